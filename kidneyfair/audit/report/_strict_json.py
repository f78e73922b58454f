"""Tables as strict JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kidneyfair.audit.analysis.frontier._traced import FrontierFigures


def to_json(data: Mapping[str, Any]) -> str:
    """Each table becomes a list of rows; a missing or infinite figure becomes null."""
    return json.dumps(plain(data), indent=1, allow_nan=False)


def plain(value: Any) -> Any:
    """The same in JSON's own types."""
    if isinstance(value, pd.DataFrame):
        named = value.reset_index() if any(value.index.names) else value
        return plain(named.to_dict("records"))
    if isinstance(value, Mapping):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frontier_keys(frontier: FrontierFigures) -> dict[str, Any]:
    """What both an audit's JSON and a frontier's own say of a frontier."""
    names = ["group", "others", "pool_share", "utilitarian", "utilitarian_bound"]
    names += ["free", "efficient", "feasible", "unproved", "points"]
    figures = {name: getattr(frontier, name) for name in names}
    placement = frontier.placement and {
        name: value for name, value in vars(frontier.placement).items() if name != "matching"
    }
    return {**figures, "placement": placement}
