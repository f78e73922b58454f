"""A pool's exchanges under some levels: priced where that can be, and listed where not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._clock import Clock
from kidneyfair.exchanges._donors import Chosen, Donors, Valuation
from kidneyfair.exchanges._enumerator import Exchanges
from kidneyfair.exchanges._listing import listed
from kidneyfair.groups import Grouping
from kidneyfair.levels import group_of
from kidneyfair.packing import NOBODY, Listed, MeasureKind, Sets, Universe, in_units
from kidneyfair.pool import Pool

Standing = tuple[list[int], int | None]  # an exchange's arcs, and a chain's last donor


class Valued:
    """The sets that may be packed beside those `standing`, which every outcome counts.

    The sets' weight is the level `objective`. `aims` has, for each level, what a rule maximises.
    """

    def __init__(
        self,
        pool: Pool,
        grouping: Grouping,
        valuation: Valuation,
        objective: str,
        caps: tuple[int, int],
        standing: Sequence[Standing],
        clock: Clock,
    ) -> None:
        names = [level.name for level in valuation.levels]
        why = _why_listed(names, objective, grouping, valuation)
        exchanges = Exchanges.of(
            pool,
            grouping,
            max_cycle=caps[0],
            max_chain=caps[1],
            score=valuation.score if "score" in names and not why else None,
            success=valuation.success or 1.0,
            score_is_measure=objective != "score",
        )
        self.donors = Donors(pool, exchanges.graph, valuation)
        self.standing = [self.donors.given(*exchange) for exchange in standing]
        held = Sets.join([_as_set(chosen) for chosen in self.standing])
        if standing:
            exchanges = exchanges.within(~held.covered(exchanges.universe.size))
        # The levels that an outcome has beyond the counts: the weight, then the measures.
        others = [n for n in names if n != objective and (why or not group_of(n))]
        figures = [names.index(name) for name in (objective, *others)]
        self.family: Exchanges | Listed = exchanges
        if why:
            sets = listed(exchanges, self.donors, why, clock)
            self.family, units = _scaled(sets, exchanges.universe, valuation, figures)
        else:
            units = [exchanges.universe.unit, *[exchanges.score_unit] * len(others)]
        if standing:
            base = held.measures.sum(axis=0)[figures] / units
            self.family = replace(self.family, universe=_beside(held, base, self.family.universe))

        universe = self.family.universe
        axes = dict(
            zip((objective, *others), np.eye(universe.width)[universe.num_colors :], strict=True)
        )
        self.aims = tuple(
            (-1 if level.is_minimised else 1) * axes[level.name] + 0.0
            if level.name in axes
            else universe.axes[grouping.names.index(group_of(level.name) or "")]
            for level in valuation.levels
        )


def _why_listed(names: list[str], objective: str, grouping: Grouping, valuation: Valuation) -> str:
    """The start of a sentence; empty where the sets can be priced."""
    for name in names:
        is_count = name != objective and group_of(name) in grouping.names
        if name not in ("transplants", "score") and not is_count:
            return f"The level {name} needs"
    return "Unequal chances need" if valuation.success is None else ""


def _as_set(chosen: Chosen) -> Sets:
    return Sets(chosen.members, chosen.credit, np.zeros(1), chosen.values)


def _scaled(
    sets: Sets, universe: Universe, valuation: Valuation, figures: list[int]
) -> tuple[Listed, list[float]]:
    """Listed sets with their figures in units that suit the solvers; and those units."""
    if valuation.success is None:
        universe = replace(universe, whole_counts=False, whole_weights=False, grain=0.0)
    columns, units, kinds = [], [], list[MeasureKind]()
    for at in figures:
        level, values = valuation.levels[at], sets.measures[:, at]
        scaled, unit, whole = in_units(values) if level.is_score else (values, 1.0, True)
        columns.append(scaled)
        units.append(unit)
        kind: MeasureKind = "whole" if level.is_score else "tally"
        kinds.append(kind if whole and universe.whole_counts else "real")
    table = np.column_stack(columns)
    sets = replace(sets, weight=table[:, 0], measures=table[:, 1:])
    if valuation.levels[figures[0]].name != "transplants":
        most = np.zeros(universe.size + 1)
        np.maximum.at(most, sets.members, (sets.weight / (sets.members != NOBODY).sum(1))[:, None])
        universe = replace(universe, unit=units[0], heaviest=float(most[:-1].sum()))
        universe = replace(universe, weight_is_count=False, whole_weights=kinds[0] != "real")
    return Listed(replace(universe, measures=tuple(kinds[1:])), sets), units


def _beside(held: Sets, figures: Floats, universe: Universe) -> Universe:
    """Outcomes start from what stands, which need not be whole in the units of the rest."""
    counts = np.append(universe.colors, NOBODY)[held.members][..., None] == range(
        universe.num_colors
    )
    grains = figures / (universe.grain or 1)
    is_whole = np.isclose(grains, grains.round(), rtol=1e-12, atol=1e-9).tolist()
    kinds = zip(universe.measures, is_whole[1:], strict=True)
    return replace(
        universe,
        base=np.append((counts * held.credit[..., None]).sum(axis=(0, 1)), figures),
        heaviest=universe.heaviest + float(figures[0]),
        whole_weights=universe.whole_weights and is_whole[0],
        measures=tuple(kind if whole else "real" for kind, whole in kinds),
    )
