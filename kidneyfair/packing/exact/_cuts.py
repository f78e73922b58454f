"""The relaxation, tightened by what is known of whole packings' outcomes."""

from dataclasses import replace

import numpy as np

from kidneyfair.packing.exact._goal import Goal
from kidneyfair.packing.lp._program import Face, Program, Row, Screen, Solution, tolerance
from kidneyfair.packing.lp._relaxation import Relaxation
from kidneyfair.packing.sets._batches import Universe

_KEPT = 12  # cuts
_ROUNDS = 3  # of rounding down, for each program


class Cuts:
    """A space that holds every lottery's outcome, and little else.

    A cut is a face that no packing lies beyond. Cuts come from rounding the relaxation's bounds
    down to whole outcomes, and from integer programs.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._cuts: dict[bytes, Face] = {}

    @property
    def universe(self) -> Universe:
        return self._relaxation.universe

    @property
    def rows(self) -> tuple[Row, ...]:
        """Rows that every packing meets."""
        return tuple(Row(-cut.row.coefficients, -cut.row.least) for cut in self._cuts.values())

    def add(self, cut: Face) -> None:
        key = Row(cut.row.coefficients / np.abs(cut.row.coefficients).max()).key
        known = self._cuts.get(key)
        if known is None or _reach(cut) < _reach(known):
            self._cuts[key] = cut
        if len(self._cuts) > _KEPT:
            del self._cuts[next(iter(self._cuts))]

    def maximize(self, program: Program) -> Solution:
        for _ in range(_ROUNDS):
            solution = self._solve(program)
            if not solution.feasible or not (cut := self._rounded(solution)):
                return solution
            self.add(cut)
        return self._solve(program)

    def _solve(self, program: Program) -> Solution:
        """The solution within the cuts, whose face takes in the cuts that it leans on."""
        solution = self._relaxation.maximize(replace(program, rows=program.rows + self.rows))
        own, of_cuts = np.split(solution.multipliers, [len(program.rows)])
        direction, screen = solution.direction, solution.screen
        for cut, multiplier in zip(self._cuts.values(), of_cuts, strict=True):
            if multiplier > 1e-12:
                direction = direction + multiplier * cut.row.coefficients
                screen += cut.screen.scaled(multiplier)
        face = Face(Row(direction, float(direction @ solution.outcome)), screen)
        return replace(solution, multipliers=own, direction=direction, face=face)

    def _rounded(self, solution: Solution) -> Face | None:
        """The solution's face, moved in to the nearest whole outcomes, where that is far enough."""
        goal = Goal.of(self.universe, solution.direction, (), ())
        if goal.step < 0.02 * np.abs(goal.direction).max():
            return None
        reach = float(goal.direction @ solution.outcome) + max(solution.bound - solution.value, 0)
        moved = reach - goal.floor(reach)
        if moved < 10 * tolerance(reach):
            return None
        screen = Screen(solution.screen.prices, solution.screen.gap + moved + tolerance(reach))
        return Face(Row(goal.direction, goal.floor(reach)), screen)


def _reach(cut: Face) -> float:
    return float(cut.row.least / np.abs(cut.row.coefficients).max())
