"""The values that other solvers found for pools that were made elsewhere."""

import csv

import pytest

import kidneyfair as kf
from tests.conftest import POOLS

SETTINGS = ["group_by", "threshold", "max_cycle", "max_chain", "objective", "success", "rule"]


def rows(name):
    if not (POOLS / name).exists():
        return [None]  # the `pools` fixture then skips, and says why
    with (POOLS / name).open(newline="") as file:
        return [
            pytest.param(row, id="-".join(list(row.values())[:9])) for row in csv.DictReader(file)
        ]


def policy_of(row, **more):
    settings = {key: row[key] for key in [*SETTINGS, "target", "alpha"] if row.get(key)}
    return kf.Policy(**settings | more)


@pytest.mark.parametrize("row", rows("expected.csv"))
def test_expected(pools, row):
    pool = kf.read_pool(pools / row["pool"])
    if row["value"] == "infeasible":
        for method in ("exact", "fair-sample"):
            with pytest.raises(kf.InfeasibleError):
                kf.solve(pool, policy_of(row, method=method))
        return
    result = kf.solve(pool, policy_of(row), seed=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(float(row["value"]), abs=6e-5)
    for name, _, value in (item.partition("=") for item in row["expected"].split()):
        assert result.groups[name].expected == pytest.approx(float(value), abs=6e-5)
    if row["slack"]:
        assert result.slack == int(row["slack"])
    if row["lp_value"]:
        rounded = kf.solve(pool, policy_of(row, method="fair-eliminate"), seed=1)
        assert rounded.bound == pytest.approx(float(row["lp_value"]), abs=6e-5)


@pytest.mark.parametrize("row", rows("published.csv"))
def test_published(pools, row):
    result = kf.solve(kf.read_pool(pools / row["pool"]), policy_of(row, rule="utilitarian"))
    assert result.status == "optimal"
    assert result.objective == result.bound == pytest.approx(float(row["value"]))
