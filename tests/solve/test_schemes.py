"""Programmes' own rules, against values from a separate model and from kep_solver."""

import csv
import json

import pytest

from tests.conftest import POOLS


def rows():
    if not (POOLS / "schemes.csv").exists():
        return [None]  # the `pools` fixture then skips, and says why
    with (POOLS / "schemes.csv").open(newline="") as file:
        return [pytest.param(r, id=f"{r['pool']} {r['flags']}") for r in csv.DictReader(file)]


def figures(text):
    return {name: float(value) for name, value in (item.split("=") for item in text.split())}


@pytest.mark.parametrize("row", rows())
def test_reference_values(pools, row, run, monkeypatch):
    monkeypatch.chdir(pools / "kep-solver")
    done = run("solve", row["pool"], *row["flags"].split(), "--json")
    assert done.status == 0, done.err
    result = json.loads(done.out)
    assert result["status"] == "optimal"
    levels = {level["name"]: level["expected"] for level in result["levels"]}
    assert list(levels) == list(figures(row["levels"]))
    assert levels == pytest.approx(figures(row["levels"]), abs=2e-4)
    for name, value in figures(row["expected"]).items():
        assert result["groups"][name]["expected"] == pytest.approx(value, abs=2e-4)
