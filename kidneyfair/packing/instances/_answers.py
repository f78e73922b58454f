"""What the packing methods return. Sets are named by their positions in the instance."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from kidneyfair._arrays import Floats


@dataclass(frozen=True)
class Ticket:
    """One packing of a lottery."""

    probability: float
    sets: tuple[int, ...]


@dataclass(frozen=True)
class Lottery:
    """A distribution over packings.

    `objective` (the weight) and `expected` (each colour's count) are expectations. `status` is
    ``feasible`` where time ran out before everything was proved; the rule's optimum then weighs at
    most `bound`. `slack` is how far a ticket's counts can be from the rounded expectations.
    """

    status: Literal["optimal", "feasible"]
    objective: float
    bound: float
    expected: dict[Hashable, float]
    gamma: float
    slack: int
    tickets: tuple[Ticket, ...]

    def draw(self, seed: int | np.random.Generator | None = None) -> tuple[int, ...]:
        """The sets of a ticket drawn at random."""
        chances = [ticket.probability for ticket in self.tickets]
        return self.tickets[np.random.default_rng(seed).choice(len(chances), p=chances)].sets


@dataclass(frozen=True, eq=False)
class LPSolution:
    """The optimum of LP (3): its value, which bounds every fair lottery, and each set's amount."""

    value: float
    y: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Rounding:
    """One packing from one of the paper's rounders.

    `objective`, `expected`, `gamma` and each set's `probabilities` describe the rounder over all
    its random choices. `bound` is the value of LP (3).
    """

    sets: tuple[int, ...]
    objective: float
    bound: float
    expected: dict[Hashable, float]
    gamma: float
    probabilities: Floats = field(repr=False)
