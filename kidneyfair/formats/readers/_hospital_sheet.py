"""People with their HLA and antibodies, and no compatibilities yet; and a panel of donors."""

import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._neighbours import files_in, plain_name
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._clinical import Clinical, ClinicalCell
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers._single_table import only_grid, read_grid, read_grids
from kidneyfair.formats.readers.spreadsheet._roles import Sheets, read_people
from kidneyfair.formats.tables._clinical_headers import clinical_heading, has_antibodies
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headers import PATIENTS, Field
from kidneyfair.formats.tables._ids import NOBODY
from kidneyfair.pool import Pool

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_OF_ANTIBODIES = re.compile(r"(?i)antibod|unn?accept|(?<![a-z])c?abs(?![a-z])")
_LONG_TABLE = {
    "id": PATIENTS["id"],
    "antigen": Field(
        "antigen",
        (
            r"(?:unn?acceptable)(?:hla)?(?:antigens?)?",
            r"(?:hla)?(?:antibod(?:y|ies)|c?abs?|antigens?)|hla|specificity",
        ),
    ),
    "locus": Field("locus", ("locus",)),
}
_PANEL = {
    "typing": Field(
        "HLA",
        (
            r"(?:donor)?(?:hla(?:typing|type)?|typing|glstring)",
            r"(?:donor|d)?(?:hla)?(?:a|b|dr|drb1)[12]?",
        ),
    )
}


def read_hospital_sheet(path: Path, reading: Reading) -> tuple[Pool, Clinical]:
    """A pool without arcs, and its people's clinical cells."""
    sheets, draft = _sheets(path, reading), Draft(reading)
    clinical = draft.clinical = Clinical(reading)
    long = [title for title in sheets if len(sheets) > 1 and _is_long_table(title, sheets[title]())]
    rest = {title: sheets[title] for title in sheets if title not in long}
    people = read_people(rest, None, str(path), draft)
    for title in (title for title in rest if title not in people):
        if has_antibodies(grid := sheets[title]()):
            reading.fault(
                grid.name,
                "it has antibodies that would not be read; put them beside the patients, or in a "
                'table "antibodies" with the columns patient and antigen',
            )
        reading.warn(str(path), f"ignored {quoted(title)}.")
    reading.check()
    for title in long:
        _add_long_table(sheets[title](), draft, clinical)
    if long:
        _settle_the_unlisted(draft, clinical, sheets[long[0]]().name)
    return draft.finish(), clinical


def read_panel(path: Path, reading: Reading) -> Iterator[list[ClinicalCell]]:
    """The typing of each of a panel's donors. Its other columns are not needed."""
    grid, clinical = read_grid(path, "donors", reading), Clinical(reading)
    if (at := grid.find_header(_PANEL, ["typing"])) is None:
        reading.stop(grid.name, 'no header row names "hla", or loci such as "A1" and "A2"')
    table = grid.table_at(at, {}, reading)
    clinical.take(table, {"donors": [str(row) for row in table.numbers]}, "")
    return (list(cells.values()) for cells in clinical.cells["donors"].values())


def _sheets(path: Path, reading: Reading) -> Sheets:
    if not path.is_dir():
        grids = read_grids(path, reading)
        filled = [title for title, grid in grids.items() if any(grid.head())]
        if len(filled) == 1:  # whatever its name, it has to hold everybody
            return {"pairs": partial(grids.__getitem__, filled[0])}
        return {title: partial(grids.__getitem__, title) for title in filled}
    files = [own for own in files_in(path, reading) if plain_name(own).lower().endswith(_SUFFIXES)]
    return {own.name: cache(partial(only_grid, own, reading)) for own in files}


def _is_long_table(title: str, grid: Grid) -> bool:
    if grid.find_header(_LONG_TABLE, ("id", "antigen")) is None:
        return False
    has_people = grid.find_header(PATIENTS, ("id", "blood_type")) is not None
    return not has_people and bool(_OF_ANTIBODIES.search(title) or has_antibodies(grid))


def _add_long_table(grid: Grid, draft: Draft, clinical: Clinical) -> None:
    reading = draft.reading
    table = grid.table(_LONG_TABLE, ("id", "antigen"), reading)
    heading, others = table.heading("antigen"), [c.name for c in table.other_columns().values()]
    for name in others:
        if (own := clinical_heading(name)) and own.kind == "unacceptable":
            reading.fault(grid.name, f"{quoted(name)} would not be read; give each antigen a row")
    if others:
        reading.warn(grid.name, f"every row is unacceptable, whatever is under {some(others)}.")
    clinical.columns["patients"].append(f"{heading} (a row for each)")
    patients = draft.patient_ids.locate(table.ids(), reading).tolist()
    for row, (at, text, locus) in enumerate(
        zip(patients, table["antigen"].cells, table["locus"].cells, strict=True)
    ):
        if at != NOBODY:
            place = f"{table.place(row)}, column {quoted(heading)}"
            of_locus = clinical_heading(locus)
            cell = ClinicalCell("unacceptable", of_locus.locus if of_locus else None, text, place)
            clinical.cells["patients"].setdefault(draft.patients[at].id, {})[place] = cell


def _settle_the_unlisted(draft: Draft, clinical: Clinical, name: str) -> None:
    """Having no row is no proof of having no antibodies, unless the patient's cPRA is 0."""
    unlisted = [
        patient
        for patient in draft.patients
        if all(
            c.kind != "unacceptable"
            for c in clinical.cells["patients"].get(patient.id, {}).values()
        )
    ]
    for patient in (patient for patient in unlisted if patient.cpra == 0):
        cell = ClinicalCell("unacceptable", None, "none", name)
        clinical.cells["patients"].setdefault(patient.id, {})[name] = cell
    for ids, meaning in (
        ([p.id for p in unlisted if p.cpra == 0], "with a cPRA of 0 they are taken to have none"),
        ([p.id for p in unlisted if p.cpra != 0], 'their antibodies are unknown; add a row "none"'),
    ):
        if ids:
            draft.reading.warn(
                name, f"no row for {count(len(ids), 'patient')} ({some(ids)}): {meaning}."
            )
