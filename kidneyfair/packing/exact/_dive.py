"""The dive: pack the sets that the relaxation likes best, solve again, and repeat."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kidneyfair._arrays import Ints
from kidneyfair.packing.lp._program import Program, Solution
from kidneyfair.packing.lp._relaxation import Relaxation

_PACE = 0.3  # the share of the fractional sets that a step tries to pack
_CAREFUL_PACE = 0.03
_RETRIES = 3  # other single sets to try, before a step gives up some value
_KEPT = 4  # sets of the working set that go down a step, for each free element


class Node(NamedTuple):
    """A stage of a dive: what is left to pack, and its relaxation's solution."""

    relaxation: Relaxation
    solution: Solution

    @property
    def size(self) -> int:
        return int(self.relaxation.free.sum())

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


def careful_dive(node: Node, program: Program, least: float) -> Iterator[Node]:
    """The same in small steps that leave whole sets free to give way later.

    It is several times slower, and reaches a tight bound far more often. It ends as soon as the
    relaxation's value falls below `least`.
    """
    while node.solution.feasible and node.solution.value >= least:
        yield node
        favourites = node.relaxation.favourites(node.solution.amounts)
        doubtful = favourites[node.solution.amounts[favourites] < 1 - 1e-6]
        if not len(doubtful):
            return
        count, rng = math.ceil(_CAREFUL_PACE * len(doubtful)), node.relaxation.rng
        parent, wanted = node, node.merit - 1e-6
        node = _child(parent, rng.choice(doubtful[: count + 1], count, False), program, wanted)
        for other in doubtful[:_RETRIES]:
            if not (node.solution.feasible and node.solution.value >= least):
                node = _child(parent, np.array([other]), program, wanted)


def _child(node: Node, taken: Ints, program: Program, wanted: float) -> Node:
    relaxation, solution = node
    loss = -solution.screen.prices.profit(relaxation.sets)
    loss[np.flatnonzero(solution.amounts > 1e-9)] = -math.inf
    kept = np.argsort(loss, kind="stable")[: _KEPT * node.size]
    rest = relaxation.fixing(relaxation.sets[taken], relaxation.sets[kept])
    return Node(rest, rest.maximize(program, enough=wanted))
