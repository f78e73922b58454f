"""Telling formats apart by their content."""

import re
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from kidneyfair._files import StrPath
from kidneyfair._text import quoted
from kidneyfair.formats.decoding._bytes_to_text import decode, read_bytes, read_text
from kidneyfair.formats.decoding._markup import parse_json, parse_xml, parse_yaml
from kidneyfair.formats.decoding._neighbours import files_in, plain_name
from kidneyfair.formats.decoding._reading import CpraScale, DecimalMark, Reading, some
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers._kep_solver import read_kep
from kidneyfair.formats.readers._single_table import read_grid, read_grids
from kidneyfair.formats.readers._unos import is_edge_file, read_unos
from kidneyfair.formats.readers.graphs._counted_arcs import is_arc_list, read_arc_list
from kidneyfair.formats.readers.graphs._preflib import is_preflib, read_preflib
from kidneyfair.formats.readers.graphs._vertices import VERTICES
from kidneyfair.formats.readers.spreadsheet._people import add_patient_table, patients_table
from kidneyfair.formats.readers.spreadsheet._roles import read_spreadsheet, role_by_content
from kidneyfair.formats.tables._csv import csv_head
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables.workbooks._containers import is_workbook, read_sheets
from kidneyfair.pool import Pool

_YAML_KEY = re.compile(r"^[ \t]*[\"']?(?:schema|donors|recipients|data)[\"']? *:", re.M | re.I)
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_NO_EDGES = re.compile(r"patient|recipient|donor|compatib|\.xlsx", re.IGNORECASE)


def read_pool(
    path: StrPath,
    *,
    patients: StrPath | None = None,
    cpra_scale: CpraScale | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Pool:
    """Read a pool file or folder, whose format is told from its content.

    The formats are PrefLib, kep_solver's JSON, YAML and XML, UNOS match runs, CMU, kidney_solver,
    and spreadsheets (a workbook, or a folder of CSV files). Any file may be gzip or xz.
    What the reader assumed or found odd is in the pool's `warnings`.

    Parameters
    ----------
    patients
        A CSV file or workbook with the patients' ids and their cPRA, blood type or attributes.
        Its filled cells add to, or replace, what the pool's own file says.
    cpra_scale
        Whether cPRA runs to 1 (``fraction``) or to 100 (``percent``), where the column leaves it in
        doubt or breaks its format's rule. If `patients` has a cPRA column, it is that one's scale.
    encoding
        The encoding of files that are neither UTF-8 nor UTF-16. Without it they are read as
        Windows-1252, with a warning.
    decimal
        The decimal mark (``point`` or ``comma``) of scores such as 1,234.

    Raises
    ------
    InputError
        With the file, place and cause of each fault, up to twenty.
    """
    return read_with_format(path, patients, Reading(cpra_scale, encoding, decimal))[0]


def read_with_format(path: StrPath, patients: StrPath | None, reading: Reading) -> tuple[Pool, str]:
    """The pool, and the name of the format that it was found in."""
    table = None
    if patients is not None:
        table = patients_table(read_grid(Path(patients), "patients", reading), reading)
    # The copy shares the lists of faults and warnings.
    draft = Draft(replace(reading, scale_is_borrowed=table is not None and "cpra" in table))
    source = Path(path)
    found = (_read_folder if _is_folder(source) else _read_file)(source, draft)
    if table is not None:
        reading.check()
        add_patient_table(table, draft, reading)
    return draft.finish(), found


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # reading it will say why
        return False


def _read_file(path: Path, draft: Draft) -> str:
    reading, name = draft.reading, str(path)
    data = read_bytes(path, reading)
    if is_workbook(data):
        grids = read_sheets(data, name, reading)
        sheets = {
            title: partial(grids.__getitem__, title) for title in grids if any(grids[title].head())
        }
        return f"workbook ({read_spreadsheet(sheets, name, draft)})"
    text = decode(data, name, reading)
    del data
    start = text[: 1 << 16].lstrip()
    if not start:
        reading.stop(name, "it is empty")
    if start[0] in "{[":
        return f"kep_solver JSON {read_kep(parse_json(text, name, reading), name, draft)}"
    if start[0] == "<":
        read_kep(parse_xml(text, name, reading), name, draft)
        return "kep_solver XML"
    if is_preflib(text):
        read_preflib(path, text, draft)
        return "PrefLib"
    if is_arc_list(text):
        return read_arc_list(path, text, draft)
    head = csv_head(text, name)
    if is_edge_file(head):
        read_unos(path, text, draft)
        return "UNOS match run"
    if _YAML_KEY.search(start):
        read_kep(parse_yaml(text, name, reading), name, draft)
        return "kep_solver YAML"
    reading.stop(name, _what_else(head, start))


def _what_else(head: Grid, start: str) -> str:
    """Why a text is no pool, and what to name instead."""
    if head.find_header(VERTICES, ("id", "cpra", "degree")) is not None:
        return "it only describes a PrefLib pool's vertices; name the .wmd file beside it"
    if role_by_content(head) or re.match(r"(?i)\W*donor", start):
        return "it is only one of a pool's tables; name the folder that holds them all"
    return (
        "not a pool in any known format (PrefLib, kep_solver, UNOS, CMU, kidney_solver, "
        f"spreadsheet); it begins {quoted(start.splitlines()[0])}"
    )


def _read_folder(folder: Path, draft: Draft) -> str:
    reading, name = draft.reading, str(folder)
    files = files_in(folder, reading)
    tables = [path for path in files if plain_name(path).lower().endswith(_TABLE_SUFFIXES)]
    edges = [path for path in tables if re.search(r"(?i)edge[ _-]?weights", path.name)]
    if len(edges) > 1:
        reading.stop(name, f"it has several match runs, {some([e.name for e in edges])}; name one")
    # An edge file of another name shows by its header; a spreadsheet's own files need no look.
    for path in edges or [path for path in tables if not _NO_EDGES.search(path.name)]:
        text = read_text(path, reading)
        if edges or is_edge_file(csv_head(text, str(path))):
            read_unos(path, text, draft, whole_folder=True)
            return "UNOS match run"
    if len(tables) < 2:
        held = (
            f"the files {some([path.name for path in files])}" if files else "no files of its own"
        )
        reading.stop(
            name,
            "this folder is neither a UNOS match run nor the CSV files patients, donors and "
            f"compatibilities: it holds {held}. Name one pool's file or folder",
        )
    sheets = {path.name: cache(partial(_only_grid, path, reading)) for path in tables}
    return f"CSV tables ({read_spreadsheet(sheets, name, draft)})"


def _only_grid(path: Path, reading: Reading) -> Grid:
    first, *others = read_grids(path, reading).values()
    if any(any(grid.head()) for grid in others):
        reading.warn(first.name, "in a folder, only a workbook's first sheet is read.")
    return first
