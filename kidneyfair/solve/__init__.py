"""From a pool and a policy to a checked result."""

from kidneyfair.solve._comparisons import compare
from kidneyfair.solve._listing import iter_exchanges
from kidneyfair.solve._pipeline import (
    checked_result,
    plan_for,
    solve,
    solve_problem,
)
from kidneyfair.solve._plans import (
    Rounded,
    exact_plan,
    expectations,
    rounded_plan,
)
from kidneyfair.solve._problem import Problem
from kidneyfair.solve._repair import repair

__all__ = [
    "Problem",
    "Rounded",
    "checked_result",
    "compare",
    "exact_plan",
    "expectations",
    "iter_exchanges",
    "plan_for",
    "repair",
    "rounded_plan",
    "solve",
    "solve_problem",
]
