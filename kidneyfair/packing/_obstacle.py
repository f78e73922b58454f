"""Why no lottery meets a target."""

import math
from dataclasses import dataclass

import numpy as np

from kidneyfair._targets import Shares
from kidneyfair.packing._engine import Engine
from kidneyfair.packing._rules import Toward


@dataclass(frozen=True)
class Obstacle:
    """A colour whose share cannot be met.

    `limit` is the most (or, for a share that is too low, the least) that it can have. It is None
    where each share can be met alone, and this colour is only the one that falls furthest short.
    """

    color: int
    asked: float
    limit: float | None

    @property
    def reason(self) -> str:
        """The cause in words. A limit is rounded inwards, so that it can be asked for."""
        if self.limit is None:
            return "not while the others have their shares too"
        if self.limit < self.asked:
            return f"its share can be at most {math.floor(self.limit * 1000 + 1e-9) / 1000:.1%}"
        return f"its share must be at least {math.ceil(self.limit * 1000 - 1e-9) / 1000:.1%}"


def find_obstacle(engine: Engine, shares: Shares) -> Obstacle | None:
    """The colour in the way of an infeasible target; None where no colour is in any set."""
    colors = len(shares.lower)
    mix = engine.optimize(Toward(np.append(np.ones(colors), 0.0)))
    if mix is None or not mix.counts.any():
        return None
    usual = mix.counts / mix.counts.sum()
    short = np.argsort(usual / np.maximum(shares.lower, 1e-12) + (shares.lower == 0) * 1e15)
    for sign, asked in ((1, shares.lower), (-1, shares.upper)):
        for color in short.tolist():
            limit = _furthest(engine, color, sign, usual[color], asked[color])
            if limit is not None:
                return Obstacle(color, float(asked[color]), limit)
    return Obstacle(int(short[0]), float(shares.lower[short[0]]), None)


def _furthest(engine: Engine, color: int, sign: int, share: float, asked: float) -> float | None:
    """Push a colour's share towards `asked` by Dinkelbach's method; None if it gets there."""
    while sign * (asked - share) > 1e-9:
        objective = np.append(np.full(engine.family.universe.num_colors, -share), 0.0)
        objective[color] += 1
        mix = engine.optimize(Toward(sign * objective))
        if mix is None or mix.unproved:
            return None
        if sign * mix.counts @ objective[:-1] < 1e-9:
            return float(share)
        share = mix.counts[color] / mix.counts.sum()
    return None
