"""The exact method: a rule's best expectations, then steady tickets, then even chances."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from kidneyfair import _targets
from kidneyfair._arrays import Floats
from kidneyfair._clock import Clock, OutOfTimeError
from kidneyfair.packing.exact._chances import even_out, settles_counts
from kidneyfair.packing.exact._mixtures import Mixtures
from kidneyfair.packing.exact._tickets import Tickets
from kidneyfair.packing.lp._program import Program, Row, Solution, Space, box, unit
from kidneyfair.packing.lp._relaxation import Relaxation
from kidneyfair.packing.rules._named_rules import Lexicographic, Leximin, Proportional, Rule
from kidneyfair.packing.rules._stages import NoOutcomeError, Stages
from kidneyfair.packing.sets._batches import Sets
from kidneyfair.packing.sets._family import Family

_NEAR = 2  # the slack around the relaxation's optimum within which tickets are sought first


@dataclass(frozen=True)
class Mix:
    """A lottery, and how much of it is proved. Weights are in the universe's unit."""

    probabilities: Floats
    packings: list[Sets]
    outcomes: Floats  # a wide outcome for each packing
    colors: int
    bound: float  # on the weight of the rule's true optimum
    unproved: tuple[str, ...] = ()  # of "rule", "slack" and "chances"
    settled_chance: float | None = None  # if "chances" is unproved: those up to this one are final

    @property
    def expected(self) -> Floats:
        """The expected wide outcome."""
        return np.asarray(self.probabilities @ self.outcomes)

    @property
    def counts(self) -> Floats:
        return self.expected[: self.colors]

    @property
    def weight(self) -> float:
        return float(self.expected[self.colors])

    @property
    def is_empty(self) -> bool:
        return not self.counts.sum() > 1e-9

    @property
    def slack(self) -> int:
        return _targets.slack(self.counts, self.outcomes[:, : self.colors])


@dataclass(frozen=True)
class Fractional:
    """A solution of the LP relaxation: the sets that it uses, and their amounts."""

    sets: Sets
    y: Floats

    @property
    def is_empty(self) -> bool:
        return not self.y @ self.sets.credit.sum(axis=1) > 1e-9


class Engine:
    """Solves rules over one family. Sets, packings and bounds carry over from call to call.

    Its own random choices are seeded, so the same calls give the same lotteries.
    """

    def __init__(self, family: Family, clock: Clock) -> None:
        self.family, self.clock = family, clock
        self._relaxation = Relaxation(family, clock, np.random.default_rng(0))
        self._tickets = Tickets(self._relaxation)

    def fractional(self, rule: Rule) -> Fractional:
        """The rule's optimum in the LP relaxation. Raises OutOfTimeError at the time limit."""
        rule.run(stages := Stages(self._relaxation))
        y = stages.solution.amounts
        used = np.flatnonzero(y > 1e-10)
        return Fractional(self._relaxation.sets[used], y[used].clip(0, 1))

    def optimize(self, rule: Rule, *, thorough: bool = True) -> Mix | None:
        """A lottery with the rule's best expectations; its tickets may lie far apart.

        Unless it is `thorough` it only dives, and may leave the rule unproved, as it does at the
        time limit. It gives None where it has found no lottery that meets the rule's rows.
        """
        stages = self._decide(rule, thorough=thorough)
        return self._mix(stages.solution, stages) if stages else None

    def lottery(self, rule: Rule, *, even_chances: bool = False) -> Mix | None:
        """The rule's best lottery, with steady tickets; None if time ran out before any."""
        stages = self._decide(rule, thorough=True)
        if stages is None:
            return None
        mix = self._mix(stages.solution, stages)
        if not stages.proved:
            if mix.is_empty:
                return None
            mix = self._steady(mix, stages)
            return replace(mix, unproved=("rule", *["chances"] * even_chances))
        if not even_chances:
            return self._steady(mix, stages)
        if settles_counts(self._continued(stages, ())):
            mix = self._steady(mix, stages)
            return self._evened(mix, stages, box(*_targets.steady_range(mix.counts, mix.slack)))
        mix = self._evened(mix, stages, ())
        return self._steady(mix, stages, chances=True)

    def _decide(self, rule: Rule, *, thorough: bool) -> Stages | None:
        """Run the rule with ever more effort, until it is proved.

        Dives alone mostly prove it. Otherwise they leave good tickets for every one of its stages,
        in case time runs out during a proof.
        """
        mixes = isinstance(rule, Leximin | Proportional | Lexicographic)
        hope = self._hope(rule) if mixes else None
        near = hope and not self._reaches(hope, thorough=False) and self._run_near(rule, hope)
        best = None
        if not (near and thorough):
            best = self._run(rule, Mixtures(self._tickets, False))
        if not thorough or (best and best.proved):
            return best
        if hope and self.family.universe.weight_is_count:  # a score is seldom met exactly
            self._reaches(hope, thorough=True)
        return self._run(rule, Mixtures(self._tickets, True)) or best

    def _reaches(self, hope: Stages, *, thorough: bool) -> bool:
        return self._reach(hope.solution.outcome, 0, hope.held, thorough=thorough).feasible

    def _run_near(self, rule: Rule, hope: Stages) -> Stages | None:
        rows = box(*_targets.steady_range(hope.solution.outcome[:-1], _NEAR))
        return self._run(rule, Mixtures(self._tickets, False, rows))

    def _hope(self, rule: Rule) -> Stages | None:
        """The rule's optimum in the relaxation. Steady tickets around it can mostly reach it."""
        with suppress(OutOfTimeError):
            return self._run(rule, self._tickets.cuts)
        return None

    @staticmethod
    def _run(rule: Rule, space: Space) -> Stages | None:
        with suppress(NoOutcomeError):
            rule.run(stages := Stages(space))
            return stages
        return None

    def _reach(
        self, outcome: Floats, slack: int, held: tuple[Solution, ...], *, thorough: bool
    ) -> Solution:
        """Look for a lottery with this expected outcome whose tickets are within the slack."""
        colors, width = self.family.universe.num_colors, len(outcome)
        rows = [Row(unit(width, at), outcome[at]) for at in range(width) if outcome[at] > 1e-9]
        rows += [Row(-unit(width, at), -outcome[at]) for at in range(colors)]
        space = Mixtures(
            self._tickets, thorough, box(*_targets.steady_range(outcome[:colors], slack))
        )
        return space.maximize(Program(np.zeros(width), tuple(rows), held))

    def _steady(self, mix: Mix, stages: Stages, *, chances: bool = False) -> Mix:
        """The same expectations (with `chances`, each element's too) at the least slack."""
        outcome = mix.expected[: None if chances else mix.colors + 1]
        unproved, least = mix.unproved, 0
        while least < mix.slack:
            slack = min(2 * least, (least + mix.slack) // 2)
            self.clock.report(f"looking for steady tickets with slack {slack}")
            found = self._reach(outcome, slack, stages.held, thorough=True)
            steadier = self._mix(found, stages) if found.feasible else mix
            if steadier.slack <= slack:
                mix = replace(steadier, settled_chance=mix.settled_chance)
            else:
                least = slack + 1
                if found.bound > -math.inf and "slack" not in unproved:
                    unproved += ("slack",)
        return replace(mix, unproved=unproved)

    def _continued(self, stages: Stages, rows: tuple[Row, ...], *, thorough: bool = True) -> Stages:
        """Further stages, over the rule's optimal lotteries whose tickets meet `rows`."""
        return Stages(Mixtures(self._tickets, thorough, rows), stages.rows, stages.held)

    def _evened(self, mix: Mix, stages: Stages, rows: tuple[Row, ...]) -> Mix:
        quick = self._continued(stages, rows, thorough=False)
        solution, settled = even_out(self._continued(stages, rows), quick, self.clock)
        unproved = mix.unproved if settled is None else (*mix.unproved, "chances")
        evened = self._mix(solution, stages) if solution else mix
        return replace(evened, unproved=unproved, settled_chance=settled)

    def _mix(self, solution: Solution, stages: Stages) -> Mix:
        used = np.flatnonzero(solution.amounts > 1e-11)
        used = used[np.argsort(-solution.amounts[used], kind="stable")]
        mix = Mix(
            probabilities=solution.amounts[used] / solution.amounts[used].sum(),
            packings=[self._tickets.packings[at] for at in used],
            outcomes=np.array([self._tickets.outcomes[at] for at in used]),
            colors=stages.colors,
            bound=stages.weight_bound,
            unproved=() if stages.proved else ("rule",),
        )
        return replace(mix, bound=mix.weight if stages.proved else max(mix.bound, mix.weight))
