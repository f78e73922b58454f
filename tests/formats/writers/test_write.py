import csv
import json

import pytest
from openpyxl import load_workbook

from kidneyfair import Donor, InputError, Patient, Pool
from kidneyfair.formats import read_pool, read_transplants, write_pool, write_table
from kidneyfair.generators import generate
from tests.formats.samples import DAT, SMALL, random_pool

FORMULAS = ["=1+1", "+31", "-4", "@x", "'=a", " =b"]


@pytest.mark.parametrize(
    ("name", "rounds"), [("p.json", 100), ("p.json.xz", 3), ("p", 100), ("p.xlsx", 30)]
)
def test_writing_then_reading_is_the_identity(tmp_path, name, rounds):
    for seed in range(rounds):
        pool = random_pool(seed)
        assert write_pool(pool, tmp_path / name) == []
        back = read_pool(tmp_path / name)
        assert (back.patients, back.donors, back.arcs) == (pool.patients, pool.donors, pool.arcs)


@pytest.mark.parametrize("name", ["p.wmd", "p.wmd.gz"])
@pytest.mark.parametrize("model", ["saidman", "sparse"])
def test_preflib_holds_its_own_kind_of_pool(tmp_path, model, name):
    for seed in range(5):
        pool = generate(model, 30, altruists=seed, seed=seed)
        assert write_pool(pool, tmp_path / name) == []
        assert read_pool(tmp_path / name) == pool


def test_preflib_keeps_the_graph_of_any_pool_and_admits_every_change(tmp_path):
    for seed in range(100):
        pool = random_pool(seed)
        losses = write_pool(pool, tmp_path / "p.wmd")
        back = read_pool(tmp_path / "p.wmd")
        assert bool(losses) == (back != pool)
        number = {p.id: q.id for p, q in zip(pool.patients, back.patients, strict=True)}
        vertex = {donor.id: number.get(donor.patient) for donor in pool.donors}
        vertex |= {a.id: b.id for a, b in zip(pool.altruists, back.altruists, strict=True)}
        by_score = sorted(pool.arcs, key=lambda arc: arc[2])
        best = {(vertex[d], number[p]): score for d, p, score in by_score if vertex[d]}
        assert {(d, p): score for d, p, score in back.arcs} == best


def test_the_files_have_their_formats_layout(tmp_path):
    write_pool(SMALL, tmp_path / "p.wmd")
    assert (tmp_path / "p.dat").read_text().splitlines()[:4] == DAT.splitlines()[:4]
    write_pool(SMALL, tmp_path / "p.txt", format="json")
    document = json.loads((tmp_path / "p.txt").read_text())
    assert document["schema"] == 3
    assert document["recipients"]["1"] == {"id": "1", "cPRA": 57, "bloodtype": "O"}
    assert document["donors"]["4"] == {
        "id": "4",
        "paired_recipients": [],
        "bloodtype": "B",
        "outgoing_transplants": [{"recipient": "3", "score": 7}],
    }


@pytest.mark.parametrize(
    ("patients", "donors", "loss"),
    [
        ([Patient(id=" a")], [], 'changes 1 row (" a")'),
        ([Patient(id="a", attributes={"ABO": "x"})], [], 'attribute "ABO" is left out'),
        ([Patient(id="007")], [Donor(id="d", patient="7")], 'changes 1 row ("d")'),
        ([Patient(id="a"), Patient(id="a ")], [], "may not be read back"),
    ],
)
def test_what_a_table_would_change_is_said(tmp_path, patients, donors, loss):
    (said,) = write_pool(Pool(patients, donors), tmp_path / "p")
    assert loss in said


def test_formulas_stay_text_and_come_back(tmp_path):
    rows = [("donor", "patient", "score"), *((text, text, -1.5) for text in FORMULAS)]
    pool = Pool([Patient(id=text) for text in FORMULAS], [Donor(id=text) for text in FORMULAS])
    for name in ("m.csv", "m.xlsx"):
        write_table(tmp_path / name, {"transplants": rows, "more": [("a", "b"), (None, 0.1 + 0.2)]})
        found = [row[1:] for row in read_transplants(tmp_path / name, pool)]
        assert found == [(text, text) for text in FORMULAS]
    with (tmp_path / "m.csv").open(newline="") as file:
        assert list(csv.reader(file))[1:] == [[f"'{text}", f"'{text}", "-1.5"] for text in FORMULAS]
    book = load_workbook(tmp_path / "m.xlsx")
    assert [(c.value, c.data_type) for c in book["transplants"]["A"][1:]] == [
        (t, "s") for t in FORMULAS
    ]
    assert list(book["more"].values) == [("a", "b"), (None, 0.1 + 0.2)]


def test_a_refused_write_leaves_the_old_files(tmp_path):
    (tmp_path / "p.wmd").write_text("old")
    (tmp_path / "p.dat").mkdir()
    (tmp_path / "t.xlsx").write_text("old")
    for write, message in [
        (lambda: write_pool(SMALL, tmp_path / "p.wmd"), "not an ordinary file"),
        (lambda: write_pool(SMALL, tmp_path / "p.csv"), "a folder of three CSV files"),
        (lambda: write_pool(SMALL, tmp_path / "p", format="xml"), "cannot write the format"),
        (lambda: write_pool(SMALL, tmp_path / "no" / "p"), "cannot write"),
        (lambda: write_table(tmp_path / "t.xlsx", {"a": [["x" * 40_000]]}), "too long for a cell"),
        (lambda: write_table(tmp_path / "t.txt", {"a": []}), "written as .csv or .xlsx"),
    ]:
        with pytest.raises(InputError, match=message):
            write()
    assert {path.name for path in tmp_path.iterdir()} == {"p.wmd", "p.dat", "t.xlsx"}
    assert (tmp_path / "p.wmd").read_text() == (tmp_path / "t.xlsx").read_text() == "old"
