"""Every notebook runs, and is saved with its outputs."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
MACHINE_PATH = re.compile(
    r"(?<![\w./])/(home|Users|root|tmp|work|var|usr|opt)/|[A-Z]:\\|site-packages"
)
SHORTER = {r"replications=\d+": "replications=2", r"\byears=5": "years=1", "uk-120-ages": "uk-16"}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def run(notebook, folder):
    """Run a notebook in a copy of the folders that it may use."""
    for name in ("notebooks", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.html"))
    resources = {"metadata": {"path": str(folder / "notebooks")}}
    return NotebookClient(notebook, timeout=600, resources=resources).execute()


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def text_of(notebook):
    shown = [output.get("data", {"text": output.get("text", "")}) for output in outputs(notebook)]
    return "\n".join(str(v) for data in shown for kind, v in data.items() if "image" not in kind)


def plots(notebook):
    return sum("image/png" in output.get("data", ()) for output in outputs(notebook))


@each_notebook
def test_it_is_saved_with_the_outputs_of_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert outputs(notebook)
    assert not [o for o in outputs(notebook) if "evalue" in o or o.get("name") == "stderr"]
    assert not MACHINE_PATH.search(text_of(notebook))


@each_notebook
def test_it_runs(path, tmp_path):
    saved = nbformat.read(path, as_version=4)
    shortened = nbformat.read(path, as_version=4)
    for cell in shortened.cells:
        for whole, short in SHORTER.items():
            cell.source = re.sub(whole, short, cell.source)
    fresh = run(shortened, tmp_path)
    assert plots(fresh) == plots(saved)
    assert ("The pool has 16 patients" in text_of(fresh)) == (path.stem == "audit")
    assert "Warning:" not in "".join(o.text for o in outputs(fresh) if o.get("name") == "stderr")
