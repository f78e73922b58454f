"""A pool's exchanges under some levels: priced where that can be, and listed where not."""

from dataclasses import dataclass

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._clock import Clock
from kidneyfair.exchanges._donors import Donors, Valuation
from kidneyfair.exchanges._enumerator import Exchanges
from kidneyfair.exchanges._listing import listed
from kidneyfair.groups import Grouping
from kidneyfair.levels import group_of
from kidneyfair.packing import Family
from kidneyfair.pool import Pool


@dataclass(frozen=True)
class Valued:
    """The sets, whose weight is one level. `aims` has, for each level, what a rule maximises."""

    family: Family
    aims: tuple[Floats, ...]
    donors: Donors

    @staticmethod
    def of(
        pool: Pool,
        grouping: Grouping,
        valuation: Valuation,
        objective: str,
        caps: dict[str, int],
        success: float,
        clock: Clock,
    ) -> "Valued":
        names = [level.name for level in valuation.levels]
        whole = [
            name
            for name in names
            if name not in ("transplants", "score")
            and (name == objective or group_of(name) not in grouping.names)
        ]
        exchanges = Exchanges.of(
            pool,
            grouping,
            max_cycle=caps["max_cycle"],
            max_chain=caps["max_chain"],
            score=valuation.score if "score" in names and not whole else None,
            success=success,
            score_is_measure=objective != "score",
        )
        donors = Donors(pool, exchanges.graph, valuation)
        family: Family = exchanges
        if whole:
            why = f"The level {whole[0]} needs"
            family = listed(exchanges, donors, names.index(objective), why, clock)
        universe = family.universe
        measures = iter(np.eye(universe.width)[universe.num_colors + 1 :])

        def aim(name: str) -> Floats:
            if name == objective:
                return universe.weight
            if not whole and (group := group_of(name)):
                return np.asarray(universe.axes[grouping.names.index(group)])
            return next(measures, np.zeros(universe.width))  # a pool with no arcs has no score

        signs = (-1 if level.is_minimised else 1 for level in valuation.levels)
        aims = tuple(sign * aim(name) + 0.0 for sign, name in zip(signs, names, strict=True))
        return Valued(family, aims, donors)
