"""Tables of patients and of donors."""

import re
from collections.abc import Sequence
from typing import Any

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft, ages, blood_types
from kidneyfair.formats.tables._columns import Column, flags
from kidneyfair.formats.tables._cpra import cpras
from kidneyfair.formats.tables._grid import Grid, Table
from kidneyfair.formats.tables._headers import DONORS, PATIENTS
from kidneyfair.formats.tables._ids import NOBODY

_NO_PATIENT = re.compile(
    r"[-–—]+|n/?a|nan|null|none|no patient|altruist(ic)?( donor)?|ndd|non-?directed", re.IGNORECASE
)
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|summe|average|mean|count", re.IGNORECASE)


def patients_table(grid: Grid, reading: Reading) -> Table:
    """The table of patients in a grid."""
    table = grid.table(PATIENTS, ("id",), reading)
    if "cpra" not in table:
        for column in table.other_columns:
            if re.search(r"(?<![a-z])c?pra(?![a-z])", column.name.lower()):
                reading.warn(
                    grid.name,
                    f'{quoted(column.name)} is not read as cPRA; for that, name it "cpra".',
                )
    return table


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


def attributes(table: Table, reading: Reading) -> list[dict[str, str]]:
    """The filled cells of each row's other columns.

    Names are kept as they are beside our own id header. Elsewhere their capitals and spaces are
    taken for a style, so that Home Centre and HOME_CENTRE both give home_centre.
    """
    is_verbatim = table.heading("id") in ("patient", "donor")
    rows: list[dict[str, str]] = [{} for _ in table.rows]
    seen = set()
    for column in table.other_columns:
        name = column.name if is_verbatim else "_".join(column.name.lower().split())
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


def read_patients(grid: Grid, draft: Draft) -> None:
    """Set the draft's patients from a spreadsheet's table."""
    table = patients_table(grid, draft.reading)
    _refuse_summary(table, draft.reading)
    draft.set_patients(table.ids(), **patient_fields(table, draft.reading))


def read_donors(grid: Grid, draft: Draft) -> None:
    """Set the draft's donors from a spreadsheet's table. One with no patient is an altruist."""
    reading = draft.reading
    table = grid.table(DONORS, ("id", "patient"), reading)
    _refuse_summary(table, reading)
    given = table["patient"]
    cells = list(given.cells)
    answers = flags(table["altruist"], reading)
    marked = [
        at
        for at, cell in enumerate(cells)
        if marks_altruist(cell)
        and answers[at] is not False
        and not draft.patient_ids.candidates(cell)
    ]
    if marked:
        reading.warn(
            table.place(marked[0]),
            f"{given.describe(marked[0])} is taken to mark an altruist "
            f"({count(len(marked), 'such donor')}).",
        )
    for at in marked:
        cells[at] = ""
    for at, said in enumerate(answers):
        if said is not None and said == bool(cells[at]):
            cause = "an altruist, but has a patient" if said else "no altruist, but has no patient"
            reading.fault(table.place(at), f"{table['id'].describe(at)} is marked as {cause}")
    own = draft.own_patients(Column("patient", cells, table.place))
    draft.set_donors(table.ids(), patient=own, **donor_fields(table, reading))


def marks_altruist(cell: str) -> bool:
    """Whether a cell that should name a donor's patient says that there is none."""
    return bool(_NO_PATIENT.fullmatch(cell))


def _refuse_summary(table: Table, reading: Reading) -> None:
    """A row of totals, or a header repeated by pasting, would pass for a person."""
    ids, heading = table["id"], table.heading("id")
    for at, cell in enumerate(ids.cells):
        if _SUMMARY.fullmatch(cell) and at == len(ids.cells) - 1:
            reading.fault(ids.place(at), f"{quoted(cell)} looks like a summary row; delete it")
            table.keep(range(at))
        elif cell == heading and tuple(map(table.grid.clean, table.rows[at])) == table.header:
            reading.stop(ids.place(at), "the header comes a second time; delete this row")


def add_patient_table(table: Table, draft: Draft, reading: Reading) -> None:
    """Give the draft's patients what a further table says of them. Its empty cells say nothing."""
    ids, name = table.ids(), table.grid.name
    fields = patient_fields(table, reading)
    if not any(key in table for key in fields) and not any(fields["attributes"]):
        reading.stop(name, "it has no column but the patients' ids")
    rows: dict[int, int] = {}
    strangers, replaced = [], []
    for at, position in enumerate(draft.patient_ids.locate(ids, reading, required=False).tolist()):
        if not ids.cells[at]:
            reading.fault(ids.place(at), "the patient id is missing")
        elif position == NOBODY:
            strangers.append(ids.cells[at])
        elif rows.setdefault(position, at) != at:
            reading.fault(ids.place(at), f"patient id {quoted(ids.cells[at])} is given twice")
        else:
            patient = draft.patients[position]
            new = {key: fields[key][at] for key in fields if fields[key][at] is not None}
            old = patient.model_dump()
            added = new.pop("attributes")
            if any(old[key] not in (None, new[key]) for key in new) or any(
                patient.attributes.get(key, value) != value for key, value in added.items()
            ):
                replaced.append(patient.id)
            new["attributes"] = patient.attributes | added
            draft.patients[position] = patient.model_copy(update=new)
    if draft.patients and not rows:
        theirs = some(draft.patient_ids.names)
        reading.stop(name, f"none of its patients is in the pool, whose ids are {theirs}")
    left_out = [patient.id for at, patient in enumerate(draft.patients) if at not in rows]
    for names, text in (
        (strangers, "ignored the rows of {}, who are not in the pool"),
        (left_out, "no row for {} of the pool"),
        (replaced, "its values replace the pool's own for {}"),
    ):
        if names:
            reading.warn(name, f"{text.format(count(len(names), 'patient'))} ({some(names)}).")
