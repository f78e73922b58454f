"""What both rounders offer. They make many runs at once, a row for each."""

from collections.abc import Iterator
from typing import Protocol

from kidneyfair._arrays import Floats, Mask
from kidneyfair._clock import Clock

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


def blocks_of(runs: int, cells: int, clock: Clock) -> Iterator[int]:
    """How many runs to make at a time, where each takes so many cells."""
    size = _CELLS_AT_ONCE // (cells + 1) + 1
    for done in range(0, runs, size):
        clock.check()
        yield min(size, runs - done)
