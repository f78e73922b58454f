"""What the search for one packing is after."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from kidneyfair._arrays import Floats, Ints
from kidneyfair.packing.lp._program import Program, Row, Screen, tolerance
from kidneyfair.packing.sets._batches import Sets, Universe


@dataclass(frozen=True)
class Goal:
    """A packing that meets `rows` and has a high ``direction @ outcome``.

    Every packing's value is a multiple of `step`, unless that is 0. `screens` hold for every
    packing that meets the rows.
    """

    universe: Universe
    direction: Floats
    step: float
    rows: tuple[Row, ...]
    screens: tuple[Screen, ...]

    @staticmethod
    def of(
        universe: Universe, direction: Floats, rows: tuple[Row, ...], screens: tuple[Screen, ...]
    ) -> Goal:
        rows = tuple(_tightened(universe, row) for row in rows)
        return Goal(universe, *_cleaned(universe, direction), rows, screens)

    @property
    def contested(self) -> Ints:
        """The colours whose counts a bound should take as whole.

        There are none where all that count, count alike: rounding the value down does as much.
        """
        vectors = np.abs(
            [self.direction, *(row.coefficients for row in self.rows)] if self.narrow else [[0]]
        )
        counts = vectors[:, : self.universe.num_colors]
        alike = all(len(np.unique(vector[vector > 0])) <= 1 for vector in vectors)
        return np.flatnonzero(counts.any(axis=0) & (self.universe.whole_counts and not alike))

    @property
    def by_counts(self) -> bool:
        """Whether a packing's value follows from whole counts alone."""
        return bool(self.step) and not self.direction[self.universe.num_colors]

    @property
    def narrow(self) -> bool:
        return len(self.direction) == self.universe.num_colors + 1

    def program(self, *more: Row) -> Program:
        return Program(self.direction, (*self.rows, *more))

    def value(self, packing: Sets) -> float:
        """The packing's value; -inf where it breaks a row."""
        outcome = self.universe.outcome(packing)
        if not all(row.holds(outcome) for row in self.rows):
            return -math.inf
        return float(outcome[: len(self.direction)] @ self.direction)

    def floor(self, bound: float) -> float:
        """A bound, lowered to a value that a packing can have."""
        if not self.step or not math.isfinite(bound):
            return bound
        return self.step * math.floor((bound + tolerance(bound)) / self.step)

    def above(self, value: float) -> float:
        """A threshold that better packings reach, and packings of this value do not."""
        return value + max(self.step - tolerance(value), tolerance(value) / 2)


def step_of(universe: Universe, vector: Floats) -> float:
    """Every packing's value under this vector is a multiple of the step; 0 where there is none."""
    return _cleaned(universe, vector)[1]


def _tightened(universe: Universe, row: Row) -> Row:
    coefficients, step = _cleaned(universe, row.coefficients)
    if not step:
        return Row(coefficients, row.least)
    return Row(coefficients, step * math.ceil((row.least - tolerance(row.least)) / step))


def _cleaned(universe: Universe, direction: Floats) -> tuple[Floats, float]:
    """The direction without the solver's noise, and the step of its values on whole outcomes."""
    direction = universe.fold(direction)
    size = np.abs(direction)
    direction = np.where(size > 1e-11 * size.max(), direction, 0.0)
    whole = np.full(len(direction), universe.whole_counts)
    whole[universe.num_colors] = universe.whole_weights
    used = np.flatnonzero(direction)
    if not len(used) or not whole[used].all():
        return direction, 0.0
    least = size[used].min()
    ratios = np.unique(size[used] / least)
    multiple = math.lcm(*(Fraction(ratio).limit_denominator(1000).denominator for ratio in ratios))
    step = least / min(multiple, 10**9)
    rounded = np.round(direction / step) * step
    if step < 1e-4 or not np.allclose(rounded, direction, rtol=1e-10, atol=0):
        return direction, 0.0
    return rounded, float(step)
