"""A plan for a policy: an exact lottery, or a rounder and its packing."""

from dataclasses import dataclass, replace

import numpy as np

from kidneyfair.errors import InputError
from kidneyfair.packing._clock import OutOfTimeError
from kidneyfair.packing._engine import Engine, Fractional, Mix
from kidneyfair.packing._rounding import FairEliminate, FairSample, Rounder
from kidneyfair.packing._rules import Utilitarian, Weighted
from kidneyfair.policy import Policy
from kidneyfair.solve._problem import Problem


@dataclass(frozen=True)
class Rounded:
    """A solution of LP (3), and one of the paper's rounders set to work on it."""

    lp: Fractional
    rounder: Rounder


def exact_plan(problem: Problem, policy: Policy) -> Mix:
    """The policy's lottery. Raises where the target is infeasible, or time is too short."""
    engine, rule = problem.engine, problem.rule(policy)
    if isinstance(rule, Weighted) and policy.objective == "score":
        # The scores themselves count 1 + beta times, which no function of the counts can say.
        factors = 1 + rule.beta * (np.arange(len(problem.grouping.names)) == rule.priority)
        engine, rule = Engine(problem.weighed(factors), problem.clock), Utilitarian()
    mix = engine.lottery(rule, even_chances=policy.even_chances)
    if mix is None:
        raise problem.too_late()
    if policy.rule == "proportional" and mix.is_empty:
        raise problem.infeasible(policy)
    return mix if engine is problem.engine else replace(mix, bound=np.inf)


def rounded_plan(problem: Problem, policy: Policy, rng: np.random.Generator) -> Rounded:
    """Solve LP (3) and round it."""
    clock = problem.clock
    try:
        lp = problem.engine.fractional(problem.rule(policy))
        if lp.is_empty:
            raise problem.infeasible(policy)
        if not lp.sets.packable().all():
            raise InputError(
                f"--method {policy.method} needs whole chains, and those of {policy.max_chain} "
                "patients are too many to search in this pool. Try a lower --max-chain."
            )
        given = lp.sets, lp.y, problem.exchanges.largest(clock), rng, clock
        if policy.attenuation is not None:
            return Rounded(lp, FairEliminate(*given, attenuation=policy.attenuation))
        assert policy.simulations is not None
        assert policy.epsilon is not None
        return Rounded(
            lp, FairSample(*given, simulations=policy.simulations, epsilon=policy.epsilon)
        )
    except OutOfTimeError:
        raise problem.too_late() from None
