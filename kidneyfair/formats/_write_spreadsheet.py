"""A pool as the three tables of a spreadsheet."""

from collections.abc import Iterator, Sequence
from itertools import chain

from kidneyfair._text import count, quoted
from kidneyfair.formats._headers import DONORS, PATIENTS, Fields, header_key
from kidneyfair.formats._people import marks_altruist
from kidneyfair.formats._reading import some
from kidneyfair.formats._table import trim
from kidneyfair.formats._write_table import Cell, Rows
from kidneyfair.pool import Donor, Patient, Pool

# Headers that a reader passes over when our own, more telling ones are there.
_OUTRANKED = {"patients": ("id", "pra"), "donors": ("id",)}


def pool_sheets(pool: Pool, losses: list[str]) -> dict[str, Rows]:
    """Patients, donors and a list of compatibilities."""
    patients, donors = pool.patients, pool.donors
    cpras: list[Cell] = [patient.cpra for patient in patients]
    if any(0 < (patient.cpra or 0) <= 1 for patient in patients):  # could pass for fractions
        cpras = [None if cpra is None else f"{cpra!r}".removesuffix(".0") + "%" for cpra in cpras]
    answers = {None: None, True: "yes", False: "no"}
    patient_columns: dict[str, Sequence[Cell]] = {
        "patient": [patient.id for patient in patients],
        "blood_type": [patient.blood_type for patient in patients],
        "cpra": cpras,
    }
    if any(patient.highly_sensitized is not None for patient in patients):
        patient_columns["highly_sensitized"] = [answers[p.highly_sensitized] for p in patients]
    donor_columns: dict[str, Sequence[Cell]] = {
        "donor": [donor.id for donor in donors],
        "patient": [donor.patient for donor in donors],
        "blood_type": [donor.blood_type for donor in donors],
    }
    if any(donor.age is not None for donor in donors):
        donor_columns["age"] = [donor.age for donor in donors]
    absent = {donor.patient for donor in donors if donor.patient} - pool._patient_index.keys()
    if any(map(marks_altruist, absent)):  # an absent patient called "NA"
        donor_columns["altruist"] = [answers[donor.patient is None] for donor in donors]
    patient_columns |= _attributes(patients, PATIENTS, "patients", losses)
    donor_columns |= _attributes(donors, DONORS, "donors", losses)

    cells = chain(*patient_columns.values(), *donor_columns.values())
    if spaced := [c for c in cells if isinstance(c, str) and (not c or c != trim(c))]:
        losses.append(
            f"A table keeps no empty values, and no space around text: this changes "
            f"{count(len(spaced), 'cell')} ({some(spaced)})."
        )
    return {
        "patients": _rows(patient_columns),
        "donors": _rows(donor_columns),
        "compatibilities": chain([("donor", "patient", "score")], pool.arcs),
    }


def _attributes(
    people: Sequence[Patient | Donor], fields: Fields, kind: str, losses: list[str]
) -> dict[str, Sequence[Cell]]:
    """A column for each attribute, unless its name would be read as something else."""
    columns: dict[str, Sequence[Cell]] = {}
    for name in dict.fromkeys(name for person in people for name in person.attributes):
        keys = [header_key(name)]
        is_taken = (
            any(field.find(keys) for field in fields.values()) and keys[0] not in _OUTRANKED[kind]
        )
        if is_taken or not name or name != trim(name):
            losses.append(
                f"The {kind}' attribute {quoted(name)} is left out: a column of that name "
                "would be read as something else."
            )
        else:
            columns[name] = [person.attributes.get(name) for person in people]
    return columns


def _rows(columns: dict[str, Sequence[Cell]]) -> Iterator[Sequence[Cell]]:
    yield list(columns)
    yield from zip(*columns.values(), strict=True)
