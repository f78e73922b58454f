"""The audit's questions to the engine that are no policy's rule."""

from dataclasses import dataclass

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._text import tidy
from kidneyfair.packing import Mixture, Row, Stages, Utilitarian
from kidneyfair.solve import Problem


@dataclass(frozen=True)
class Question:
    """Within `rows`: the highest objective if `best`, then the highest ``per_group @ counts``."""

    per_group: Floats | None = None
    best: bool = False
    rows: tuple[Row, ...] = ()

    def run(self, stages: Stages) -> None:
        stages.require(*self.rows)
        if self.best:
            stages.maximize(stages.weight)
        if self.per_group is not None:
            stages.maximize(np.append(self.per_group, 0.0))


@dataclass(frozen=True)
class Most:
    """The highest objective found, and a figure that no matching exceeds."""

    objective: float
    bound: float

    @staticmethod
    def of(problem: Problem, *, thorough: bool = True) -> "Most":
        problem.clock.report("finding the most that the pool can give")
        mix = problem.engine.optimize(Utilitarian(), thorough=thorough)
        assert mix is not None  # the empty matching always obeys this rule
        return Most(objective_of(problem, mix), tidy(mix.bound * problem.exchanges.universe.unit))

    def updated(self, problem: Problem) -> "Most":
        """With what the engine has come across since."""
        if self.proved:
            return self
        later = Most.of(problem, thorough=False)
        objective = max(self.objective, later.objective)
        return Most(objective, max(min(self.bound, later.bound), objective))

    @property
    def proved(self) -> bool:
        return self.bound <= self.objective

    def price(self, objective: float) -> float:
        """The price of fairness; only a lower bound on it where the most is not proved."""
        price = 1 - objective / self.objective if self.objective else 0.0
        return 0.0 if price < 1e-9 else tidy(price)


def count_row(per_group: Floats, least: float = 0.0) -> Row:
    """Demands ``per_group @ counts >= least``."""
    return Row(np.append(per_group, 0.0), least)


def axis(problem: Problem, group: int) -> Floats:
    """The coefficients that count one group."""
    return np.eye(1, len(problem.grouping.names), group).ravel()


def objective_of(problem: Problem, mix: Mixture) -> float:
    """A lottery's expected objective, in the pool's own units."""
    return tidy(mix.weight * problem.exchanges.universe.unit)
