"""The stock of packings, and the LP that mixes them."""

import math
from dataclasses import replace

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._clock import Clock
from kidneyfair.packing.exact._cuts import Cuts
from kidneyfair.packing.exact._goal import Goal
from kidneyfair.packing.exact._hunt import Hunt
from kidneyfair.packing.lp._master import Master
from kidneyfair.packing.lp._program import Program, Row, Solution
from kidneyfair.packing.lp._relaxation import Relaxation
from kidneyfair.packing.sets._batches import Sets

_REMEMBERED_HUNTS = 200


class Tickets:
    """Every packing found so far, and the hunts that found them. All rules draw on one stock."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.cuts = Cuts(relaxation)
        self.packings: list[Sets] = []
        self.outcomes: list[Floats] = []
        self.proofs: dict[bytes, Solution] = {}  # the best dual solution so far, by program
        self._known: set[bytes] = set()
        self._hunts: dict[bytes, Hunt] = {}
        self.keep(Sets.join([]))

    def keep(self, packing: Sets) -> None:
        outcome = self.relaxation.universe.outcome(packing)
        if (key := outcome.round(9).tobytes()) not in self._known:
            self._known.add(key)
            self.packings.append(packing)
            self.outcomes.append(outcome)

    def hunt(self, goal: Goal) -> Hunt:
        """The hunt for this goal, with whatever it has proved already."""
        key = goal.program().key
        hunt = self._hunts.pop(key, None) or Hunt(self.relaxation, self.cuts, goal, self.keep)
        self._hunts[key] = hunt
        if len(self._hunts) > _REMEMBERED_HUNTS:
            del self._hunts[next(iter(self._hunts))]
        return hunt


class TicketMaster:
    """A program over mixtures of those tickets that meet `rows`. It is small: no time limit."""

    def __init__(self, tickets: Tickets, program: Program, rows: tuple[Row, ...]) -> None:
        self._tickets, self._program, self._rows = tickets, program, rows
        self._width = program.width
        self._master = Master(1, np.zeros(self._width), use_all=True)
        self._seen = 0
        self._positions = np.zeros(0, np.intp)
        self._solution = Solution.none(self._width)
        self.outcomes = np.zeros((0, self._width))

    def solve(self) -> Solution:
        """Solve over the stock as it is now. Amounts are by position in the stock."""
        stock = self._tickets.outcomes
        fresh = np.reshape([o[: self._width] for o in stock[self._seen :]], (-1, self._width))
        fit = np.ones(len(fresh), bool)
        for row in self._rows:
            fit &= row.holds(fresh)
        fitting = np.flatnonzero(fit)
        self._positions = np.append(self._positions, self._seen + fitting)
        self._seen = len(stock)
        if len(fitting):
            self.outcomes = np.vstack([self.outcomes, fresh[fitting]])
            self._master.add(np.arange(len(fitting)), np.zeros_like(fitting), fresh[fitting])
            solution = self._master.solve(self._program, Clock())
            amounts = np.zeros(len(stock))
            amounts[self._positions] = solution.amounts
            self._solution = replace(solution, amounts=amounts)
        return self._solution

    def most(self, direction: Floats) -> float:
        """The highest value of any ticket in the master."""
        return float((self.outcomes[:, : len(direction)] @ direction).max(initial=-math.inf))
