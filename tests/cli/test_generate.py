import json

import pytest

from kidneyfair.formats import read_pool
from kidneyfair.generators import generate


def test_the_printed_seed_gives_the_pool_again(run, tmp_path):
    path = tmp_path / "p.json"
    report = json.loads(run("generate", "uk", "--patients", 20, "-o", path, "--json").out)
    assert read_pool(path) == generate("uk", 20, seed=report["seed"])
    assert report["pool"]["sha256"] == read_pool(path).sha256


def test_a_preflib_pool(run, tmp_path):
    path = tmp_path / "p.wmd"
    done = run("generate", "saidman", "--patients", 30, "--altruists", 2, "--seed", 4, "-o", path)
    assert (done.status, done.err) == (0, "")
    assert "seed 4" in done.out
    assert read_pool(path) == generate("saidman", 30, altruists=2, seed=4)


@pytest.mark.parametrize(("patients", "name"), [(-1, "p.json"), (10**9, "p.json"), (5, "p.pdf")])
def test_bad_arguments_write_nothing(run, tmp_path, patients, name):
    done = run("generate", "uk", "--patients", patients, "-o", tmp_path / name)
    assert (done.status, done.err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
