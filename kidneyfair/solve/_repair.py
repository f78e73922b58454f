"""Carrying on after a failure: what is untouched stands, and everyone else is matched again."""

from collections.abc import Callable
from contextlib import suppress

from kidneyfair._clock import Clock
from kidneyfair._options import checked_seed
from kidneyfair.errors import InfeasibleError, InputError, TimeLimitError, expect
from kidneyfair.packing import Sets
from kidneyfair.policy import SHARED_FIELDS, Policy, policy_or_default, with_rule
from kidneyfair.pool import Pool, expect_pool, index_of, untouched
from kidneyfair.result import Exchange, Repair, Result, Route
from kidneyfair.solve._pipeline import solve_problem
from kidneyfair.solve._plans import expectations
from kidneyfair.solve._problem import Problem
from kidneyfair.verify import pool_of, verify

_FIXED = SHARED_FIELDS - {"fair_after", "time_limit"}


def repair(
    result: Result,
    pool: Pool,
    policy: Policy | None = None,
    *,
    seed: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Keep each drawn exchange that some exclusions leave whole, and match everyone else again.

    The transplants that stand count towards their groups, so a group that lost one is repaid where
    it can be.

    Parameters
    ----------
    pool
        The result's pool `without` what has failed or left. The result's own exclusions stay in
        force.
    policy
        By default the result's. It may differ only in its rule, method and time limit.
    seed, progress
        As in `solve`.

    Examples
    --------
    >>> import kidneyfair as kf
    >>> pool = kf.generate("uk", 16, altruists=1, seed=412)
    >>> result = kf.solve(pool, seed=1)
    >>> failed = result.matching.transplants[0]
    >>> len(repair(result, pool.without(arcs=[(failed.donor, failed.patient)])).repair.fell)
    1
    """
    expect(result, Result, "result", "a Result, such as solve or Result.load gives")
    expect_pool(pool)
    policy, seed = (
        result.policy if policy is None else policy_or_default(policy),
        checked_seed(seed),
    )
    if policy.model_dump(include=_FIXED) != result.policy.model_dump(include=_FIXED):
        raise InputError(
            "A repair keeps the groups, caps, levels and chances of its result's policy."
        )
    if faults := verify(result, untouched(pool)).faults:
        raise InputError(f"The result does not verify, so it cannot be repaired. {faults[0]}")
    before = pool_of(result, untouched(pool))
    pool = before.without(**index_of(pool).excluded._asdict())
    if index_of(pool).excluded == index_of(before).excluded:
        raise InputError(
            "There is nothing to repair: nobody is newly excluded.",
            advice="Name what failed with --exclude-arc, --exclude-donor or --exclude-patient.",
        )

    def stands(exchange: Exchange) -> bool:
        arcs = (index_of(pool).arc(t.donor, t.patient) for t in exchange.transplants)
        return None not in arcs

    drawn = result.matching.exchanges
    problem = Problem(pool, policy, Clock(policy.time_limit, progress), [*filter(stands, drawn)])
    record = Repair(
        lottery_sha256=result.lottery_sha256,
        seed=result.seed,
        ticket=result.ticket,
        standing=tuple(map(Route.of, problem.named(Sets.join([])).matching.exchanges)),
        fell=tuple(Route.of(exchange) for exchange in drawn if not stands(exchange)),
    )
    try:
        return solve_problem(problem, policy, seed, record)
    except InfeasibleError as error:
        raise InfeasibleError(error.cause, advice=_what_would_work(problem)) from None


def _what_would_work(problem: Problem) -> str:
    with suppress(TimeLimitError):
        counts = expectations(problem, with_rule(problem.policy, rule="leximin")).counts
        if counts.any():
            named = zip(problem.grouping.names, counts / counts.sum(), strict=True)
            shares = ", ".join(f"{name} {share:.1%}" for name, share in named)
            return f"Repair with --rule leximin, which gives {shares}."
    return "Repair with --rule leximin."
