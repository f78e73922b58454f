"""What tracing a frontier gives."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from kidneyfair.audit.analysis.frontier._placement import Placement
from kidneyfair.policy import Policy
from kidneyfair.result import PoolSummary

Others = Literal["free", "by-size"]


@dataclass(frozen=True, eq=False, repr=False)
class FrontierFigures:
    """The attributes of `Frontier`, which describes them."""

    pool: PoolSummary
    policy: Policy
    groups: dict[str, int]
    group: str
    others: Others
    pool_share: float
    utilitarian: float
    utilitarian_bound: float
    free: tuple[float, float] | None
    efficient: tuple[float, float] | None
    feasible: tuple[float, float] | None
    unproved: tuple[str, ...]
    points: pd.DataFrame
    placement: Placement | None
    warnings: tuple[str, ...]
