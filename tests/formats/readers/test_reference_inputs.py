"""Files laid out as other people lay them out, with their right readings."""

import csv
import json
import shlex

import pytest

from tests.conftest import POOLS

INPUTS = POOLS.parent / "inputs"
TABLE = INPUTS / "expected.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines())) if TABLE.exists() else []
SKIPPED = pytest.param({}, marks=pytest.mark.skip(f"no reference inputs at {INPUTS}"))


@pytest.mark.parametrize("row", ROWS or [SKIPPED], ids=lambda row: row.get("path"))
def test_each_file_is_read_as_expected(row, run, tmp_path, monkeypatch):
    monkeypatch.chdir(INPUTS)
    done = run("convert", row["path"], tmp_path / "p.json", *shlex.split(row["flags"]), "--json")
    assert done.status == int(row["status"]), done.err
    assert row["says"] in done.err.replace(row["path"], "")
    if not done.status:
        sizes = json.loads(done.out)["pool"]
        assert all(
            sizes[key] == int(row[key]) for key in ("patients", "donors", "altruists", "arcs")
        )
        donors = json.loads((tmp_path / "p.json").read_text())["donors"]
        arcs = {
            f"{d}>{arc['recipient']}" for d in donors for arc in donors[d]["outgoing_transplants"]
        }
        assert row["arc"] in {"", *arcs}
