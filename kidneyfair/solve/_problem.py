"""A pool made ready for the engine."""

from kidneyfair import _targets
from kidneyfair._text import quoted
from kidneyfair.errors import InfeasibleError, InputError, TimeLimitError
from kidneyfair.exchanges._family import Exchanges
from kidneyfair.exchanges._transplants import Namer
from kidneyfair.packing._clock import Clock
from kidneyfair.packing._engine import Engine
from kidneyfair.packing._family import Floats, Sets
from kidneyfair.packing._obstacle import find_obstacle
from kidneyfair.packing._rules import Rule, rule_named
from kidneyfair.policy import Policy
from kidneyfair.pool import Pool, arc_name, index_of
from kidneyfair.result import Exchange, Matching
from kidneyfair.result._tally import transplant_in


class Problem:
    """A pool under a policy's groups, caps and objective.

    It serves every `Policy._variant` of that policy, and its engine keeps what it learns.
    """

    def __init__(self, pool: Pool, policy: Policy, clock: Clock) -> None:
        self.pool, self.policy, self.clock = pool, policy, clock
        self.grouping = policy._grouping(pool)
        if policy.objective == "score":
            _refuse_negative_scores(pool)
        self.exchanges = self.weighed(None)
        self.engine = Engine(self.exchanges, clock)
        self._namer = Namer(pool)

    def weighed(self, factors: Floats | None) -> Exchanges:
        """The exchanges, with each group's scores multiplied by its factor."""
        return Exchanges.of(
            self.pool,
            self.grouping,
            max_cycle=self.policy.max_cycle,
            max_chain=self.policy.max_chain,
            scored=self.policy.objective == "score",
            success=self.policy.success,
            factors=factors,
        )

    def rule(self, policy: Policy) -> Rule:
        """The engine's rule for a policy."""
        priority = None
        if policy.priority is not None:
            names = self.grouping.names
            priority = _targets.position(policy.priority, names, "--priority names no group")
        return rule_named(
            policy.rule,
            policy._shares(self.grouping),
            priority=priority,
            alpha=policy.alpha,
            beta=policy.beta,
            max_price=policy.max_price,
        )

    def matching(self, packing: Sets) -> Matching:
        """A packing as named transplants."""
        pool, groups = self.pool, self.grouping
        return Matching(
            exchanges=tuple(
                Exchange(
                    kind=kind, transplants=tuple(transplant_in(pool, groups, *g) for g in gifts)
                )
                for kind, gifts in self._namer.exchanges(packing)
            )
        )

    def infeasible(self, policy: Policy) -> InfeasibleError:
        """The error for a target that no lottery meets."""
        obstacle = find_obstacle(self.exchanges, policy._shares(self.grouping), self.clock)
        if obstacle is None:
            return InfeasibleError(
                "No lottery meets the target: the pool has no exchange within the caps. "
                "--rule leximin gives the empty matching."
            )
        size, reason = self.grouping.sizes[obstacle.color], obstacle.reason
        if obstacle.limit == 0 and size < 2:
            reason = "its only patient is in no exchange" if size else "it has no patients"
        elif obstacle.limit == 0:
            reason = f"none of its {size} patients is in any exchange"
        return InfeasibleError(
            f"No lottery gives {quoted(self.grouping.names[obstacle.color])} {obstacle.asked:.1%} "
            f"of transplants: {reason}. Try --rule leximin."
        )

    def too_late(self) -> TimeLimitError:
        """The error for a time limit that came before any lottery."""
        return TimeLimitError(
            f"The time limit of {self.clock.seconds:g} s ran out before any lottery that obeys the "
            "rule was found. There may well be one: try a higher --time-limit."
        )


def _refuse_negative_scores(pool: Pool) -> None:
    donor, patient, score = index_of(pool).arcs
    if (score < 0).any():
        at = score.argmin()
        arc = arc_name(pool.donors[donor[at]].id, pool.patients[patient[at]].id)
        raise InputError(f"--objective score needs scores from 0 up; the {arc} has {score[at]:g}.")
