"""A pool under construction: every reader fills one, and so gets the same checks."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from kidneyfair._text import quoted
from kidneyfair.errors import describe
from kidneyfair.formats.decoding import _limits
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.draft._health import health_warnings
from kidneyfair.formats.tables._columns import Column, Place, blood_type, parse_cells, small_number
from kidneyfair.formats.tables._ids import NOBODY, Ids
from kidneyfair.pool import BloodType, Donor, Patient, Pool

R = TypeVar("R", Patient, Donor)


class Draft:
    """Patients first, then donors, then arcs, then `finish`."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.patients: list[Patient] = []
        self.donors: list[Donor] = []
        self.patient_ids = Ids("patient", ())
        self.donor_ids = Ids("donor", ())
        self._arcs = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)

    def set_patients(self, ids: Column, **fields: Sequence[Any]) -> None:
        """Take the ids, and for any field of `Patient` a value for each id."""
        self.patients, self.patient_ids = self._records(Patient, ids, fields)

    def set_donors(self, ids: Column, **fields: Sequence[Any]) -> None:
        """Take the ids, and for any field of `Donor` a value for each id."""
        self.donors, self.donor_ids = self._records(Donor, ids, fields)

    def own_patients(self, column: Column) -> list[str | None]:
        """The patient whom each donor's cell names. An absent one keeps the name given."""
        named = [at for at, cell in enumerate(column.cells) if cell]
        found = self.patient_ids.locate(column.subset(named), self.reading, required=False)
        patients = [cell or None for cell in column.cells]
        for at, position in zip(named, found.tolist(), strict=True):
            if position != NOBODY:
                patients[at] = self.patient_ids.names[position]
        return patients

    def set_arcs(
        self,
        donor: NDArray[np.int64],
        patient: NDArray[np.int64],
        score: NDArray[np.float64],
        place: Place,
    ) -> None:
        """Take arcs as positions. One with an end at NOBODY is left out: it has been reported."""
        rows = np.flatnonzero((donor != NOBODY) & (patient != NOBODY))
        key = donor[rows] * len(self.patients) + patient[rows]
        order = np.argsort(key, kind="stable")
        rows = rows[order]
        for at in np.flatnonzero(np.diff(key[order]) == 0)[: _limits.FAULTS + 1]:
            first, second = int(rows[at]), int(rows[at + 1])
            self.reading.fault(
                place(second),
                f"the arc from donor {quoted(self.donors[donor[first]].id)} to patient "
                f"{quoted(self.patients[patient[first]].id)} is given twice"
                + _also(place(first), place(second)),
            )
        self._arcs = donor[rows], patient[rows], score[rows]

    def finish(self) -> Pool:
        """Report the faults, or give the pool with its warnings."""
        self.reading.check()
        warnings = self.reading.warnings + health_warnings(self.patients, self.donors, *self._arcs)
        return Pool._from_arrays(self.patients, self.donors, *self._arcs, warnings)

    def _records(
        self, model: type[R], ids: Column, fields: Mapping[str, Sequence[Any]]
    ) -> tuple[list[R], Ids]:
        kind = model.__name__.lower()
        if len(ids.cells) > _limits.PEOPLE:
            self.reading.stop(
                ids.place(_limits.PEOPLE), f"more than {_limits.PEOPLE:,} {kind}s, the limit"
            )
        records: list[R] = []
        seen: dict[str, int] = {}
        for at, name in enumerate(ids.cells):
            if not name:
                self.reading.fault(ids.place(at), f"the {kind} id is missing")
            elif seen.setdefault(name, at) != at:
                also = _also(ids.place(seen[name]), ids.place(at))
                self.reading.fault(ids.place(at), f"{kind} id {quoted(name)} is given twice{also}")
            else:
                try:
                    records.append(model(id=name, **{key: fields[key][at] for key in fields}))
                except ValidationError as error:
                    self.reading.fault(ids.place(at), describe(error))
        complete = len(records) == len(ids.cells)
        return records, Ids(kind, (record.id for record in records), complete=complete)


def blood_types(column: Column, reading: Reading) -> list[BloodType | None]:
    """A column of blood types."""
    return parse_cells(column, blood_type, "O, A, B or AB", reading)


def ages(column: Column, reading: Reading) -> list[float | None]:
    """A column of donors' ages. No result depends on them, so text is only a warning."""
    return parse_cells(column, small_number, "a number", reading, lenient=True)


def _also(first: str, second: str) -> str:
    return "" if first == second else f" (also at {first.rpartition(', ')[2]})"
