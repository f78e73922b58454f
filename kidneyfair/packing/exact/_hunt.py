"""The search for one best packing: bound it, dive for it, and only then solve integer programs."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from kidneyfair._arrays import Mask
from kidneyfair.packing.exact._cuts import Cuts
from kidneyfair.packing.exact._dive import Node, careful_dive, dive
from kidneyfair.packing.exact._goal import Goal
from kidneyfair.packing.exact._integer import best_packing
from kidneyfair.packing.lp._program import Face, Row, Screen, tolerance, unit
from kidneyfair.packing.lp._relaxation import Relaxation
from kidneyfair.packing.sets._batches import Parts, Sets

_BRANCHINGS = 12  # on counts, for each bound
_FEW_COLORS = 3  # with more, so few branchings seldom settle anything
_SECOND_TRIES = 2
_FIRST_PARTS = 1_000  # in the first integer program; each later round allows three times as many
_MOST_PARTS = 30_000  # beyond this an integer program would not finish, and might not fit


class Hunt:
    """A search for one goal. It can be asked again, and goes on from where it stopped.

    `bound` is proved at all times. Every packing that turns up is handed to `keep`.
    """

    def __init__(
        self, relaxation: Relaxation, cuts: Cuts, goal: Goal, keep: Callable[[Sets], None]
    ) -> None:
        self.goal, self._keep, self._clock = goal, keep, relaxation.clock
        self._root = Node(relaxation, relaxation.maximize(goal.program()))
        self.bound = goal.floor(self._root.solution.bound)
        self._cuts = cuts
        self._best = -math.inf
        self._corner: tuple[Row, ...] | None = None
        self._dived = False
        self._round = 0  # each gives the integer programs three times the room of the last
        self._gap = -1.0  # packings that lose no more than this against the root are searched

    def screen(self, value: float) -> Screen:
        """The screen for the packings that reach this value."""
        root = self._root.solution
        return Screen(root.screen.prices, max(root.bound - value, 0.0) + tolerance(value))

    def beats(self, value: float, *, thorough: bool) -> bool:
        """Look for a packing that is worth more than `value`.

        A thorough search that finds none has brought `bound` down to `value`.
        """
        self._best = max(self._best, value)
        steps = self._steps(self.goal.above(value), thorough=thorough)
        while self._best <= value + tolerance(value) / 2:
            if self.bound <= value + tolerance(value) or not next(steps, False):
                return False
        return True

    def _steps(self, least: float, *, thorough: bool) -> Iterator[bool]:
        """Ever more costly things to try; the caller stops as soon as it has its answer."""
        if self._corner is None:
            self._corner = self._count_whole(least)
            yield True
        if not self._dived:
            path = self._dive(self._root)
            self._dived = True
            yield True
            for node in (
                path[len(path) // 2 : 0 : -1][:_SECOND_TRIES] if self.goal.by_counts else ()
            ):
                self._dive(node)  # the end of a dive is where it mostly fails, and is cheap to redo
                yield True
            self._repair(path, least, _FIRST_PARTS // 3)
            yield True
        while thorough:
            growth = 3**self._round
            size = min(_FIRST_PARTS * growth, _MOST_PARTS)
            while self._settle(least, 8 * size, growth * (2 if self.goal.by_counts else 20)):
                yield True
            yield True
            # With counts, a lucky dive can end the search; with scores, one seldom does.
            for attempt in range(2 * self._round + 3 if self.goal.by_counts or self._round else 0):
                path = self._dive(self._root, least if attempt else None)
                yield True
                self._repair(path, least, min(size, 3 * _FIRST_PARTS))
                yield True
            self._round += 1

    def _count_whole(self, least: float) -> tuple[Row, ...]:
        """Lower the bound by branching on fractional counts; return rows that lead to the best.

        The counts are few, so this is cheap, and it mostly leaves no gap at all.
        """
        goal, (relaxation, solution) = self.goal, self._root
        contested, width = goal.contested, len(solution.outcome)
        order = itertools.count()
        rows = self._cuts.rows
        if not all(row.holds(solution.outcome) for row in rows):
            solution = relaxation.maximize(goal.program(*rows))
        heap = [(-solution.bound, next(order), rows, solution)]
        for _ in range(_BRANCHINGS if len(contested) <= _FEW_COLORS else 1):
            _, _, rows, solution = heap[0]
            self.bound = min(self.bound, goal.floor(solution.bound))
            counts = solution.outcome[contested]
            apart = np.abs(counts - counts.round())
            if self.bound < least or not solution.feasible or not len(contested):
                break
            if apart.max() < 1e-6:
                signs = np.sign(goal.direction[contested])
                return tuple(
                    Row(sign * unit(width, color), sign * count)
                    for color, sign, count in zip(contested, signs, counts.round(), strict=True)
                    if sign
                )
            at = np.argmax((apart >= 1e-6) * (1 + np.abs(goal.direction[contested])))
            axis = unit(width, contested[at])
            sides = Row(axis, math.ceil(counts[at])), Row(-axis, -math.floor(counts[at]))
            children = [(side, relaxation.maximize(goal.program(*rows, side))) for side in sides]
            heapq.heappop(heap)
            for side, child in children:
                heapq.heappush(heap, (-child.bound, next(order), (*rows, side), child))
        return ()

    def _dive(self, origin: Node, least: float | None = None) -> list[Node]:
        """Dive for the bound or, carefully, for `least`. Returns some nodes on the way."""
        goal, path = self.goal, [origin]
        sizes = np.abs(goal.direction[np.flatnonzero(goal.direction)])
        give = sizes.min() if goal.by_counts else 5e-4 * abs(self.bound) + 1e-6
        wanted = self.bound - tolerance(self.bound) - (0 if goal.by_counts else give)
        try:
            for corner in [self._corner, ()] if self._corner else [()]:
                program, relaxation = goal.program(*corner), path[-1].relaxation
                start = Node(relaxation, relaxation.maximize(program))
                if not start.solution.feasible:
                    continue
                nodes = (
                    dive(start, program, wanted, give)
                    if least is None
                    else careful_dive(start, program, least)
                )
                for node in nodes:  # each holds an LP, so only those far enough apart are kept
                    if len(path) > 2 and path[-1].size > 0.85 * path[-2].size:
                        path.pop()
                    path.append(node)
        finally:
            self._offer(path[-1].relaxation.rounded(path[-1].solution.amounts))
        return path

    def _repair(self, path: list[Node], least: float, size: int) -> None:
        """Solve exactly the most of a dive's end that fits in `size` parts."""
        for relaxation in (node.relaxation for node in path if len(node.relaxation.fixed)):
            node = Node(relaxation, relaxation.maximize(self.goal.program()))
            if node.merit < least or not node.solution.feasible:
                return
            if screened := self._screened(node, node.solution.bound - least, size):
                found, _ = best_packing(
                    self.goal, *screened, relaxation.fixed, least, self._clock, effort=size / 1000
                )
                self._offer(found)
                return

    def _settle(self, least: float, size: int, effort: float) -> bool:
        """Search all packings a little further below the root; False where that is too much."""
        goal, top = self.goal, self._root.solution.bound
        gap = top - least
        if self.bound - least < 5 * goal.step:  # few values are left: try the highest alone
            least = self.bound - tolerance(self.bound)
            gap = top - least
        else:
            wider = max(2 * self._gap, gap / 8, top - self.bound)
            gap = wider if wider < 0.7 * gap else gap
        screened = self._screened(self._root, gap, size)
        if screened is None:
            return False
        found, bound = best_packing(
            replace(goal, rows=goal.rows + self._cuts.rows),
            *screened,
            self._root.relaxation.fixed,
            least,
            self._clock,
            effort,
        )
        self._offer(found)
        unsearched = max(least, top - gap) - 2 * tolerance(self.bound)
        self.bound = min(self.bound, goal.floor(max(bound, unsearched, self._best)))
        finished = bound <= max(self._best, least) + tolerance(least)
        self._gap = gap if finished else self._gap
        if goal.narrow and not goal.rows and goal.direction.any():
            self._cuts.add(Face(Row(goal.direction, self.bound), self.screen(self.bound)))
        self._clock.check()
        return finished

    def _screened(self, node: Node, gap: float, size: int) -> tuple[Parts, Mask] | None:
        """The parts that can be in a packing within `gap` of the node, and the elements that must
        be; None if over `size` parts."""
        gap += 3 * tolerance(node.solution.bound)
        own, screens = Screen(node.solution.screen.prices, gap), self.goal.screens
        options = [sum(screens[1:], screens[0])] if screens else []
        if gap < math.inf or not screens:
            options.append(sum(screens, own))
        best = None
        for screen in reversed(options):
            floor = max(-screen.gap - 1e-6, -1e20)
            parts = node.relaxation.family.parts(screen.prices, floor, size, self._clock)
            if parts is not None:
                best, size = (parts, screen.prices.cost > -floor), len(parts.sets)
        return best

    def _offer(self, packing: Sets | None) -> None:
        if packing is not None:
            self._keep(packing)
            self._best = max(self._best, self.goal.value(packing))
