"""The three experiments. Each gives a table, and has its own fixed seed."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from kidneyfair import InfeasibleError, TimeLimitError
from kidneyfair.packing import Instance, exact_lottery, fair_sample, solve_lp

from . import trials
from .instances import Model, kidney_problem, max_k_instance

EXACT, SAMPLE, ELIMINATE = "exact lottery", "FairSample", "FairEliminate"
NO_LAST_STEP, PLAIN_Y = "FairSample, no last step", "FairSample, no last step, sampled with y"


@dataclass(frozen=True)
class Size:
    """How much to measure."""

    patients: dict[Model, int]
    pools: int
    steps: int  # the targets and the values of a are multiples of 1 / steps
    draws: int  # from each pool and method
    max_ks: tuple[int, ...]
    sets: int
    instances: int  # for each max k and number of colours
    seconds: float  # for one exact lottery of Max K


FULL = Size(
    {"uk": 250, "sparse": 250, "saidman": 128}, 10, 10, 50, (*range(3, 50, 5),), 1000, 10, 2
)
QUICK = Size({"uk": 120, "saidman": 48}, 2, 4, 10, (3, 13, 48), 60, 2, 60)


def objective_against_target(size: Size) -> pd.DataFrame:
    """Figure 1: mean transplants in uk pools. An infeasible target counts as none."""
    rng, rows = np.random.default_rng(1), []
    for seed in range(1, size.pools + 1):
        problem = kidney_problem("uk", size.patients["uk"], seed)
        for step in range(1, 2 * size.steps):
            high = step / (2 * size.steps)
            instance = problem.instance({"high": high, "low": 1 - high})
            try:
                lottery, rounding = exact_lottery(instance), fair_sample(instance, seed=rng)
            except InfeasibleError:
                rows.append((high, 0.0, 0.0, 0.0, 1, 0))
            else:
                values = rounding.bound, lottery.objective, rounding.objective
                rows.append((high, *values, 0, int(lottery.status == "optimal")))
    table = pd.DataFrame(rows, columns=["share", "LP", EXACT, SAMPLE, "infeasible", "proved"])
    how = dict.fromkeys(["LP", EXACT, SAMPLE], "mean") | {"infeasible": "sum", "proved": "sum"}
    return table.groupby("share", as_index=False).agg(how)


def factors_and_gammas(size: Size) -> pd.DataFrame:
    """Figure 3, at pool shares: means over pools, and the median gamma of all drawn packings."""
    rng = np.random.default_rng(3)
    found: dict[tuple[Model, str, float | None], list[trials.Trial]] = {}
    for (model, patients), seed in product(size.patients.items(), range(1, size.pools + 1)):
        problem = kidney_problem(model, patients, seed)
        target = problem.pool_shares()
        instance = problem.instance(target)
        given, many = (instance, target, size.draws, rng), (instance, target, 20 * size.draws, rng)
        steps = range(1, size.steps + 1) if model == "uk" else [size.steps]
        for method, a, trial in [
            (EXACT, None, trials.exact(*given)),
            (SAMPLE, None, trials.rounded(*given)),
            (NO_LAST_STEP, None, trials.unthinned(*many, attenuated=True)),
            (PLAIN_Y, None, trials.unthinned(*many, attenuated=False)),
            *((ELIMINATE, s / size.steps, trials.rounded(*given, s / size.steps)) for s in steps),
        ]:
            found.setdefault((model, method, a), []).append(trial)
    rows = []
    for (model, method, a), own in found.items():
        factors = [trial.factor for trial in own]
        drawn = np.concatenate([trial.drawn_gammas for trial in own])
        rows.append(
            {
                "model": model,
                "method": method,
                "a": a,
                "factor": np.mean(factors),
                "least factor": min(factors),
                "greatest factor": max(factors),
                "gamma": np.mean([trial.gamma for trial in own]),
                "drawn gamma": np.median(drawn),
                "group left out": np.isinf(drawn).mean(),
            }
        )
    return pd.DataFrame(rows)


def max_k(size: Size) -> pd.DataFrame:
    """Max K: means over the feasible instances, for both numbers of colours together."""
    means = dict.fromkeys(["k", "LP", "guarantee", SAMPLE, EXACT], "mean")
    sums = dict.fromkeys(["instances", "feasible", "found", "proved"], "sum")
    table = pd.DataFrame(_max_k_rows(size), columns=["max k", *sums, *means])
    return table.groupby("max k", as_index=False).agg(sums | means).astype(dict.fromkeys(sums, int))


def _max_k_rows(size: Size) -> Iterator[dict[str, Any]]:
    for largest, colors, number in product(size.max_ks, (2, 3), range(size.instances)):
        rng = np.random.default_rng([largest, colors, number])
        instance = max_k_instance(largest, colors, size.sets, rng)
        row: dict[str, Any] = {"max k": largest, "instances": 1}
        with suppress(InfeasibleError):
            row |= _factors(instance, size.seconds, rng)
        yield row


def _factors(instance: Instance, seconds: float, rng: np.random.Generator) -> dict[str, Any]:
    lottery = None
    with suppress(TimeLimitError):
        lottery = exact_lottery(instance, time_limit=seconds)
    bound, k = solve_lp(instance).value, instance.k
    row = {"feasible": 1, "k": k, "LP": bound, "guarantee": k + k / math.exp(k)}
    row[SAMPLE] = bound / fair_sample(instance, seed=rng).objective
    if lottery:
        proved = math.isclose(lottery.objective, lottery.bound, rel_tol=1e-6)
        row |= {EXACT: bound / lottery.objective, "found": 1, "proved": int(proved)}
    return row
