"""Sharing out the time limit between a rule and the utilitarian optimum beside it."""

from collections.abc import Iterator
from contextlib import contextmanager

from kidneyfair.policy import Policy
from kidneyfair.solve._comparisons import utilitarian
from kidneyfair.solve._problem import Problem

_FOR_BASELINE, _FOR_RULE = 0.25, 0.85


@contextmanager
def time_for_the_rule(problem: Problem, policy: Policy) -> Iterator[None]:
    """Find the utilitarian optimum first, as its proof also bounds every other rule.

    It gets a part of the time. If that is not enough, the rule leaves it some more.
    """
    problem.rule(policy)  # a target or priority that names no group is refused before any work
    is_baseline = policy.rule == "utilitarian"
    utilitarian(problem, thorough=False)
    with problem.clock.share(1.0 if is_baseline else _FOR_BASELINE):
        is_owed = bool(utilitarian(problem, thorough=True).unproved) and not is_baseline
    with problem.clock.share(_FOR_RULE if is_owed and policy.method == "exact" else 1.0):
        yield
