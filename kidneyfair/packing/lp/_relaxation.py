"""The LP relaxation, solved on a working set that grows by pricing."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from kidneyfair._arrays import Floats, Ints
from kidneyfair._clock import Clock
from kidneyfair.packing.lp._master import Master
from kidneyfair.packing.lp._program import Program, Solution
from kidneyfair.packing.sets._batches import Prices, Sets, Universe
from kidneyfair.packing.sets._family import Family

_SPARE_ROWS = 64  # for later programs; a dive's relaxations meet only one or two
_SHAKE = 0.02  # added at random to amounts before they are ranked, so that no two dives are alike
_KEPT = 4  # sets of the working set that a smaller problem starts with, for each element
_PER_ELEMENT = 2  # sets that join the working set in a round


class Relaxation:
    """Fractional packings of a family, beside some sets that are `fixed` already."""

    def __init__(
        self, family: Family, clock: Clock, rng: np.random.Generator, fixed: Sets | None = None
    ) -> None:
        self.family, self.clock, self.rng = family, clock, rng
        self.fixed = fixed or Sets.join([])
        self.free = ~self.fixed.covered(self.universe.size)
        self.sets = Sets.join([])
        self.amounts = np.zeros(0)  # of the working set's first sets, in the latest solution
        self._solved: dict[bytes, Solution] = {}
        self._resource = np.cumsum(self.free) - 1
        base = self._folded(self.universe.outcome(self.fixed)[None, : self.universe.width])[0]
        self._master = Master(int(self.free.sum()), base, spare=0 if fixed else _SPARE_ROWS)

    @property
    def universe(self) -> Universe:
        return self.family.universe

    def add(self, sets: Sets) -> None:
        """Put sets in the working set."""
        rows, members = sets.entries()
        self._master.add(rows, self._resource[members], self._folded(sets.outcomes(self.universe)))
        self.sets = Sets.join([self.sets, sets])

    def without(self, sets: Sets, keep: Sets) -> Relaxation:
        """What is left once `sets` are packed, starting with the first of `keep` that fit."""
        free = self.free & ~sets.covered(self.universe.size)
        fixed = Sets.join([self.fixed, sets])
        rest = Relaxation(self.family.within(free), self.clock, self.rng, fixed)
        fitting = keep[keep.within(free)]
        rest.add(fitting[: _KEPT * int(free.sum())])
        return rest

    def ranked(self, solution: Solution) -> Sets:
        """The working set: those that a solution uses, then the others by reduced cost."""
        assert solution.prices is not None
        loss = -solution.prices.profit(self.sets)
        loss[np.flatnonzero(solution.amounts > 1e-9)] = -math.inf
        return self.sets[np.argsort(loss, kind="stable")]

    def favourites(self, amounts: Floats) -> Ints:
        """Disjoint sets of a solution, taken greedily: the largest amounts first."""
        used = np.flatnonzero(amounts > 1e-6)
        used = used[self.sets[used].packable()]
        used = used[np.argsort(-amounts[used] - _SHAKE * self.rng.random(len(used)))]
        taken: set[int] = set()
        chosen = []
        for row, members in zip(used.tolist(), self.sets[used].tuples(), strict=True):
            if taken.isdisjoint(members):
                taken.update(members)
                chosen.append(row)
        return np.array(chosen, np.intp)

    def rounded(self, amounts: Floats) -> Sets:
        """The packing of the fixed sets and a solution's favourites."""
        return Sets.join([self.fixed, self.sets[self.favourites(amounts)]])

    def maximize(self, program: Program, enough: float = math.inf) -> Solution:
        """Solve a program whose rows are narrow; stop, with no bound, at a value of `enough`."""
        narrow, bonus = self._split(program)
        key = narrow.key + (bonus.tobytes() if bonus.any() else b"")
        solution = self._solved.get(key) or self._solve(narrow, bonus, enough)
        if solution.bound < math.inf:
            self._solved[key] = solution
        return solution

    def _solve(self, narrow: Program, bonus: Floats, enough: float) -> Solution:
        own = Prices(0.0, bonus, np.zeros(self.universe.size))
        while True:
            solution = self._master.solve(
                narrow, self.clock, own.profit(self.sets) if bonus.any() else None
            )
            self.amounts = solution.amounts
            if solution.feasible:
                solution = replace(solution, value=solution.value + own.profit(self.fixed).sum())
                if solution.value >= enough:
                    return self._finished(solution, bonus, math.inf)
            prices = self._prices(solution, bonus)
            # Raising every cost by the solver's own error makes whatever pricing finds new.
            error = float(prices.profit(self.sets).max(initial=0.0))
            prices = replace(prices, cost=prices.cost + error)
            found, most = self.family.price(prices, self.rng, self.clock)
            bound = solution.value + self.free.sum() * (error + (most if len(found) else 0.0))
            if not solution.feasible and (bound < -1e-6 or not len(found)):
                return self._finished(solution, bonus, -math.inf)
            if not len(found):
                return self._finished(solution, bonus, bound)
            self.add(found[self._best(found, prices.profit(found))])

    def _split(self, program: Program) -> tuple[Program, Floats]:
        """The program over the master's outcome, and the objective's bonus for each element."""
        narrow, bonus = self.universe.width, np.zeros(self.universe.size)
        objective = program.objective
        if objective is not None and len(objective) > narrow:
            objective, bonus = objective[:narrow], objective[narrow:]
        fold = self.universe.fold
        rows = tuple(replace(row, coefficients=fold(row.coefficients)) for row in program.rows)
        return Program(None if objective is None else fold(objective), rows), bonus

    def _folded(self, outcomes: Floats) -> Floats:
        if self.universe.weight_is_count:  # programs are folded: spare the row
            outcomes[:, self.universe.num_colors] = 0.0
        return outcomes

    def _prices(self, solution: Solution, bonus: Floats) -> Prices:
        cost = np.zeros(self.universe.size)
        cost[self.free] = solution.costs.clip(0)
        colors = self.universe.num_colors
        of_color = np.append(solution.direction[:colors], 0.0)[self.universe.colors]
        weight, *measures = solution.direction[colors:].tolist()
        weight *= not self.universe.weight_is_count
        return Prices(weight, of_color + bonus * solution.feasible, cost, tuple(measures))

    def _finished(self, solution: Solution, bonus: Floats, bound: float) -> Solution:
        outcome, direction = solution.outcome.copy(), solution.direction.copy()
        if self.universe.weight_is_count:
            colors = self.universe.num_colors
            outcome[colors], direction[colors] = outcome[:colors].sum(), 0.0
        prices = self._prices(solution, bonus)
        return replace(solution, outcome=outcome, direction=direction, bound=bound, prices=prices)

    def _best(self, sets: Sets, profit: Floats) -> Ints:
        """For each element a few of its most profitable sets. Noise keeps them varied."""
        merit = profit.clip(1e-12) * (1 + 0.3 * self.rng.random(len(sets)))
        rows, members = sets.entries()
        chosen = np.zeros(len(sets), bool)
        for _ in range(_PER_ELEMENT):
            best = np.zeros(self.universe.size)
            np.maximum.at(best, members, merit[rows])
            chosen[rows[merit[rows] == best[members]]] = True
            merit[chosen] = -1.0
        picked = np.flatnonzero(chosen)
        return picked[sets[picked].distinct()]
