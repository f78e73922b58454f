"""FairEliminate, the paper's Algorithm 2."""

from collections.abc import Iterator

import numpy as np

from kidneyfair._arrays import Floats, Mask
from kidneyfair._clock import Clock
from kidneyfair.packing.rounders._rounder import blocks_of
from kidneyfair.packing.sets._batches import Sets


class FairEliminate:
    """Rounds y in one pass; `attenuation` is the paper's a.

    1. Sample each set with probability a y / k.
    2. Eliminate every sampled set that shares an element with another.
    """

    def __init__(
        self,
        sets: Sets,
        y: Floats,
        k: int,
        rng: np.random.Generator,
        clock: Clock,
        *,
        attenuation: float,
    ) -> None:
        self._sets, self._rng, self._clock = sets, rng, clock
        self._chance = attenuation * y / k
        self.packing = self.again(1)[0]
        # A set is packed when it is sampled and none of its rivals is.
        unopposed = [np.prod(1 - self._chance[rivals]) for rivals in _rivals(sets)]
        self.probabilities = self._chance * np.array(unopposed)

    def again(self, runs: int) -> Mask:
        """Steps 1 and 2, so many times."""
        packings = []
        for block in blocks_of(runs, self._sets.members.size, self._clock):
            sampled = self._rng.random((block, len(self._sets))) < self._chance
            packings.append(sampled & ~_clashing(self._sets, sampled))
        return np.vstack(packings)


def _clashing(sets: Sets, sampled: Mask) -> Mask:
    """In each run, the sampled sets that share an element with another."""
    run, at = np.nonzero(sampled)
    pair, member = sets[at].entries()
    slots = run[pair] * (int(sets.members.max(initial=0)) + 1) + member
    _, slot, uses = np.unique(slots, return_inverse=True, return_counts=True)
    shared, clashing = pair[uses[slot] > 1], np.zeros_like(sampled)
    clashing[run[shared], at[shared]] = True
    return clashing


def _rivals(sets: Sets) -> Iterator[list[int]]:
    """For each set, the others that share an element with it."""
    holders: dict[int, list[int]] = {}
    for row, member in zip(*(part.tolist() for part in sets.entries()), strict=True):
        holders.setdefault(member, []).append(row)
    for row, members in enumerate(sets.tuples()):
        yield list({rival for member in members for rival in holders[member]} - {row})
