"""A pool made ready for the engine."""

from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from kidneyfair import _targets
from kidneyfair._arrays import Floats
from kidneyfair._clock import Clock, OutOfTimeError
from kidneyfair._text import quoted
from kidneyfair.errors import InfeasibleError, InputError, TimeLimitError
from kidneyfair.exchanges import Named, Route, Valuation, Valued, each_of, named
from kidneyfair.levels import group_of, level_named
from kidneyfair.packing import (
    Engine,
    Ranked,
    Rule,
    Sets,
    Universe,
    Utilitarian,
    Weighted,
    find_obstacle,
    rule_named,
)
from kidneyfair.policy import (
    ArcValues,
    Policy,
    grouping_of,
    is_ranked,
    levels_of,
    members_of,
    shares_of,
)
from kidneyfair.pool import Pool, index_of
from kidneyfair.result import Exchange, Matching, transplant_in
from kidneyfair.verify import Checker


class NamedPacking(NamedTuple):
    """A matching, and its value at each level."""

    matching: Matching
    expected: Floats
    planned: Floats


class Problem:
    """A pool under a policy's groups, caps and levels.

    It serves every `variant_of` that policy, and its engine keeps what it learns. In a repair,
    the `standing` exchanges are in every matching.
    """

    def __init__(
        self, pool: Pool, policy: Policy, clock: Clock, standing: Sequence[Exchange] | None = None
    ) -> None:
        self.pool, self.policy, self.clock, self.standing = pool, policy, clock, standing
        if standing is not None and policy.method != "exact":
            raise InputError(
                f"--method {policy.method} cannot count the exchanges that stand in a repair.",
                advice="Use --method exact.",
            )
        self.grouping = grouping_of(pool, policy)  # the colours
        self.values = ArcValues(pool, policy)
        self.exchanges = self._exchanges(self.values.score)  # the sets
        self.engine = Engine(self.exchanges.family, clock)
        self.checker = Checker(pool, policy, self.grouping, self.values)
        self.transplant = cache(partial(transplant_in, pool, self.grouping, self.values))  # by arc

    @cached_property
    def _standing(self) -> list[Named]:
        return [own for chosen in self.exchanges.standing for own in each_of(chosen)]

    @property
    def universe(self) -> Universe:
        return self.exchanges.family.universe

    def engine_and_rule(self, policy: Policy) -> tuple[Engine, Rule]:
        """What solves a policy: mostly the problem's own engine, and the rule of that name."""
        rule = self.rule(policy)
        if not (isinstance(rule, Weighted) and policy.objective == "score"):
            return self.engine, rule
        # The scores themselves count 1 + beta times, which no function of the counts can say.
        is_favoured = self.grouping.of_patient[index_of(self.pool).arcs.patient] == rule.priority
        weighed = self._exchanges(self.values.score * (1 + rule.beta * is_favoured))
        return Engine(weighed.family, self.clock), Utilitarian()

    def rule(self, policy: Policy) -> Rule:
        """The engine's rule for a policy."""
        priority = None
        if policy.priority is not None:
            names = self.grouping.names
            priority = _targets.position(policy.priority, names, "--priority names no group")
        fair = rule_named(
            policy.rule,
            shares_of(policy, self.grouping),
            priority=priority,
            alpha=policy.alpha,
            beta=policy.beta,
            max_price=policy.max_price,
        )
        if not is_ranked(policy) and policy.objective in ("transplants", "score"):
            return fair
        aims = self.exchanges.aims
        return Ranked(aims[: policy.fair_after], fair, aims[policy.fair_after :])

    @property
    def baseline(self) -> Ranked:
        """The levels in order, with no fairness."""
        return Ranked(self.exchanges.aims, Utilitarian(), ())

    def named(self, packing: Sets) -> NamedPacking:
        """A packing as named transplants, with its value at each level."""
        found, nothing = (
            self._standing + named(packing, self.exchanges.donors),
            np.zeros(len(self.exchanges.aims)),
        )
        exchanges = (
            Exchange(
                kind=own.kind,
                transplants=tuple(map(self.transplant, own.arcs)),
                last_donor=own.last_donor,
            )
            for own in found
        )
        return NamedPacking(
            Matching(exchanges=tuple(exchanges)),
            sum((own.expected for own in found), nothing),
            sum((own.planned for own in found), nothing),
        )

    def route(self, exchange: Exchange) -> Route:
        """A valid exchange by the positions of its arcs."""
        arcs = (index_of(self.pool).arc(t.donor, t.patient) for t in exchange.transplants)
        return Route(exchange.kind, tuple(arc for arc in arcs if arc is not None))

    def infeasible(self, policy: Policy) -> InfeasibleError:
        """The error for a target that no lottery meets."""
        if self.standing:
            return InfeasibleError("No lottery meets the target beside the exchanges that stand.")
        obstacle = find_obstacle(
            self.exchanges.family, shares_of(policy, self.grouping), self.clock
        )
        if is_ranked(policy) and obstacle and obstacle.limit is None:
            held = " and ".join(levels_of(policy)[: policy.fair_after or 1])
            return InfeasibleError(
                f"No lottery that transplants anyone meets the target, with {held} at the best.",
                advice="Try --rule leximin"
                + ", or a lower --fair-after" * bool(policy.fair_after)
                + ".",
            )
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

    def _exchanges(self, score: Floats) -> Valued:
        pool, policy, grouping = self.pool, self.policy, self.grouping
        levels = list(map(level_named, levels_of(policy)))
        if (scored := [level.name for level in levels if level.is_score]) and (score < 0).any():
            at = int(score.argmin())
            raise InputError(
                f"--objective {scored[0]} needs scores from 0 up; the "
                f"{index_of(pool).name_of_arc(at)} has {self.values.score[at]:g}."
            )
        named_groups = filter(None, map(group_of, levels_of(policy)))
        groups = {name: members_of(pool, policy, grouping, name) for name in named_groups}
        success = policy.success if isinstance(policy.success, float) else None
        valuation = Valuation(levels, score, self.values.chance, success, groups)
        caps, donor_at = (policy.max_cycle, policy.max_chain), index_of(pool).donor_at
        standing = [
            (list(self.route(own).arcs), donor_at.get(own.last_donor or ""))
            for own in self.standing or ()
        ]
        try:
            return Valued(pool, grouping, valuation, policy.objective, caps, standing, self.clock)
        except OutOfTimeError:
            raise self.too_late() from None
