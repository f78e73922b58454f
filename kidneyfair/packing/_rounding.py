"""The two rounders of "Group Fairness in Set Packing Problems" (Duppala and others, IJCAI 2023)."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from kidneyfair.packing._clock import Clock
from kidneyfair.packing._family import NOBODY, Floats, Mask, Sets

_CELLS_AT_ONCE = 1 << 20  # runs times sets: bounds the memory of a block of runs


class Rounder(Protocol):
    """Turns a solution of LP (3) into random packings."""

    @property
    def probabilities(self) -> Floats:
        """The chance that each set is packed."""

    @property
    def packing(self) -> Mask:
        """The sets that the algorithm returned."""

    def again(self, runs: int) -> Mask:
        """A row for each of so many further packings."""


class FairSample:
    """Algorithm 1: sample, pack greedily, then thin each set to y / (k + k / e^k)."""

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
        self._members = np.unique(sets.members, return_inverse=True)[1].reshape(sets.members.shape)
        self._real, self._y, self._rng, self._clock = sets.members != NOBODY, y, rng, clock
        q, last = self._shares_packed(simulations)
        wanted = y / (k + k / math.exp(min(k, 100)))
        self._keep = np.minimum(1.0, wanted / np.maximum(q + epsilon, 1e-300))
        self.packing = last & (rng.random(len(y)) < self._keep)
        # Fresh runs: the first ones chose the thinning, and would only echo the LP.
        self.probabilities = self._shares_packed(simulations)[0] * self._keep

    def again(self, runs: int) -> Mask:
        """Further packings, thinned by the same estimates."""
        packed = np.vstack([*self._greedy_runs(runs)])
        return np.asarray(packed & (self._rng.random(packed.shape) < self._keep))

    def _shares_packed(self, runs: int) -> tuple[Floats, Mask]:
        """The share of runs that packed each set, and the last run."""
        times = np.zeros(len(self._y))
        for packed in self._greedy_runs(runs):
            times += packed.sum(axis=0)
        return times / runs, packed[-1]

    def _greedy_runs(self, runs: int) -> Iterator[Mask]:
        """Blocks of runs. Packing, in rounds, each set that comes before all its rivals gives the
        same packing as taking the sets one at a time."""
        y, elements = self._y, int(self._members.max(initial=0)) + 1
        for block in _blocks(runs, self._members.size, self._clock):
            run, at = np.nonzero(self._rng.random((block, len(y))) < y * (1 - y / 2))
            turn = self._rng.permutation(len(at))
            packed = np.zeros((block, len(y)), bool)
            taken = np.zeros(block * elements, bool)
            while len(at):
                slots, real = run[:, None] * elements + self._members[at], self._real[at]
                first = np.full(block * elements, np.iinfo(np.intp).max)
                np.minimum.at(first, slots[real], np.repeat(turn, real.sum(axis=1)))
                wins = ((first[slots] == turn[:, None]) | ~real).all(axis=1)
                packed[run[wins], at[wins]] = True
                taken[slots[wins][real[wins]]] = True
                waiting = ~taken[slots].any(axis=1)
                run, at, turn = run[waiting], at[waiting], turn[waiting]
            yield packed


class FairEliminate:
    """Algorithm 2: sample each set with probability a y / k, and drop all that meet another."""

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
        self._sets, self._chance, self._rng, self._clock = sets, attenuation * y / k, rng, clock
        self.packing = self.again(1)[0]
        holders: dict[int, list[int]] = {}
        for row, member in zip(*(part.tolist() for part in sets.entries()), strict=True):
            holders.setdefault(member, []).append(row)
        rivals = (
            list({rival for member in members for rival in holders[member]} - {row})
            for row, members in enumerate(sets.tuples())
        )
        unopposed = np.array([np.prod(1 - self._chance[rows]) for rows in rivals])
        self.probabilities = self._chance * unopposed

    def again(self, runs: int) -> Mask:
        members, blocks = self._sets.members, []
        elements = int(members.max(initial=0)) + 1
        for block in _blocks(runs, members.size, self._clock):
            sampled = self._rng.random((block, len(members))) < self._chance
            run, at = np.nonzero(sampled)
            pair, member = self._sets[at].entries()
            _, slot, uses = np.unique(
                run[pair] * elements + member, return_inverse=True, return_counts=True
            )
            clashing = pair[uses[slot] > 1]
            sampled[run[clashing], at[clashing]] = False
            blocks.append(sampled)
        return np.vstack(blocks)


def _blocks(runs: int, cells: int, clock: Clock) -> Iterator[int]:
    size = _CELLS_AT_ONCE // (cells + 1) + 1
    for done in range(0, runs, size):
        clock.check()
        yield min(size, runs - done)
