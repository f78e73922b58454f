"""The dive: pack the sets that the relaxation likes best, solve again, and repeat."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kidneyfair.packing._family import Ints
from kidneyfair.packing._program import Program, Solution
from kidneyfair.packing._relaxation import Relaxation

_PACE = 0.3  # the share of the fractional sets that a step tries to pack
_RETRIES = 3  # other single sets to try, before a step gives up some value
_KEPT = 4  # sets of the working set that go down a step, for each free element


class Node(NamedTuple):
    """A stage of a dive: what is left to pack, and its relaxation's solution."""

    relaxation: Relaxation
    solution: Solution

    @property
    def merit(self) -> float:
        return self.solution.value if self.solution.feasible else -math.inf


def dive(node: Node, program: Program, wanted: float, give: float) -> Iterator[Node]:
    """Yield ever smaller problems, keeping the relaxation's value at `wanted` where that can be.

    Where it cannot, `wanted` comes down by multiples of `give`. The dive ends at a packing, or
    where it cannot keep to the program's rows.
    """
    pace = _PACE
    while len(favourites := node.relaxation.favourites(node.solution.amounts)):
        whole = node.solution.amounts[favourites] > 1 - 1e-6
        sure, doubtful = favourites[whole], favourites[~whole]
        while True:
            count = math.ceil(pace * len(doubtful))
            best = _child(node, np.append(sure, doubtful[:count]), program, wanted)
            if best.merit >= wanted or count <= 1:
                break
            pace /= 3
        for other in doubtful[1 : 1 + _RETRIES]:
            if best.merit < wanted:
                child = _child(node, np.append(sure, other), program, wanted)
                best = max(best, child, key=lambda candidate: candidate.merit)
        if not best.solution.feasible:
            return
        if best.merit < wanted:
            wanted -= give * math.ceil((wanted - best.merit) / give)
        node, pace = best, min(_PACE, pace * 1.5)
        yield node


def _child(node: Node, taken: Ints, program: Program, wanted: float) -> Node:
    relaxation, solution = node
    loss = -solution.screen.prices.profit(relaxation.sets)
    loss[np.flatnonzero(solution.amounts > 1e-9)] = -math.inf
    kept = np.argsort(loss, kind="stable")[: _KEPT * relaxation.free.sum()]
    rest = relaxation.fixing(relaxation.sets[taken], relaxation.sets[kept])
    return Node(rest, rest.maximize(program, enough=wanted))
