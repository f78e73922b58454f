"""Solving each policy of the line-up, and the tables that set them side by side."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kidneyfair._text import tidy
from kidneyfair.audit._draws import Draws, gamma
from kidneyfair.audit._lineup import describe
from kidneyfair.audit._questions import Most
from kidneyfair.errors import InfeasibleError, InputError, KidneyfairError, TimeLimitError
from kidneyfair.packing._clock import OutOfTimeError
from kidneyfair.policy import Policy
from kidneyfair.result import Result
from kidneyfair.solve._comparisons import compare
from kidneyfair.solve._pipeline import solve_problem
from kidneyfair.solve._plans import rounded_plan
from kidneyfair.solve._problem import Problem
from kidneyfair.solve._report import rounded_result
from kidneyfair.verify import verify

_TOO_LATE = "Time ran out before any lottery was found; try a higher --time-limit."
_FIGURES = (
    *("objective", "objective_margin", "price_of_fairness"),
    *("transplants", "transplants_margin", "transplants_low", "transplants_high"),
    *("gamma", "gamma_low", "gamma_high"),
    *("drawn_gamma", "drawn_gamma_low", "drawn_gamma_high", "patients_with_a_chance"),
)


@dataclass(frozen=True)
class Trial:
    """What came of one policy. Without `draws`, the status and the note say why."""

    policy: Policy
    status: str
    note: str = ""
    draws: Draws | None = None
    result: Result | None = None


def try_policy(problem: Problem, policy: Policy, seed: int, *, with_result: bool = False) -> Trial:
    """Solve a policy. Only `with_result` makes a rounder's result, and lets bad input through."""
    try:
        if policy.method != "exact":
            return _try_rounder(problem, policy, seed, with_result)
        result = solve_problem(problem, policy, seed)
    except InfeasibleError as error:
        return Trial(policy, "infeasible", _cause(error))
    except (TimeLimitError, OutOfTimeError):
        return Trial(policy, "out of time", _TOO_LATE)
    except InputError as error:
        if with_result:
            raise
        return Trial(policy, "inapplicable", str(error))
    notes = [
        w for w in result.warnings if w not in (*problem.pool.warnings, *problem.grouping.warnings)
    ]
    note = notes[0] if result.status == "feasible" else ""
    return Trial(policy, result.status, note, Draws.of_lottery(problem, result), result)


def _try_rounder(problem: Problem, policy: Policy, seed: int, with_result: bool) -> Trial:
    problem.clock.report(f"rounding with {policy.method}")
    plan = rounded_plan(problem, policy, np.random.default_rng(seed))
    draws, result = Draws.of_rounder(problem, policy, plan), None
    if with_result:
        result = rounded_result(problem, policy, plan, compare(problem, policy, None), seed)
        if faults := verify(result, problem.pool).faults:
            raise KidneyfairError(f"The result failed its own check. Please report: {faults[0]}")
    return Trial(policy, "rounded", "", draws, result)


def _cause(error: InfeasibleError) -> str:
    """The message without its advice to try another rule, which the audit does anyway."""
    message = str(error)
    for advice in (" Try --rule leximin.", " --rule leximin gives the empty matching."):
        message = message.removesuffix(advice)
    return message


def rule_table(problem: Problem, trials: dict[str, Trial], most: Most) -> pd.DataFrame:
    """A row for each policy. Every γ is against the problem's own target, so that they compare."""
    rows = []
    for trial in trials.values():
        figures = _figures(problem, trial.draws, most) if trial.draws else {}
        rows.append(
            {
                "description": describe(trial.policy),
                "status": trial.status,
                **{name: figures.get(name, math.nan) for name in _FIGURES},
                "note": trial.note,
            }
        )
    return pd.DataFrame(rows, index=pd.Index(list(trials), name="rule"))


def _figures(problem: Problem, draws: Draws, most: Most) -> dict[str, float]:
    shares = problem.policy._shares(problem.grouping)
    totals, gammas = draws.counts.sum(axis=1).round(9), draws.gammas(shares)
    values: tuple[Any, ...] = (
        *(draws.expected[-1], draws.margin(draws.outcomes[:, -1]), most.price(draws.expected[-1])),
        *(draws.expected[:-1].sum(), draws.margin(totals), *draws.spread(totals)),
        *(gamma(draws.expected[:-1], shares), *draws.gamma_interval(shares)),
        *(draws.quantile(gammas, 0.5), *draws.spread(gammas), np.count_nonzero(draws.chances)),
    )
    return {name: tidy(float(value)) for name, value in zip(_FIGURES, values, strict=True)}


def outcome_table(problem: Problem, trials: dict[str, Trial]) -> pd.DataFrame:
    """A row for each policy and group."""
    rows: list[dict[str, Any]] = []
    for rule, trial in trials.items():
        for at, name in enumerate(problem.grouping.names):
            expected = margin = low = high = math.nan
            if draws := trial.draws:
                expected, margin = tidy(draws.expected[at]), draws.margin(draws.counts[:, at])
                low, high = draws.spread(draws.counts[:, at])
            size = int(problem.grouping.sizes[at])
            rate = expected / size if size else math.nan
            figures = {"expected": expected, "margin": margin, "low": low, "high": high}
            rows.append({"rule": rule, "group": name, **figures, "match_rate": rate})
    return pd.DataFrame(rows).set_index(["rule", "group"])
