"""The integer program over a core."""

import math

import numpy as np

from kidneyfair._arrays import Floats, Ints, Mask
from kidneyfair.packing.exact._subproblem import Subproblem, step_of
from kidneyfair.packing.lp._ortools import Model
from kidneyfair.packing.lp._program import Row
from kidneyfair.packing.lp._relaxation import Relaxation
from kidneyfair.packing.sets._batches import NOBODY, Core, Prices, Sets
from kidneyfair.packing.sets._odd_sets import OddSets

_LARGEST_WHOLE = 100_000  # coefficient that is handed to the solver as a whole number


def best_packing(
    problem: Subproblem,
    core: Core,
    needed: Mask,
    rest: Relaxation,
    least: float,
    effort: float,
    *,
    cuts: bool,
) -> tuple[Sets | None, float]:
    """Pack the `rest` from `core`, using every `needed` element, to a value of `least` or more.

    Returns the best packing that was found, if any, and a bound on all such packings.
    """
    universe, outcomes = problem.universe, core.sets.outcomes(problem.universe)
    rows = [Row(problem.direction, least), *problem.rows]
    steps = [step_of(universe, row.coefficients) for row in rows]
    largest = max(float(outcomes.max(initial=0)), 1.0)
    whole = not cuts and all(
        np.abs(row.coefficients).max() * largest <= _LARGEST_WHOLE * step
        for row, step in zip(rows, steps, strict=True)
    )
    model = Model("CP_SAT" if whole else "SCIP with cuts" if cuts else "SCIP")
    columns = model.add_columns(len(core.sets), 0.0, 1.0, whole=True)
    _pack(model, columns, core, needed & rest.free, rest.odd_sets)

    base = universe.outcome(rest.fixed)
    colors = universe.num_colors if universe.whole_counts else 0
    # Whole counts are variables of their own: branching on them settles most bounds at once.
    counts = model.add_columns(colors, 0.0, universe.size, whole=True)
    sums = model.add_rows(np.zeros(colors), np.zeros(colors))
    at, color = np.nonzero(outcomes[:, :colors])
    model.set_entries(sums[color], columns[at], outcomes[at, color])
    model.set_entries(sums, counts, -1.0)

    def linear(vector: Floats) -> tuple[Ints, Floats, float]:
        """A function of the outcome, as variables, their coefficients and a constant."""
        narrow = outcomes.shape[1]
        of_columns = outcomes[:, colors:] @ vector[colors:narrow]
        if len(vector) > narrow:
            of_columns += Prices(0.0, vector[narrow:], np.zeros(universe.size)).profit(core.sets)
        values = np.append(vector[:colors], of_columns)
        used = np.flatnonzero(np.abs(values) > 1e-13)
        return np.append(counts, columns)[used], values[used], float(vector @ base[: len(vector)])

    for row, step in zip(rows, steps, strict=True):
        unit = step if whole and step else 1.0
        variables, values, constant = linear(row.coefficients / unit)
        values, constant = (values.round(), round(constant)) if whole else (values, constant)
        if row is rows[0]:
            model.set_objective(variables, values)
            offset, scale = constant, unit
        if row.least > -math.inf:
            lower = (row.least - 5e-7) / unit - constant
            added = model.add_rows([math.ceil(lower) if whole else lower], [math.inf])
            model.set_entries(added, variables, values)

    answer = model.solve_integer(rest.clock, effort)
    bound = scale * (answer.bound + offset)
    if answer.values is None:
        return None, bound
    chosen = np.flatnonzero(answer.values[columns] > 0.5)
    return Sets.join([rest.fixed, core.assemble(chosen)]), bound


def _pack(model: Model, columns: Ints, core: Core, needed: Mask, odd_sets: OddSets) -> None:
    """Each element once at most (a `needed` one once exactly); a link is used only if offered."""
    at, members = core.sets.entries()
    elements = np.union1d(members, np.flatnonzero(needed))
    rows = model.add_rows(np.where(needed[elements], 1, -math.inf), np.ones(len(elements)))
    model.set_entries(rows[np.searchsorted(elements, members)], columns[at], 1.0)
    couples = odd_sets.couples(core.sets.members)
    at, odd_set = np.nonzero(couples)
    rows = model.add_rows([-math.inf] * len(odd_sets), odd_sets.room)
    model.set_entries(rows[odd_set], columns[at], couples[at, odd_set].astype(float))
    links = np.unique(core.needs[core.needs != NOBODY])
    rows = model.add_rows(np.zeros(len(links)), np.full(len(links), math.inf))
    for link, sign in ((core.offers, 1.0), (core.needs, -1.0)):
        at = np.flatnonzero(np.isin(link, links))
        model.set_entries(rows[np.searchsorted(links, link[at])], columns[at], sign)
