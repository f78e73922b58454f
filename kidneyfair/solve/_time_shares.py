"""Sharing out the time limit between a rule and the utilitarian optimum beside it."""

from collections.abc import Iterator
from contextlib import contextmanager

from kidneyfair.policy import Policy
from kidneyfair.solve._problem import Problem

_FOR_RULE = 0.9


@contextmanager
def time_for_the_rule(problem: Problem, policy: Policy) -> Iterator[None]:
    """The rule comes first, as its tickets often prove the utilitarian optimum too."""
    problem.rule(policy)  # a target or priority that names no group is refused before any work
    is_alone = policy.rule == "utilitarian" or policy.method != "exact"
    with problem.clock.share(1.0 if is_alone else _FOR_RULE):
        yield
