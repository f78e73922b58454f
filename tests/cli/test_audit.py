import json
import subprocess
import sys

import pytest


def test_the_report_and_the_json_have_the_same_figures(run, data, tmp_path):
    page, saved = tmp_path / "r.html", tmp_path / "r.json"
    done = run("audit", data / "uk-16.json", "--seed", 1, "-o", page, "-o", saved, "--json")
    assert done.status == 0
    printed, html = json.loads(done.out), page.read_text("utf-8")
    assert printed == json.loads(saved.read_text())
    assert "<title>Audit of uk-16.json</title>" in html
    assert str(data) not in html
    assert f"The most that the pool can give is {printed['utilitarian']:g} transplants" in html
    assert printed["result"]["lottery_sha256"] in html


def test_the_summary_is_the_same_for_the_same_seed(run, data):
    first, second = (run("audit", data / "uk-16.json", "--seed", 5) for _ in range(2))
    assert first.out == second.out
    assert "FairEliminate" in first.out
    assert "-o report.html" in first.err


def test_an_infeasible_target_is_a_finding(run, data):
    done = run("audit", data / "uk-16.json", "--max-cycle=0", "--max-chain=0", "--target=high=0.5")
    assert done.status == 0
    assert "Warning: No lottery meets the target" in done.err


def test_totals_only_warns_of_small_rows(run, data):
    done = run("audit", data / "uk-16.json", "--totals-only", "--json")
    assert not {"patients", "result"} & set(json.loads(done.out))
    assert "fewer than 5 patients" in done.err


def test_a_saved_matching_is_placed(run, data, tmp_path):
    pool, matching = data / "uk-16.json", tmp_path / "m.csv"
    solved = json.loads(run("solve", pool, "--rule=utilitarian", "--json", "-o", matching).out)
    placed = json.loads(run("audit", pool, "--matching", matching, "--json").out)
    placed = placed["frontier"]["placement"]
    assert placed["objective"] == placed["best_at_share"] == solved["objective"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "r.pdf"], "an audit is saved as .html, .json"),
        (["-o", "missing/r.html"], "its folder is missing"),
        (["-o", "pool.json"], "this file is being read"),
        (["--group", "mid"], "--group names no group"),
        (["--matching", "none.csv"], "none.csv"),
    ],
)
def test_bad_options_are_refused(run, data, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pool.json").write_bytes((data / "uk-16.json").read_bytes())
    done = run("audit", "pool.json", *options)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from kidneyfair import cli; cli.run(['audit', '-h']); "
        "cli.run(['frontier', '-h']); "
        "print({'pandas', 'matplotlib', 'jinja2', 'ortools'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"
