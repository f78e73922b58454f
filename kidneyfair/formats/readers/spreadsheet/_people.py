"""Tables of patients and of donors."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from kidneyfair._text import quoted
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.draft._draft import Draft, ages, blood_types
from kidneyfair.formats.readers.spreadsheet._asides import IsNamed, drop_asides
from kidneyfair.formats.readers.spreadsheet._pairing import altruist_flags, pairings
from kidneyfair.formats.tables._columns import Column, flags
from kidneyfair.formats.tables._cpra import cpras
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._headers import DONORS, PATIENTS

_BANNER = re.compile(r"(?i)^(?:donor|patient|recipient|candidate) ")


def patients_table(grid: Grid, reading: Reading) -> Table:
    """The table of patients in a grid."""
    table = grid.table(PATIENTS, ("id",), reading)
    warn_of_unread_cpra(table, reading)
    return table


def warn_of_unread_cpra(table: Table, reading: Reading) -> None:
    """Point out a column such as "peak cPRA" where no other is taken for the cPRA."""
    for column in () if "cpra" in table else table.other_columns().values():
        if re.search(r"(?<![a-z])c?pra(?![a-z])", column.name.lower()):
            reading.warn(
                table.grid.name,
                f'{quoted(column.name)} is not read as cPRA; for that, name it "cpra".',
            )


def patient_fields(
    table: Table, reading: Reading, *, lenient: bool = False
) -> dict[str, Sequence[Any]]:
    """For each field of `Patient` but the id, its value in each row."""
    return {
        "blood_type": blood_types(table["blood_type"], reading),
        "cpra": cpras(table["cpra"], reading, lenient=lenient),
        "highly_sensitized": flags(table["highly_sensitized"], reading),
        "attributes": attributes(table, reading),
    }


def donor_fields(table: Table, reading: Reading) -> dict[str, Sequence[Any]]:
    """For each field of `Donor` but the id and the patient, its value in each row."""
    return {
        "blood_type": blood_types(table["blood_type"], reading),
        "age": ages(table["age"], reading),
        "attributes": attributes(table, reading),
    }


def attributes(
    table: Table, reading: Reading, columns: Iterable[Column] | None = None
) -> list[dict[str, str]]:
    """The filled cells of each row's other columns, or of those given.

    Names are kept as they are beside our own id header. Elsewhere their capitals and spaces are
    taken for a style, so that Home Centre and HOME_CENTRE both give home_centre.
    """
    is_verbatim = "id" in table and table.heading("id") in ("patient", "donor")
    rows: list[dict[str, str]] = [{} for _ in table.rows]
    seen = set()
    for column in table.other_columns().values() if columns is None else columns:
        name = _BANNER.sub("", column.name) if table.has_banner else column.name
        name = name if is_verbatim else "_".join(name.lower().split())
        if not name:
            at = next(at for at, cell in enumerate(column.cells) if cell)
            reading.warn(
                table.place(at), f"the column of {quoted(column.cells[at])} has no header: ignored."
            )
        elif name in seen:
            reading.fault(table.grid.name, f"two columns are named {quoted(name)}; rename one")
        else:
            seen.add(name)
            for row, cell in zip(rows, column.cells, strict=True):
                if cell:
                    row[name] = cell
    return rows


def read_patients(grid: Grid, draft: Draft, is_named: IsNamed) -> None:
    """Set the draft's patients from a spreadsheet's table."""
    table = patients_table(grid, draft.reading)
    drop_asides(table, ["id"], ["blood_type"], is_named, draft.reading)
    if draft.clinical:
        draft.clinical.take(table, {"patients": table.ids().cells}, "")
    draft.set_patients(table.ids(), **patient_fields(table, draft.reading))


def read_donors(grid: Grid, draft: Draft, is_named: IsNamed) -> None:
    """Set the draft's donors from a spreadsheet's table. One with no patient is an altruist."""
    table = grid.table(DONORS, ("id", "patient"), draft.reading)
    paired = zip(
        table["id"].cells, map(draft.patient_ids.candidates, table["patient"].cells), strict=True
    )
    known = {donor for donor, found in paired if found}
    headings = drop_asides(
        table, ["id"], ["blood_type"], lambda cell: cell in known or is_named(cell), draft.reading
    )
    said = altruist_flags(table, headings, draft.reading)
    own = pairings(table.ids(), table["patient"], said, draft.patient_ids, draft.reading)
    if draft.clinical:
        draft.clinical.take(table, {"donors": table.ids().cells}, "blood_type")
    draft.set_donors(
        table.ids(), patient=draft.own_patients(own), **donor_fields(table, draft.reading)
    )
