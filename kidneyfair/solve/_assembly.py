"""Putting a plan and its comparisons together as a result."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from kidneyfair import _targets
from kidneyfair._arrays import Floats
from kidneyfair._text import tidy
from kidneyfair._version import __version__
from kidneyfair.packing import Mixture
from kidneyfair.policy import Policy, shares_of
from kidneyfair.pool import pool_summary
from kidneyfair.result import (
    GroupResult,
    Matching,
    PoolSummary,
    Result,
    Ticket,
    expected_objective,
    lottery_digest,
    planned_counts,
)
from kidneyfair.solve._comparisons import Comparisons, compare
from kidneyfair.solve._plans import Plan, Rounded
from kidneyfair.solve._problem import Problem


def result_of(problem: Problem, policy: Policy, plan: Plan, seed: int) -> Result:
    """A plan beside what other rules and methods would give."""
    if isinstance(plan, Rounded):
        return _of_rounder(problem, policy, plan, compare(problem, policy, None), seed)
    return _of_lottery(problem, policy, plan, compare(problem, policy, plan), seed)


def _of_lottery(
    problem: Problem, policy: Policy, mix: Mixture, others: Comparisons, seed: int
) -> Result:
    """The result of the exact method, with its ticket drawn."""
    lottery = tuple(
        Ticket(probability=probability, exchanges=problem.matching(packing).exchanges)
        for probability, packing in zip(mix.probabilities.tolist(), mix.packings, strict=True)
    )
    objective = tidy(sum(t.probability * expected_objective(t, policy) for t in lottery))
    bound = objective
    if "rule" in mix.unproved:
        unit = problem.exchanges.universe.unit
        bound = max(objective, tidy(min(mix.bound, others.utilitarian.bound) * unit))
    undrawn = _result(
        problem,
        policy,
        others,
        counts=mix.counts,
        objective=objective,
        matching=Matching(exchanges=()),
        warnings=tuple(_unproved(mix, policy)),
        status="feasible" if mix.unproved else "optimal",
        seed=seed,
        bound=bound,
        slack=mix.slack,
        lottery_sha256=lottery_digest(lottery),
        lottery=lottery,
    )
    return undrawn.draw(seed)


def _of_rounder(
    problem: Problem, policy: Policy, plan: Rounded, others: Comparisons, seed: int
) -> Result:
    """The result of one of the paper's rounders."""
    universe, sets = problem.exchanges.universe, plan.lp.sets
    expected = plan.rounder.probabilities @ sets.outcomes(universe)
    return _result(
        problem,
        policy,
        others,
        counts=expected[:-1],
        objective=tidy(expected[-1] * universe.unit),
        matching=problem.matching(sets[plan.rounder.packing]),
        warnings=(),
        status="rounded",
        seed=seed,
        bound=tidy(float(plan.lp.y @ sets.weight) * universe.unit),
        slack=None,
        lottery_sha256=None,
        lottery=None,
    )


def _result(
    problem: Problem,
    policy: Policy,
    others: Comparisons,
    *,
    counts: Floats,
    objective: float,
    matching: Matching,
    warnings: tuple[str, ...],
    **fields: Any,
) -> Result:
    pool, grouping, best = problem.pool, problem.grouping, others.utilitarian
    counts = np.array([tidy(count) for count in counts])
    shares, planned = shares_of(policy, grouping), planned_counts(matching)
    targets = shares.nearest(counts)
    gamma = _targets.gamma(counts, targets)
    unit = problem.exchanges.universe.unit
    most = tidy(best.weight * unit)
    most_bound = tidy(best.bound * unit)
    if best.unproved and policy.rule != "utilitarian":
        warnings += (
            f"Time ran out before the utilitarian optimum was proved: it is between {most:g} and "
            f"{most_bound:g}, so the price of fairness may be higher than stated.",
        )
    return Result(
        kidneyfair=__version__,
        policy=policy,
        pool=PoolSummary(**pool_summary(pool)),
        objective=objective,
        utilitarian=most,
        utilitarian_bound=most_bound,
        price_of_fairness=round(max(1 - objective / most, 0.0), 12) if most else 0.0,
        gamma=tidy(gamma) if math.isfinite(gamma) else None,
        groups={
            name: GroupResult(
                patients=int(grouping.sizes[at]),
                target=float(targets[at]),
                target_range=shares.range_of(at),
                expected=float(counts[at]),
                drawn=planned[name],
                utilitarian=tidy(best.counts[at]),
            )
            for at, name in enumerate(grouping.names)
        },
        levels_down=others.levels_down,
        exact=others.exact,
        warnings=(*pool.warnings, *grouping.warnings, *warnings, *others.warnings),
        ticket=None,
        matching=matching,
        **fields,
    )


def _unproved(mix: Mixture, policy: Policy) -> Iterator[str]:
    if "rule" in mix.unproved:
        better = "better" if policy.rule in ("utilitarian", "proportional") else "fairer, better"
        yield f"Time ran out: a {better} or steadier lottery than this one may exist."
    elif "slack" in mix.unproved:
        yield "Time ran out: the expectations are proved, but steadier tickets may exist."
    if "chances" not in mix.unproved:
        return
    if "rule" in mix.unproved:
        yield "Time ran out before chances could be evened."
        return
    left = f"those above {mix.settled_chance:.1%}" if mix.settled_chance else "they"
    yield f"Time ran out while evening chances, so {left} may not be as even as they could be."
