"""A pool made ready for the engine."""

import numpy as np

from kidneyfair import _targets
from kidneyfair._arrays import Floats
from kidneyfair._clock import Clock
from kidneyfair._text import quoted
from kidneyfair.errors import InfeasibleError, InputError, TimeLimitError
from kidneyfair.exchanges import Exchanges, Namer
from kidneyfair.groups import Grouping
from kidneyfair.packing import Engine, Rule, Sets, Utilitarian, Weighted, find_obstacle, rule_named
from kidneyfair.policy import Policy, grouping_of, shares_of
from kidneyfair.pool import Pool, arc_name, index_of
from kidneyfair.result import Exchange, Matching, transplant_in


class Problem:
    """A pool under a policy's groups, caps and objective.

    It serves every `variant_of` that policy, and its engine keeps what it learns.
    """

    def __init__(
        self, pool: Pool, policy: Policy, grouping: Grouping, exchanges: Exchanges, clock: Clock
    ) -> None:
        self.pool, self.policy, self.clock = pool, policy, clock
        self.grouping, self.exchanges = grouping, exchanges
        self.engine = Engine(exchanges, clock)
        self._namer = Namer(pool)

    @staticmethod
    def of(pool: Pool, policy: Policy, clock: Clock) -> "Problem":
        grouping = grouping_of(pool, policy)
        return Problem(pool, policy, grouping, exchanges_of(pool, grouping, policy), clock)

    def engine_and_rule(self, policy: Policy) -> tuple[Engine, Rule]:
        """What solves a policy: mostly the problem's own engine, and the rule of that name."""
        rule = self.rule(policy)
        if not (isinstance(rule, Weighted) and policy.objective == "score"):
            return self.engine, rule
        # The scores themselves count 1 + beta times, which no function of the counts can say.
        factors = 1 + rule.beta * (np.arange(len(self.grouping.names)) == rule.priority)
        weighed = exchanges_of(self.pool, self.grouping, policy, factors)
        return Engine(weighed, self.clock), Utilitarian()

    def rule(self, policy: Policy) -> Rule:
        """The engine's rule for a policy."""
        priority = None
        if policy.priority is not None:
            names = self.grouping.names
            priority = _targets.position(policy.priority, names, "--priority names no group")
        return rule_named(
            policy.rule,
            shares_of(policy, self.grouping),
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
        obstacle = find_obstacle(self.exchanges, shares_of(policy, self.grouping), self.clock)
        if obstacle is None:
            return InfeasibleError(
                "No lottery meets the target: the pool has no exchange within the caps.",
                advice="--rule leximin gives the empty matching.",
            )
        size, reason = self.grouping.sizes[obstacle.color], obstacle.reason
        if obstacle.limit == 0 and size < 2:
            reason = "its only patient is in no exchange" if size else "it has no patients"
        elif obstacle.limit == 0:
            reason = f"none of its {size} patients is in any exchange"
        return InfeasibleError(
            f"No lottery gives {quoted(self.grouping.names[obstacle.color])} {obstacle.asked:.1%} "
            f"of transplants: {reason}.",
            advice="Try --rule leximin.",
        )

    def too_late(self) -> TimeLimitError:
        """The error for a time limit that came before any lottery."""
        return TimeLimitError(
            f"The time limit of {self.clock.seconds:g} s ran out before any lottery that obeys the "
            "rule was found.",
            advice="There may well be one: try a higher --time-limit.",
        )


def exchanges_of(
    pool: Pool, grouping: Grouping, policy: Policy, factors: Floats | None = None
) -> Exchanges:
    """The cycles and chains within the caps; each group's scores are multiplied by its factor."""
    if policy.objective == "score":
        _refuse_negative_scores(pool)
    return Exchanges.of(
        pool,
        grouping,
        max_cycle=policy.max_cycle,
        max_chain=policy.max_chain,
        scored=policy.objective == "score",
        success=policy.success,
        factors=factors,
    )


def _refuse_negative_scores(pool: Pool) -> None:
    donor, patient, score = index_of(pool).arcs
    if (score < 0).any():
        at = score.argmin()
        arc = arc_name(pool.donors[donor[at]].id, pool.patients[patient[at]].id)
        raise InputError(f"--objective score needs scores from 0 up; the {arc} has {score[at]:g}.")
