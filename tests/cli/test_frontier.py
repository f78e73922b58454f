import csv
import json

import pytest


def test_each_kind_of_file_is_written(run, data, tmp_path):
    paths = {kind: tmp_path / f"f.{kind}" for kind in ("png", "svg", "pdf", "csv", "json")}
    done = run("frontier", data / "uk-16.json", *(f"--output={path}" for path in paths.values()))
    assert done.status == 0
    assert "pool share" in done.out
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert paths[kind].read_bytes().startswith(start)
    saved = json.loads(paths["json"].read_text())
    assert (saved["format"], saved["version"]) == ("kidneyfair-frontier", 1)
    rows = list(csv.DictReader(paths["csv"].read_text().splitlines()))
    assert [float(row["share"]) for row in rows] == [point["share"] for point in saved["points"]]


def test_a_point_by_size_is_what_solve_gives_for_that_target(run, data):
    given = data / "saidman-64.wmd", "--group-by", "blood-type", "--json"
    found = json.loads(run("frontier", *given, "--group=O", "--shares=30%", "--others=by-size").out)
    (point,) = (point for point in found["points"] if point["share"] == 0.3)
    solved = json.loads(run("solve", *given, "--target", "O=0.3").out)
    assert point["objective"] == pytest.approx(solved["objective"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--shares", "0.2,30"], "'30' is not a share from 0 to 1"),
        (["--shares", "0.2..0.3"], "is not a share"),
        (["--rule", "leximin"], "--rule"),
        (["-o", "f.html"], "a frontier is saved as .png"),
        (["--matching", "m.csv", "-o", "m.csv"], "this file is being read"),
    ],
)
def test_bad_options_are_refused(run, data, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.csv").write_text("donor,patient\n")
    done = run("frontier", data / "uk-16.json", *options)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_pool_of_300_is_proved_throughout(run, pools):
    done = run("frontier", pools / "kep-solver" / "uk-300.json.xz", "--json")
    found = json.loads(done.out)
    assert (found["unproved"], found["utilitarian"]) == ([], 130)
