"""The dive: pack the sets that the relaxation likes best, solve again, and repeat."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kidneyfair._arrays import Ints
from kidneyfair._clock import OutOfTimeError
from kidneyfair.packing.lp._program import Program, Solution
from kidneyfair.packing.lp._relaxation import Relaxation
from kidneyfair.packing.sets._batches import Sets

_PACE = 0.3  # the share of the fractional sets that a step tries to pack
_RETRIES = 3  # other single sets to try, before a step gives up some value


class _Node(NamedTuple):
    relaxation: Relaxation  # of what is left to pack
    solution: Solution

    @property
    def value(self) -> float:
        return self.solution.value if self.solution.feasible else -math.inf


def dive(relaxation: Relaxation, program: Program, wanted: float, give: float) -> Sets:
    """A packing, found while keeping the relaxation's value at `wanted` where that can be.

    Where it cannot, `wanted` comes down by multiples of `give`. Where the program's rows cannot be
    kept, or time runs out, the rest is rounded greedily.
    """
    node, pace = _Node(relaxation, relaxation.maximize(program)), _PACE
    with suppress(OutOfTimeError):
        while len(favourites := node.relaxation.favourites(node.solution.amounts)):
            is_whole = node.solution.amounts[favourites] > 1 - 1e-6
            sure, doubtful = favourites[is_whole], favourites[~is_whole]
            if not len(doubtful):
                break
            while True:
                count = math.ceil(pace * len(doubtful))
                best = _child(node, np.append(sure, doubtful[:count]), program, wanted)
                if best.value >= wanted or count <= 1:
                    break
                pace /= 3
            for other in doubtful[1 : 1 + _RETRIES]:
                if best.value < wanted:
                    child = _child(node, np.append(sure, other), program, wanted)
                    best = max(best, child, key=lambda candidate: candidate.value)
            if not best.solution.feasible:
                break
            if best.value < wanted:
                wanted -= give * math.ceil((wanted - best.value) / give)
            node, pace = best, min(_PACE, pace * 1.5)
    return node.relaxation.rounded(node.solution.amounts)


def _child(node: _Node, taken: Ints, program: Program, wanted: float) -> _Node:
    relaxation, solution = node
    rest = relaxation.without(relaxation.sets[taken], relaxation.ranked(solution))
    return _Node(rest, rest.maximize(program, enough=wanted))
