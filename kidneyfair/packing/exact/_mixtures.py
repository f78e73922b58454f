"""Lotteries over packings, by column generation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._clock import OutOfTimeError
from kidneyfair.packing.exact._goal import Goal
from kidneyfair.packing.exact._hunt import Hunt
from kidneyfair.packing.exact._tickets import TicketMaster, Tickets
from kidneyfair.packing.lp._program import Face, Program, Row, Screen, Solution, tolerance, unit
from kidneyfair.packing.sets._batches import Prices, Universe


@dataclass(frozen=True)
class Mixtures:
    """The lotteries whose every ticket meets `rows`. A solution's amounts are probabilities.

    Unless it is `thorough`, it only dives for tickets, and may leave a solution unproved. It also
    leaves one unproved when time runs out: it never raises for that.
    """

    tickets: Tickets
    thorough: bool
    rows: tuple[Row, ...] = ()

    @property
    def universe(self) -> Universe:
        return self.tickets.relaxation.universe

    def maximize(self, program: Program) -> Solution:
        """The master is the program over the tickets so far; pricing hunts for a better ticket.

        It stops at the relaxation's bound, or when pricing proves that nothing improves.
        """
        rows = (*self.rows, *(face.row for face in program.faces))
        screens = tuple(face.screen for face in program.faces)
        master = TicketMaster(self.tickets, program, rows)
        key = replace(program, rows=program.rows + rows).key
        proof = self.tickets.proofs.get(key, Solution.none(program.width))  # the lowest bound's
        try:
            if not replace(master.solve(), bound=proof.bound).proved:
                proof = min(proof, self._relaxed(program) or proof, key=lambda s: s.bound)
            while proof.bound > -math.inf:
                best = master.solve()
                if replace(best, bound=proof.bound).proved:
                    break
                self._show(best, proof)
                direction = best.direction if len(master.outcomes) else self._opening(program)
                scale = self._scale(direction)
                hunt = self.tickets.hunt(Goal.of(self.universe, direction / scale, rows, screens))
                value = master.most(hunt.goal.direction)
                try:
                    if not hunt.beats(value, thorough=self.thorough):
                        break
                finally:
                    proof = min(proof, _priced(best, hunt, value, scale), key=lambda s: s.bound)
        except OutOfTimeError:
            relaxation = self.tickets.relaxation
            self.tickets.keep(relaxation.rounded(relaxation.amounts))
        if program.width == self.universe.num_colors + 1:
            self.tickets.proofs[key] = proof
        return self._concluded(master.solve(), proof)

    def _relaxed(self, program: Program) -> Solution | None:
        """The relaxation's solution, as a first proof of a bound."""
        if program.objective is not None and not program.objective.any():
            return replace(Solution.none(program.width), bound=0.0)
        if program.width > self.universe.num_colors + 1:
            return None
        return self.tickets.cuts.maximize(replace(program, rows=program.rows + self.rows))

    def _show(self, best: Solution, proof: Solution) -> None:
        at, unit = self.universe.num_colors, self.universe.unit
        if best.feasible and proof.feasible:
            weights = best.outcome[at] * unit, proof.outcome[at] * unit
            self.tickets.relaxation.clock.standing = weights[0], max(weights)

    def _opening(self, program: Program) -> Floats:
        """Where to look when there is no ticket at all."""
        colors, faces = self.universe.num_colors, program.faces
        return faces[0].row.coefficients if faces else unit(colors + 1, colors)

    def _scale(self, direction: Floats) -> float:
        """A direction's length, such that weight, where it matters, keeps its own units."""
        sizes = np.abs(self.universe.fold(direction))
        of_weight, largest = sizes[self.universe.num_colors], sizes.max()
        return float(max(of_weight, largest / 1e4) if of_weight > 1e-9 else largest) or 1.0

    def _concluded(self, best: Solution, proof: Solution) -> Solution:
        """The best mixture with its bound and, where that proves it, the proof's dual solution."""
        best = replace(best, bound=proof.bound)
        face = None
        if best.proved:
            best, face = replace(best, multipliers=proof.multipliers), proof.face
        elif best.feasible:  # only a guess, which keeps later stages near this one's tickets
            nothing = np.zeros(self.universe.size)
            face = Face(Row(best.direction, math.inf), Screen(Prices(0.0, nothing, nothing), 0.0))
        if face is None or len(face.row.coefficients) > self.universe.num_colors + 1:
            return best
        # Rounding must not put a ticket of this very solution off its face.
        row, scale = face.row.coefficients, self._scale(face.row.coefficients)
        used = np.flatnonzero(best.amounts > 1e-12)
        values = [float(self.tickets.outcomes[at][: len(row)] @ row) for at in used]
        least = min(face.row.least, *values)
        screen = face.screen
        if best.proved:
            screen = Screen(screen.prices, screen.gap + face.row.least - least)
        return replace(best, face=Face(Row(row / scale, least / scale), screen.scaled(1 / scale)))


def _priced(best: Solution, hunt: Hunt, value: float, scale: float) -> Solution:
    """What a hunt proves about the master's program: its Lagrangian bound."""
    if hunt.bound == -math.inf:
        return replace(best, bound=-math.inf)
    if value == -math.inf:
        return best
    gain = scale * (hunt.bound - value) if hunt.bound > value + tolerance(value) else 0.0
    if not best.feasible:
        return replace(best, bound=-math.inf if not gain or best.value + gain < -1e-6 else math.inf)
    face = Face(Row(hunt.goal.direction, hunt.bound), hunt.screen(hunt.bound))
    return replace(best, bound=best.value + gain, face=face)
