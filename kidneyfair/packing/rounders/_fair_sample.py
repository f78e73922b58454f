"""FairSample, the paper's Algorithm 1."""

import math
from collections.abc import Iterator

import numpy as np

from kidneyfair._arrays import Floats, Mask
from kidneyfair._clock import Clock
from kidneyfair.packing.rounders._rounder import blocks_of
from kidneyfair.packing.sets._batches import NOBODY, Sets


class FairSample:
    """Rounds y so that each set is packed with a probability near y / (k + k / e^k).

    1. L times over: sample each set with probability y (1 - y / 2), and pack the sampled sets
       greedily in random order.
    2. Let q be the share of those runs that packed a set.
    3. Keep each set of the last run with probability y / ((q + ε) (k + k / e^k)).
    """

    def __init__(
        self,
        sets: Sets,
        y: Floats,
        k: int,
        rng: np.random.Generator,
        clock: Clock,
        *,
        simulations: int,
        epsilon: float,
    ) -> None:
        self._sets, self._y, self._rng, self._clock = sets, y, rng, clock
        q, last_run = self._replications(simulations)
        wanted = y / (k + k / math.exp(min(k, 100)))
        self._keep = np.minimum(1.0, wanted / np.maximum(q + epsilon, 1e-300))
        self.packing = self._thinned(last_run)
        # Fresh runs: the first ones chose the thinning, and would only echo the LP.
        self.probabilities = self._replications(simulations)[0] * self._keep

    def again(self, runs: int) -> Mask:
        """Further packings, thinned by the same estimates."""
        return self._thinned(np.vstack([*self._runs(runs)]))

    def _runs(self, runs: int) -> Iterator[Mask]:
        """Step 1."""
        for block in blocks_of(runs, self._sets.members.size, self._clock):
            sampled = self._rng.random((block, len(self._y))) < self._y * (1 - self._y / 2)
            yield _pack_greedily(self._sets, sampled, self._rng)

    def _replications(self, runs: int) -> tuple[Floats, Mask]:
        """Step 2; also gives the last run."""
        times = np.zeros(len(self._y))
        for packed in self._runs(runs):
            times += packed.sum(axis=0)
        return times / runs, packed[-1]

    def _thinned(self, packed: Mask) -> Mask:
        """Step 3."""
        return np.asarray(packed & (self._rng.random(packed.shape) < self._keep))


def _pack_greedily(sets: Sets, sampled: Mask, rng: np.random.Generator) -> Mask:
    """In each run, take the sampled sets in random order, and pack each that still fits.

    Packing, in rounds, every set that comes before all its rivals gives the same packing.
    """
    members = np.unique(sets.members, return_inverse=True)[1].reshape(sets.members.shape)
    elements = int(members.max(initial=0)) + 1
    run, at = np.nonzero(sampled)
    turn = rng.permutation(len(at))
    packed, taken = np.zeros_like(sampled), np.zeros(len(sampled) * elements, bool)
    while len(at):
        slots, real = run[:, None] * elements + members[at], sets.members[at] != NOBODY
        first = np.full(len(taken), np.iinfo(np.intp).max)
        np.minimum.at(first, slots[real], np.repeat(turn, real.sum(axis=1)))
        wins = ((first[slots] == turn[:, None]) | ~real).all(axis=1)
        packed[run[wins], at[wins]] = True
        taken[slots[wins][real[wins]]] = True
        waiting = ~taken[slots].any(axis=1)
        run, at, turn = run[waiting], at[waiting], turn[waiting]
    return packed
