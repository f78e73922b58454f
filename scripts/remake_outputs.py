"""Run the notebooks and save their outputs, then remake the plots in docs/images.

Name some notebooks to run only those. It needs the `test` extra.
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import kidneyfair as kf
from kidneyfair._files import write_atomically
from kidneyfair.audit import frontier

ROOT = Path(__file__).resolve().parent.parent


def run_notebook(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    folder = {"metadata": {"path": str(path.parent)}}
    NotebookClient(notebook, record_timing=False, resources=folder).execute()
    write_atomically(path, nbformat.writes(notebook) + "\n")


def main(names: list[str]) -> None:
    for path in map(Path, names or sorted(ROOT.glob("notebooks/*.ipynb"))):
        run_notebook(path)
        print(f"Ran {path.name}")
    frontier(kf.read_pool(ROOT / "data/uk-120.json")).save(ROOT / "docs/images/frontier.png")
    print("Drew frontier.png")


if __name__ == "__main__":
    main(sys.argv[1:])
