"""Rules: which expected outcome to prefer. Each runs on the relaxation and on lotteries alike."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from kidneyfair._arrays import Floats, Mask
from kidneyfair._options import RuleName
from kidneyfair._targets import Shares
from kidneyfair.packing.lp._program import Row, Space
from kidneyfair.packing.rules._stages import NoOutcomeError, Stages


class Rule(Protocol):
    """Anything that takes `stages` through a sequence of small LPs."""

    def run(self, stages: Stages) -> None: ...


@dataclass(frozen=True)
class Utilitarian:
    """The highest weight."""

    def run(self, stages: Stages) -> None:
        stages.maximize(stages.weight)


@dataclass(frozen=True)
class Proportional:
    """The highest weight at which each colour has its share of the expected count."""

    shares: Shares

    def rows(self, stages: Stages) -> list[Row]:
        lower, upper, rest = self.shares.lower, self.shares.upper, self.shares.rest
        counts = list(enumerate(map(stages.count, range(stages.colors))))
        rows = [count - lower[c] * stages.total for c, count in counts if lower[c]]
        if self.shares.ranged:  # otherwise the lower bounds sum to 1, and leave no room
            rows += [upper[c] * stages.total - count for c, count in counts if upper[c] < 1]
        if np.count_nonzero(rest) > 1:
            among = np.append(rest > 0, 0.0)
            rows += [count - rest[c] / rest.sum() * among for c, count in counts if rest[c]]
        return [Row(row) for row in rows]

    def run(self, stages: Stages) -> None:
        stages.require(*self.rows(stages))
        best = stages.maximize(stages.weight)
        if best.outcome @ stages.total < 1e-9:  # sets of no weight may still meet the shares
            stages.maximize(stages.total)


@dataclass(frozen=True)
class Leximin:
    """Raise the least count over its share as far as it goes, then the next; then the weight."""

    shares: Floats
    max_price: float | None = None

    def run(self, stages: Stages) -> None:
        _limit_price(stages, self.max_price)
        axes = np.eye(stages.colors, stages.colors + 1)
        rising: Mask = self.shares > 0
        while rising.any():
            rising[rising] = ~stages.raise_least(axes[rising], self.shares[rising])
        if not (stages.space.universe.weight_is_count and self.shares.all()):  # else it is settled
            stages.maximize(stages.weight)


@dataclass(frozen=True)
class Lexicographic:
    """The highest weight while one colour gets at least `alpha` times the most that it could."""

    priority: int
    alpha: float
    max_price: float | None = None

    def run(self, stages: Stages) -> None:
        count = stages.count(self.priority)
        wanted = self.alpha * stages.most(count) if 0 < self.alpha < 1 else 0.0
        _limit_price(stages, self.max_price)
        if self.alpha == 1 or (self.max_price is not None and stages.most(count) < wanted):
            stages.maximize(count)
        else:
            stages.require(Row(count, wanted))
        stages.maximize(stages.weight)


@dataclass(frozen=True)
class Weighted:
    """The highest weight when one colour's elements earn `beta` more; then the true weight."""

    priority: int
    beta: float

    def run(self, stages: Stages) -> None:
        stages.maximize(stages.weight + self.beta * stages.count(self.priority))
        stages.maximize(stages.weight)


def rule_named(
    name: RuleName,
    shares: Shares,
    *,
    priority: int | None,
    alpha: float | None,
    beta: float | None,
    max_price: float | None,
) -> Rule:
    """The rule of this name, from options that suit it."""
    if name == "utilitarian":
        return Utilitarian()
    if name == "proportional":
        return Proportional(shares)
    if name == "leximin":
        return Leximin(shares.lower, max_price)
    assert priority is not None
    if name == "lexicographic":
        assert alpha is not None
        return Lexicographic(priority, alpha, max_price)
    assert beta is not None
    return Weighted(priority, beta)


def _limit_price(stages: Stages, max_price: float | None) -> None:
    if max_price == 0:
        stages.maximize(stages.weight)
    elif max_price is not None:
        stages.require(Row(stages.weight, (1 - max_price) * stages.most(stages.weight)))


def run_rule(rule: Rule, space: Space) -> Stages | None:
    """A rule's stages over a space; None where no outcome was found that meets its rows."""
    with suppress(NoOutcomeError):
        rule.run(stages := Stages(space))
        return stages
    return None
