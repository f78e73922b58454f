"""Why no lottery meets a target."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from kidneyfair._clock import Clock, OutOfTimeError
from kidneyfair._targets import Shares
from kidneyfair.packing.sets._batches import Prices
from kidneyfair.packing.sets._family import Family


@dataclass(frozen=True)
class Obstacle:
    """A colour whose share cannot be met.

    `limit` is the most (or, for a share that is too low, the least) that it can have. It is None
    where each share can be met alone, and this colour is only the one with the least room.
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


def find_obstacle(family: Family, shares: Shares, clock: Clock) -> Obstacle | None:
    """The colour in the way of an infeasible target; None where no colour is in any set.

    A lottery's share is an average of its sets' shares, so single sets give the limits.
    """
    colors = range(len(shares.lower))
    most = np.array([_furthest(family, color, 1, clock) for color in colors])
    if not most.any():
        return None
    room = np.where(shares.lower > 0, most / shares.lower.clip(1e-12), np.inf)
    tightest = int(room.argmin())
    if room[tightest] < 1 - 1e-9:
        return Obstacle(tightest, float(shares.lower[tightest]), float(most[tightest]))
    for color in colors:
        if (least := _furthest(family, color, -1, clock)) > shares.upper[color] + 1e-9:
            return Obstacle(color, float(shares.upper[color]), least)
    return Obstacle(tightest, float(shares.lower[tightest]), None)


def _furthest(family: Family, color: int, sign: int, clock: Clock) -> float:
    """A colour's highest (or, with sign -1, lowest) share of any set, by Dinkelbach's method.

    Where the search cannot finish, the answer is the 1 or 0 that rules out nothing.
    """
    universe, rng = family.universe, np.random.default_rng(0)
    share, free = (1 - sign) / 2, np.zeros(universe.size)
    with suppress(OutOfTimeError):
        while 0 <= share + sign * 1e-9 <= 1:
            bonus = sign * ((universe.colors == color) - share)
            found, _ = family.price(Prices(0.0, bonus, free), rng, clock)
            if not len(found):
                return share
            if not found.packable().all():
                break
            counts = found.outcomes(universe)[:, : universe.num_colors]
            share = sign * float((sign * counts[:, color] / counts.sum(axis=1)).max())
    return (1 + sign) / 2
