"""What other rules and methods would have given."""

from dataclasses import dataclass

from kidneyfair.packing._engine import Mix
from kidneyfair.packing._family import Floats
from kidneyfair.packing._rules import Utilitarian
from kidneyfair.policy import Policy
from kidneyfair.result import Comparison
from kidneyfair.solve._problem import Problem


@dataclass(frozen=True)
class Comparisons:
    """The utilitarian optimum; for a rounder the exact lottery; and a rule that levels up."""

    utilitarian: Mix
    exact: Mix | None
    levels_down: Comparison | None


def utilitarian(problem: Problem, *, thorough: bool) -> Mix:
    """The best single matching that has been, or can be, found."""
    problem.clock.report("finding the most that the pool can give")
    mix = problem.engine.optimize(Utilitarian(), thorough=thorough)
    assert mix is not None  # the empty matching always obeys this rule
    return mix


def compare(problem: Problem, policy: Policy, lottery: Mix | None) -> Comparisons:
    """Set a policy's `lottery` (None for a rounder) beside the alternatives."""
    exact = levels_down = None
    if lottery is None:
        problem.clock.report("solving exactly, for comparison")
        with problem.clock.share(0.5):
            lottery = exact = problem.engine.optimize(problem.rule(policy))
    if policy.rule == "proportional" and lottery is not None:
        with problem.clock.share(0.5):
            levels_down = _levels_down(problem, policy, lottery.counts)
    return Comparisons(utilitarian(problem, thorough=True), exact, levels_down)


def comparison(problem: Problem, policy: Policy, mix: Mix) -> Comparison:
    """A lottery's expectations, as a result states them."""
    return Comparison(
        rule=policy.rule,
        method="exact",
        objective=round(mix.weight * problem.exchanges.universe.unit, 9),
        expected=dict(zip(problem.grouping.names, mix.counts.round(9).tolist(), strict=True)),
    )


def _levels_down(problem: Problem, policy: Policy, counts: Floats) -> Comparison | None:
    """A rule that gives every group at least these counts, and some group more."""
    problem.clock.report("checking whether the target levels down")
    ranged = policy._shares(problem.grouping).ranged
    for other in (
        policy._variant(rule="leximin", target="pool" if ranged else policy.target),
        policy._variant(rule="utilitarian"),
    ):
        mix = problem.engine.optimize(problem.rule(other))
        if mix and (mix.counts > counts - 1e-6).all() and (mix.counts > counts + 1e-4).any():
            return comparison(problem, other, mix)
    return None
