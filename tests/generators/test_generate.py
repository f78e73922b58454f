"""The models against figures worked out from their published parameters."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from kidneyfair import InputError
from kidneyfair.formats import read_pool
from kidneyfair.generators import generate
from kidneyfair.pool._pool import index_of, pool_sizes

MODELS = ["uk", "saidman", "sparse"]
GIVES_TO = {"O": {"O", "A", "B", "AB"}, "A": {"A", "AB"}, "B": {"B", "AB"}, "AB": {"AB"}}


@cache
def large(model):
    return generate(model, 2000, altruists=100, seed=1)


def share(values):
    return np.mean(list(values))


def density(pool):
    return pool_sizes(pool)["arcs"] / len(pool.patients) / len(pool.donors)


def match_rates(pool):
    """For each patient, the share of ABO-compatible donors who have an arc to them."""
    bloods = Counter(donor.blood_type for donor in pool.donors)
    fitting = {taker: sum(bloods[b] for b in bloods if taker in GIVES_TO[b]) for taker in GIVES_TO}
    arcs = np.bincount(index_of(pool).arcs.patient, minlength=len(pool.patients))
    return arcs / [fitting[patient.blood_type] for patient in pool.patients]


@pytest.mark.parametrize("model", MODELS)
def test_a_seed_fixes_the_pool(model):
    assert generate(model, 30, seed=1) == generate(model, 30, seed=1) != generate(model, 30, seed=2)
    assert generate(model, 30) != generate(model, 30)


@pytest.mark.parametrize("model", MODELS)
def test_arcs_obey_abo_and_avoid_the_donors_own_patient(model):
    pool = generate(model, 200, altruists=7, seed=3)
    assert (len(pool.patients), len(pool.altruists)) == (200, 7)
    donors, patients = {d.id: d for d in pool.donors}, {p.id: p for p in pool.patients}
    assert {donor.patient for donor in pool.donors} == {None, *patients}
    for donor, patient, _ in pool.arcs:
        assert patients[patient].blood_type in GIVES_TO[donors[donor].blood_type]
        assert donors[donor].patient != patient
    assert {arc[2] for arc in pool.arcs} == (set(range(1, 101)) if model == "uk" else {1})


@pytest.mark.parametrize("model", MODELS)
def test_order_says_nothing_about_a_patient(model):
    for half in (slice(0, 1000), slice(1000, None)):
        for feature in (lambda p: p.cpra >= 80, lambda p: p.blood_type == "O"):
            values = [feature(patient) for patient in large(model).patients]
            assert share(values[half]) == pytest.approx(share(values), abs=0.035)


@pytest.mark.parametrize("model", ["saidman", "sparse"])
def test_pra_is_the_chance_of_a_positive_crossmatch(model):
    pool = large(model)
    cpra, rates = np.array([patient.cpra for patient in pool.patients]), match_rates(pool)
    for level in set(cpra):
        assert rates[cpra == level].mean() == pytest.approx(1 - level / 100, abs=0.01)


def test_saidman_enrols_only_incompatible_pairs():
    blood = {"O": 0.4814, "A": 0.3373, "B": 0.1428, "AB": 0.0385}
    wife = 0.409 * 0.4897
    enrolled = Counter()
    for pra, weight in {0.05: 0.7019, 0.45: 0.2, 0.9: 0.0981}.items():
        for level, chance in ((pra, 1 - wife), (0.25 + 0.75 * pra, wife)):
            for patient in blood:
                fits = sum(blood[donor] for donor in blood if patient in GIVES_TO[donor])
                key = patient, round(100 * level, 6)
                enrolled[key] = weight * chance * blood[patient] * (1 - fits * (1 - level))
    drawn = Counter((patient.blood_type, patient.cpra) for patient in large("saidman").patients)
    assert drawn.keys() <= enrolled.keys()
    for key in enrolled:
        expected = 2000 * enrolled[key] / enrolled.total()
        assert abs(drawn[key] - expected) < 4 * expected**0.5 + 1


def test_uk_has_the_published_shares():
    pool = large("uk")
    cpra, rates = np.array([patient.cpra for patient in pool.patients]), match_rates(pool)
    assert share(p.blood_type == "O" for p in pool.patients) == pytest.approx(0.6293, abs=0.035)
    assert (len(pool.donors) - 100) / 2000 == pytest.approx(1.102, abs=0.025)
    assert share(cpra >= 85) == pytest.approx(0.6, abs=0.04)
    assert rates[cpra == 100].mean() == pytest.approx(0.012, abs=0.001)
    assert rates[cpra == 95].mean() == pytest.approx(0.058, abs=0.005)
    assert rates[(cpra >= 60) & (cpra < 70)].mean() == pytest.approx(0.2405, abs=0.015)
    assert rates[cpra == 0].mean() == pytest.approx(0.368, abs=0.06)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("uk", "kep-solver/uk-600.json.xz"),
        ("saidman", "preflib/00036-00000191.wmd"),
        ("sparse", "kidneyexchange-jl/sparse_128_0_1.wmd"),
    ],
)
def test_pools_resemble_those_of_other_implementations(pools, model, name):
    ours, theirs = large(model), read_pool(pools / name)
    assert density(ours) == pytest.approx(density(theirs), rel=0.2)
    high = [share(patient.cpra >= 80 for patient in pool.patients) for pool in (ours, theirs)]
    assert high[0] == pytest.approx(high[1], abs=0.07)


@pytest.mark.parametrize("model", MODELS)
def test_the_smallest_pools(model):
    assert pool_sizes(generate(model, 0, altruists=2)) == {
        "patients": 0,
        "donors": 2,
        "altruists": 2,
        "arcs": 0,
    }
    assert generate(model, 1).arcs == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "us"}, 'no model "us"'),
        ({"patients": -1}, "patients must be"),
        ({"patients": 2.5}, "patients must be"),
        ({"seed": -1}, "seed must be"),
        ({"altruists": 10**9}, "at most 20,000"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**{"model": "uk", "patients": 5} | arguments)
