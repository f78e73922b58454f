"""`verify` accepts what `solve` makes, and rejects each kind of change to it."""

import json

import pytest

import kidneyfair as kf
from kidneyfair.result._public_draw import lottery_digest


@pytest.fixture(scope="module")
def pool(data):
    return kf.read_pool(data / "uk-120.json")


@pytest.fixture(scope="module")
def result(pool):
    result = kf.solve(pool, kf.Policy(rule="proportional"), seed=1)
    assert len(result.lottery) > 1
    return result


def exchanges(saved, kind="cycle"):
    return [e["transplants"] for e in saved["lottery"][0]["exchanges"] if e["kind"] == kind]


def swap_donors(saved):
    one, other = exchanges(saved)[0][0], exchanges(saved)[1][0]
    one["donor"], other["donor"] = other["donor"], one["donor"]


def shift_probability(saved):
    saved["lottery"][0]["probability"] -= 1e-4
    saved["lottery"][1]["probability"] += 1e-4


def draw_another(saved):
    saved["ticket"] = saved["ticket"] % len(saved["lottery"]) + 1
    saved["matching"]["exchanges"] = saved["lottery"][saved["ticket"] - 1]["exchanges"]
    for name, group in saved["groups"].items():
        gifts = [t for e in saved["matching"]["exchanges"] for t in e["transplants"]]
        group["drawn"] = sum(gift["group"] == name for gift in gifts)


def add(*path, amount=0.001):
    def change(saved):
        for key in path[:-1]:
            saved = saved[key]
        saved[path[-1]] += amount

    return change


CHANGES = {
    "no arc from donor": swap_donors,
    "is used 2 times": lambda s: s["lottery"][0]["exchanges"].append(
        s["lottery"][0]["exchanges"][0]
    ),
    "is not a donor of patient": lambda s: max(exchanges(s), key=len).pop(),
    "not an altruist": lambda s: max(exchanges(s, "chain"), key=len).pop(0),
    "the cap is 2": lambda s: s["policy"].update(max_cycle=2),
    "the score from donor": lambda s: exchanges(s)[0][0].update(score=0.5),
    "is in group": lambda s: exchanges(s)[0][0].update(group="other"),
    "sum to 1": add("lottery", 0, "probability"),
    "expected is stated as": shift_probability,
    '"high": expected': add("groups", "high", "expected"),
    '"high": target': add("groups", "high", "target"),
    '"high": drawn': add("groups", "high", "drawn", amount=1),
    '"low": patients': add("groups", "low", "patients", amount=1),
    "The objective is stated": add("objective"),
    "not at its bound": add("bound", amount=1),
    "price of fairness": add("price_of_fairness"),
    "Gamma": add("gamma"),
    "The slack": add("slack", amount=1),
    "number of arcs": add("pool", "arcs", amount=1),
    "not its share": lambda s: s["policy"].update(target="equal"),
    "the result has another": draw_another,
    "draws ticket": lambda s: s["matching"]["exchanges"].pop(),
    "do not fit the method": lambda s: s.update(lottery=None),
    "The groups should be": lambda s: s["groups"].pop("low"),
    "policy does not fit": lambda s: s["policy"].update(group_by="height"),
}


@pytest.mark.parametrize("fault", CHANGES)
def test_a_change_is_found_even_where_the_digest_is_made_again(pool, result, fault):
    saved = json.loads(result.to_json())
    CHANGES[fault](saved)
    changed = kf.Result.model_validate(saved)
    changed = changed.model_copy(update={"lottery_sha256": lottery_digest(changed.lottery or ())})
    verification = kf.verify(changed, pool)
    assert not verification
    assert fault in "\n".join(verification.faults)


def test_a_wrong_digest_is_found(pool, result):
    (fault,) = kf.verify(result.model_copy(update={"lottery_sha256": "0" * 64}), pool).faults
    assert "digest" in fault


def test_another_pool_is_found(pool, result):
    assert kf.verify(result, kf.Pool(pool.patients[::-1], pool.donors, pool.arcs))
    (fault,) = kf.verify(result, kf.Pool(pool.patients, pool.donors, pool.arcs[1:])).faults
    assert "another pool" in fault


def test_any_public_draw_verifies(pool, result):
    drawn = [result.draw(f"closing price {n}") for n in range(60)]
    assert len({each.ticket for each in drawn}) > 1
    assert all(kf.verify(each, pool) for each in drawn)
