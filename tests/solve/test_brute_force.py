"""Every rule on random small pools, against an LP over all their packings."""

import os
import random

import numpy as np
import pytest

import kidneyfair as kf
from kidneyfair.result._tally import chances_of
from tests.brute_force import Lotteries, Outcomes, random_pool

SEEDS = range(int(os.environ.get("KIDNEYFAIR_SEEDS", "12")))
RULES = {
    "utilitarian": {"rule": "utilitarian"},
    "proportional": {"rule": "proportional"},
    "equal": {"rule": "proportional", "target": "equal"},
    "range": {"target": {"high": (0.55, 0.8)}},
    "leximin": {"rule": "leximin"},
    "leximin, free": {"rule": "leximin", "max_price": 0},
    "leximin, capped": {"rule": "leximin", "max_price": 0.1},
    "lexicographic": {"rule": "lexicographic"},
    "lexicographic, alpha": {"rule": "lexicographic", "alpha": 0.85},
    "lexicographic, capped": {"rule": "lexicographic", "alpha": 0.9, "max_price": 0.05},
    "weighted": {"rule": "weighted", "beta": 1.5},
}


def draw_case(seed, options):
    rng = random.Random(f"{seed} {options}")
    by_blood = options.get("rule") in ("proportional", "leximin") and rng.random() < 0.4
    policy = kf.Policy(
        **options,
        group_by="blood-type" if by_blood else "sensitization",
        max_cycle=rng.choice([0, 2, 2, 3, 3, 4, 6]),
        max_chain=rng.choice([0, 1, 2, 3, 6]),
        objective=rng.choice(["transplants", "score"]),
        success=rng.choice([1, 1, 0.7]),
        time_limit=20,
    )
    return random_pool(rng.random()), policy


def optimal_lotteries(pool, policy, outcomes=None):
    """The brute-force lotteries that are optimal for the policy's rule, and their weight."""
    outcomes = outcomes or Outcomes.of_pool(pool, policy)
    labels = [
        p.blood_type if policy.group_by == "blood-type" else "high" if p.cpra >= 80 else "low"
        for p in pool.patients
    ]
    sizes = np.array([labels.count(group) for group in outcomes.groups], float)
    sizes = sizes**0 if policy.target == "equal" else sizes
    lotteries = Lotteries(outcomes)
    weight = lotteries.apply(
        policy.rule,
        sizes / sizes.sum(),
        ranges=None if isinstance(policy.target, str) else [policy.target["high"], (0, 1)],
        alpha=policy.alpha,
        beta=policy.beta,
        max_price=policy.max_price,
    )
    return lotteries, weight


@pytest.mark.parametrize("name", RULES)
def test_value_counts_and_slack(name):
    for seed in {*SEEDS, 61}:  # 1 and 61 have real coefficients that CP-SAT gets wrong
        pool, policy = draw_case(seed, RULES[name])
        lotteries, weight = optimal_lotteries(pool, policy)
        if policy.rule == "proportional" and lotteries.is_empty():
            with pytest.raises(kf.InfeasibleError):
                kf.solve(pool, policy)
            continue
        result = kf.solve(pool, policy, seed=seed)
        assert result.status == "optimal", seed
        assert result.utilitarian == pytest.approx(lotteries.outcomes.weight.max()), seed
        expected = [result.groups[group].expected for group in lotteries.outcomes.groups]
        if policy.rule == "weighted" and policy.objective == "score":
            best = (lotteries.outcomes.weight + policy.beta * lotteries.outcomes.boosted).max()
            boosted = sum(
                chance * t.score * (1 + policy.beta * (t.group == "high"))
                for t, chance in chances_of(result.matching, policy.success)
            )
            assert boosted == pytest.approx(best), seed
            continue
        assert result.objective == pytest.approx(weight, abs=1e-4), seed
        assert lotteries.has_counts(expected), seed
        assert result.slack == lotteries.least_slack(expected), seed


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 10])
def test_pools_too_large_to_list_against_an_integer_program_for_each_pair_of_counts(seed):
    pool = random_pool(seed, patients=26, density=0.11)
    caps = {"objective": ["transplants", "score"][seed % 3 == 2], "max_cycle": 2 + seed % 4}
    outcomes = Outcomes.of_pool(pool, kf.Policy(**caps), by_counts=True)
    for name in RULES.keys() - {"weighted"}:
        policy = kf.Policy(**RULES[name], **caps)
        lotteries, weight = optimal_lotteries(pool, policy, outcomes)
        if not lotteries.is_empty():
            result = kf.solve(pool, policy)
            expected = [result.groups[group].expected for group in outcomes.groups]
            assert (result.status, result.objective) == ("optimal", pytest.approx(weight)), name
            assert lotteries.has_counts(expected), name
            assert result.slack == lotteries.least_slack(expected), name


@pytest.mark.parametrize("name", ["utilitarian", "proportional", "leximin", "lexicographic, alpha"])
def test_even_chances(name):
    for seed in [*SEEDS[: len(SEEDS) // 3], 103]:  # in 103, dives alone take the counts as settled
        pool, policy = draw_case(seed, {**RULES[name], "even_chances": True})
        lotteries, weight = optimal_lotteries(pool, policy)
        if lotteries.is_empty():
            continue
        result = kf.solve(pool, policy, seed=seed)
        outcomes = lotteries.outcomes
        if lotteries.settles_counts():
            assert result.slack == lotteries.least_slack(
                [result.groups[group].expected for group in outcomes.groups]
            ), seed
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(weight, abs=1e-4), seed
        chances = [result.chances.get(patient, 0) for patient in outcomes.elements]
        assert chances == pytest.approx(lotteries.leximin(outcomes.chances.T), abs=1e-4), seed


@pytest.mark.parametrize("name", RULES)
def test_the_order_of_rows_changes_nothing(name):
    pool, rng = random_pool(3, patients=14, density=0.25), random.Random(0)
    parts = [rng.sample(part, len(part)) for part in (pool.patients, pool.donors, pool.arcs)]
    policy = kf.Policy(**RULES[name], objective="score")
    assert kf.solve(kf.Pool(*parts), policy, seed=1) == kf.solve(pool, policy, seed=1)
