"""A further table of patients, for a pool of any format."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft, blood_types
from kidneyfair.formats.readers._single_table import read_grid
from kidneyfair.formats.readers.graphs._vertices import (
    VERTICES,
    describes_vertices,
    pair_fields,
    spaced_grid,
)
from kidneyfair.formats.readers.spreadsheet._asides import drop_asides
from kidneyfair.formats.readers.spreadsheet._people import patient_fields, patients_table
from kidneyfair.formats.tables._columns import Column, flags
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._ids import NOBODY


def read_patients_file(path: Path, reading: Reading) -> Table:
    """A table of patients or, as PrefLib and CMU have them, of vertices."""
    grid = read_grid(path, "patients", reading)
    if describes_vertices(grid):
        return grid.table(VERTICES, ("id", "cpra"), reading)
    if describes_vertices(spaced_grid(grid.name, [" ".join(row) for _, row in grid.head()])):
        spaced = spaced_grid(grid.name, [" ".join(row) for row in grid.rows])
        return spaced.table(VERTICES, ("id", "cpra"), reading)
    return patients_table(grid, reading)


def add_patients_file(table: Table, draft: Draft, reading: Reading) -> None:
    """Give the draft's patients what that table says of them. Its empty cells say nothing."""
    if "donor" in table:
        return _add_vertices(table, draft, reading)
    drop_asides(
        table, ["id"], ["blood_type"], lambda c: bool(draft.patient_ids.candidates(c)), reading
    )
    fields = patient_fields(table, reading)
    if not any(key in table for key in fields) and not any(fields["attributes"]):
        reading.stop(table.grid.name, "it has no column but the patients' ids")
    _add(table.ids(), fields, table.grid.name, draft, reading)


def _add_vertices(table: Table, draft: Draft, reading: Reading) -> None:
    """Vertices count from 0 or 1, so a table that fits only in part would be off by one."""
    ids = table.ids()
    pairs = [at for at, alone in enumerate(flags(table["altruist"], reading)) if not alone]
    found = draft.patient_ids.locate(ids.subset(pairs), reading, required=False)
    if sorted(found.tolist()) != list(range(len(draft.patients))):
        reading.stop(
            table.grid.name,
            f"its pairs are {some(ids.subset(pairs).cells)}, but the pool's patients are "
            f"{some(draft.patient_ids.names)}: it belongs to another pool, or counts differently",
        )
    _add(ids.subset(pairs), pair_fields(table, pairs, reading), table.grid.name, draft, reading)
    donors = draft.donor_ids.locate(ids, reading, required=False).tolist()
    for at, blood in zip(donors, blood_types(table["donor"], reading), strict=True):
        if at != NOBODY and draft.donors[at].blood_type is None:
            draft.donors[at] = draft.donors[at].model_copy(update={"blood_type": blood})


def _add(
    ids: Column, fields: Mapping[str, Sequence[Any]], name: str, draft: Draft, reading: Reading
) -> None:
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
            draft.change_patient(position, new)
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
