"""The audit's questions to the engine that are no policy's rule."""

from dataclasses import dataclass, replace

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._text import tidy
from kidneyfair.packing import Mixture, Row, Rule, Stages, Utilitarian
from kidneyfair.solve import Problem


@dataclass(frozen=True)
class Question:
    """Within `rows`: any `levels`, the objective if `best`, then ``per_group @ counts``."""

    per_group: Floats | None = None
    best: bool = False
    rows: tuple[Row, ...] = ()
    levels: tuple[Floats, ...] = ()

    def run(self, stages: Stages) -> None:
        stages.require(*self.rows)
        for level in self.levels:
            stages.maximize(level)
        if self.best:
            stages.maximize(stages.weight)
        if self.per_group is not None:
            stages.maximize(self.per_group @ stages.space.universe.axes)


@dataclass(frozen=True)
class Most:
    """The objective that a rule with no fairness was found to give, and a bound on it."""

    objective: float
    bound: float
    proved: bool
    rule: Rule

    @staticmethod
    def of(problem: Problem, rule: Rule | None = None, *, thorough: bool = True) -> "Most":
        """By default the rule is the objective alone."""
        rule = rule or Utilitarian()
        problem.clock.report("finding the most that the pool can give")
        mix = problem.engine.optimize(rule, thorough=thorough)
        assert mix is not None  # the empty matching always obeys this rule
        bound = tidy(mix.bound * problem.universe.unit)
        return Most(objective_of(problem, mix), bound, not mix.unproved, rule)

    def updated(self, problem: Problem) -> "Most":
        """With what the engine has come across since."""
        if self.proved:
            return self
        later = Most.of(problem, self.rule, thorough=False)
        return replace(later, bound=max(min(self.bound, later.bound), later.objective))

    def price(self, objective: float) -> float:
        """The price of fairness; only a lower bound on it where the most is not proved."""
        price = 1 - objective / self.objective if self.objective else 0.0
        return 0.0 if price < 1e-9 else tidy(price)


def count_row(problem: Problem, per_group: Floats, least: float = 0.0) -> Row:
    """Demands ``per_group @ counts >= least``."""
    return Row(per_group @ problem.universe.axes, least)


def axis(problem: Problem, group: int) -> Floats:
    """The coefficients that count one group."""
    return np.eye(1, len(problem.grouping.names), group).ravel()


def objective_of(problem: Problem, mix: Mixture) -> float:
    """A lottery's expected objective, in the pool's own units."""
    return tidy(mix.weight * problem.universe.unit)
