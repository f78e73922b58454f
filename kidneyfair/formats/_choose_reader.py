"""Telling formats apart by their content."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from kidneyfair._files import StrPath, user_path
from kidneyfair._text import quoted
from kidneyfair.errors import InputError
from kidneyfair.formats.decoding._bytes_to_text import decode, read_bytes, read_text
from kidneyfair.formats.decoding._markup import parse_json, parse_xml, parse_yaml
from kidneyfair.formats.decoding._neighbours import files_in, plain_name
from kidneyfair.formats.decoding._reading import (
    CpraScale,
    DecimalMark,
    Incompatible,
    Orientation,
    Party,
    Reading,
    listed_values,
    some,
)
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers._kep_solver import read_kep
from kidneyfair.formats.readers._patients_file import add_patients_file, read_patients_file
from kidneyfair.formats.readers._single_table import only_grid
from kidneyfair.formats.readers._unos import is_edge_file, read_unos
from kidneyfair.formats.readers.graphs._counted_arcs import is_arc_list, read_arc_list
from kidneyfair.formats.readers.graphs._nr_pairs import is_nr_pairs, read_nr_pairs
from kidneyfair.formats.readers.graphs._preflib import is_preflib, read_preflib
from kidneyfair.formats.readers.graphs._vertices import VERTICES, describes_vertices, spaced_grid
from kidneyfair.formats.readers.spreadsheet._roles import (
    Sheets,
    by_title,
    read_spreadsheet,
    role_by_content,
)
from kidneyfair.formats.tables._clinical_headers import USE_CROSSMATCH, has_antibodies
from kidneyfair.formats.tables._csv import csv_head
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables.workbooks._containers import is_workbook, read_sheets
from kidneyfair.pool import Pool

_YAML_KEY = re.compile(r"^[ \t]*[\"']?(?:schema|donors|recipients|data)[\"']? *:", re.M | re.I)
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_SOURCES = (".ods", ".xls", ".xlsm")
_NO_EDGES = re.compile(r"patient|recipient|donor|compatib|\.xlsx", re.IGNORECASE)


def read_pool(
    path: StrPath,
    *,
    patients: StrPath | None = None,
    cpra_scale: CpraScale | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    rows: Party | None = None,
    incompatible: Incompatible | None = None,
    exclude_patient: Iterable[str] = (),
    exclude_donor: Iterable[str] = (),
    exclude_arc: Iterable[tuple[str, str]] = (),
) -> Pool:
    """Read a pool file or folder, whose format is told from its content.

    The formats are PrefLib, kep_solver's JSON, YAML and XML, UNOS match runs, CMU, kidney_solver,
    Porto, Nr_Pairs, and spreadsheets (a workbook, or a folder of CSV files). Any file may be
    gzip or xz. What the reader assumed or found odd is in the pool's `warnings`.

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
    rows
        Who is down a matrix's side (``donors`` or ``patients``), where its ids do not show it.
    incompatible
        The cells, besides empty ones, that mean no arc, such as ``[-1, -2]`` or ``"-1,-2"``. They
        take the place of 0 and the negative numbers.
    exclude_patient, exclude_donor, exclude_arc
        What to leave out, as `Pool.without` does.

    Raises
    ------
    InputError
        With the file, place and cause of each fault, up to twenty.
    """
    reading = Reading(cpra_scale, encoding, decimal, rows, listed_values(incompatible))
    pool = read_with_format(path, patients, reading).pool
    return leave_out(pool, path, exclude_patient, exclude_donor, exclude_arc)


def leave_out(
    pool: Pool,
    path: StrPath,
    patients: Iterable[str],
    donors: Iterable[str],
    arcs: Iterable[tuple[str, str]],
) -> Pool:
    """`Pool.without`, with the pool's file named in any fault."""
    try:
        return pool.without(patients=patients, donors=donors, arcs=arcs)
    except InputError as error:
        raise InputError(f"{path}: {error.cause}", advice=error.advice) from None


@dataclass(frozen=True)
class Found:
    """A pool, and how it was read."""

    pool: Pool
    format: str
    orientation: Orientation | None
    files: tuple[Path, ...]


def read_with_format(path: StrPath, patients: StrPath | None, reading: Reading) -> Found:
    """`read_pool`, with what `inspect` shows and what outputs must not replace."""
    source, table = user_path(path), None
    if patients is not None:
        table = read_patients_file(user_path(patients, "patients"), reading)
    # The copy shares the lists of faults, warnings and files.
    draft = Draft(replace(reading, scale_is_borrowed=table is not None and "cpra" in table))
    found = (_read_folder if _is_folder(source) else _read_file)(source, draft)
    if table is not None:
        reading.check()
        add_patients_file(table, draft, reading)
    return Found(draft.finish(), found, draft.orientation, tuple(reading.files))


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
        return f"workbook ({_read_tables(sheets, name, draft)})"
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
    if is_nr_pairs(text):
        read_nr_pairs(name, text, draft)
        return "Nr_Pairs"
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


def _read_tables(sheets: Sheets, name: str, draft: Draft) -> str:
    """Compatibility is never inferred, so a hospital's sheet is sent to the crossmatch."""
    try:
        return read_spreadsheet(sheets, name, draft)
    except InputError as error:
        advice = error.advice
        with suppress(InputError):
            has_arcs = by_title(sheets, "compatibilities", name, Reading())
            if not has_arcs and any(has_antibodies(sheet()) for sheet in sheets.values()):
                advice = USE_CROSSMATCH
        raise InputError(error.cause + "." * (advice != error.advice), advice=advice) from None


def _what_else(head: Grid, start: str) -> str:
    """Why a text is no pool, and what to name instead."""
    if head.find_header(VERTICES, ("id", "cpra", "degree")) is not None and "," in start[:50]:
        return "it only describes a PrefLib pool's vertices; name the .wmd file beside it"
    if describes_vertices(spaced_grid(head.name, start.splitlines()[:-1])):
        return "it only describes a pool's vertices; name the file of arcs beside it"
    if has_antibodies(head):
        return f"not a pool. {USE_CROSSMATCH}"
    if role_by_content(head) or re.match(r"(?i)\W*(?:donor|patient|recipient|pair)|[,;\t]", start):
        return "it is only one of a pool's tables; name the folder that holds them all"
    return (
        "not a pool in any known format (PrefLib, kep_solver, UNOS, CMU, kidney_solver, Nr_Pairs, "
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
    if len(tables) < 3:  # beside enough exports, these are only what they were made from
        exported = {path.stem for path in tables}
        tables += [p for p in files if p.suffix.lower() in _SOURCES and p.stem not in exported]
    if len(tables) == 1 and has_antibodies(only_grid(tables[0], reading)):
        reading.stop(name, f"not a pool. {USE_CROSSMATCH}")
    if len(tables) < 2:
        held = (
            f"the files {some([path.name for path in files])}" if files else "no files of its own"
        )
        reading.stop(
            name,
            "this folder is neither a UNOS match run nor the CSV files patients, donors and "
            f"compatibilities (or pairs and compatibilities): it holds {held}. Name one pool's "
            "file or folder",
        )
    sheets = {path.name: cache(partial(only_grid, path, reading)) for path in tables}
    return f"CSV tables ({_read_tables(sheets, name, draft)})"
