"""The pipeline: group, pack, compare, draw, check."""

from collections.abc import Callable

import numpy as np

from kidneyfair._options import checked_seed
from kidneyfair.errors import KidneyfairError
from kidneyfair.packing._clock import Clock
from kidneyfair.policy import Policy, policy_or_default
from kidneyfair.pool import Pool, expect_pool
from kidneyfair.result import Result
from kidneyfair.solve._comparisons import compare, utilitarian
from kidneyfair.solve._plans import exact_plan, rounded_plan
from kidneyfair.solve._problem import Problem
from kidneyfair.solve._report import lottery_result, rounded_result
from kidneyfair.verify import verify


def solve(
    pool: Pool,
    policy: Policy | None = None,
    *,
    seed: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Find the policy's lottery over matchings, draw one, and check the result.

    Parameters
    ----------
    policy
        By default the leximin rule by sensitization, with cycles and chains of up to 3.
    seed
        For the draw; the exact lottery does not depend on it. By default a fresh one.
    progress
        Called with a few words at each step.

    Raises
    ------
    InputError
        Where the policy does not fit the pool.
    InfeasibleError
        Where it is proved that no lottery meets the target.
    TimeLimitError
        Where time ran out before any lottery that obeys the rule was found.
    """
    expect_pool(pool)
    policy = policy_or_default(policy)
    seed = checked_seed(seed)
    return solve_problem(Problem(pool, policy, Clock(policy.time_limit, progress)), policy, seed)


def solve_problem(problem: Problem, policy: Policy, seed: int) -> Result:
    """The same, for a problem that may serve several variants of a policy."""
    problem.rule(policy)  # a target or priority that names no group is refused before any work
    utilitarian(problem, thorough=False)
    with problem.clock.share(1.0 if policy.rule == "utilitarian" else 0.25):
        baseline = utilitarian(problem, thorough=True)  # its proof also bounds every other rule
    problem.clock.report(f"solving for the rule {policy.rule}")
    if policy.method == "exact":
        owes_proof = baseline.unproved and policy.rule != "utilitarian"
        with problem.clock.share(0.85 if owes_proof else 1.0):
            mix = exact_plan(problem, policy)
        result = lottery_result(problem, policy, mix, compare(problem, policy, mix), seed)
    else:
        plan = rounded_plan(problem, policy, np.random.default_rng(seed))
        result = rounded_result(problem, policy, plan, compare(problem, policy, None), seed)
    if faults := verify(result, problem.pool).faults:
        raise KidneyfairError(
            f"The result failed its own check, so there is none. Please report this. {faults[0]}"
        )
    return result
