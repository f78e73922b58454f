"""Patients, donors and the arcs between them."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, ConfigDict, Field

from kidneyfair._text import count, html_table, quoted
from kidneyfair.errors import InputError

BloodType = Literal["O", "A", "B", "AB"]
_Id = Annotated[str, Field(min_length=1)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    id: _Id


class Patient(_Record):
    """Someone who needs a kidney.

    `cpra` runs from 0 to 100. `highly_sensitized` stands in for it where a file has only a flag.
    """

    blood_type: BloodType | None = None
    cpra: Annotated[float, Field(ge=0, le=100)] | None = None
    highly_sensitized: bool | None = None
    attributes: dict[str, str] = {}


class Donor(_Record):
    """Someone who offers a kidney on behalf of `patient`; an altruist has no patient.

    A donor whose patient is absent from the pool cannot give.
    """

    patient: _Id | None = None
    blood_type: BloodType | None = None
    age: float | None = None
    attributes: dict[str, str] = {}


class ArcArrays(NamedTuple):
    """Arcs as positions in `Pool.donors` and `Pool.patients`, sorted by donor, then patient."""

    donor: NDArray[np.int32]
    patient: NDArray[np.int32]
    score: NDArray[np.float64]


class Pool:
    """A validated, immutable kidney exchange pool.

    Parameters
    ----------
    patients, donors
        Patient ids and donor ids are separate name spaces.
    arcs
        ``(donor id, patient id)`` or ``(donor id, patient id, score)``: this donor can give to
        this patient. The score is 1 where it is left out.
    warnings
        What the reader of the pool's file has to say. They are not part of the content.

    Examples
    --------
    >>> Pool([Patient(id="p")], [Donor(id="d", patient="p"), Donor(id="a")], [("a", "p")])
    <Pool: 1 patient, 2 donors (1 altruist), 1 arc>
    """

    def __init__(
        self,
        patients: Iterable[Patient],
        donors: Iterable[Donor],
        arcs: Iterable[tuple[str, str] | tuple[str, str, float]] = (),
        *,
        warnings: Iterable[str] = (),
    ) -> None:
        self._patients = tuple(patients)
        self._donors = tuple(donors)
        self._warnings = tuple(warnings)
        self._patient_index = _index(self._patients, "patient")
        self._donor_index = _index(self._donors, "donor")
        rows = [self._locate(*arc) for arc in arcs]
        self._arrays = self._checked(*(zip(*rows, strict=True) if rows else ((), (), ())))

    @classmethod
    def _from_arrays(
        cls,
        patients: Iterable[Patient],
        donors: Iterable[Donor],
        donor: ArrayLike,
        patient: ArrayLike,
        score: ArrayLike,
        warnings: Iterable[str] = (),
    ) -> Self:
        """The quick way in for readers and generators: arcs as positions, in any order."""
        pool = cls(patients, donors, warnings=warnings)
        pool._arrays = pool._checked(donor, patient, score)
        return pool

    def _locate(self, donor: str, patient: str, score: float = 1.0) -> tuple[int, int, float]:
        try:
            return self._donor_index[donor], self._patient_index[patient], float(score)
        except KeyError:
            cause = f"the pool has no such {'patient' if donor in self._donor_index else 'donor'}"
        except (TypeError, ValueError):
            cause = f"score {quoted(score)} is not a number"
        raise InputError(f"{arc_name(donor, patient)}: {cause}")

    def _checked(self, donor: ArrayLike, patient: ArrayLike, score: ArrayLike) -> ArcArrays:
        key = np.asarray(donor, np.int64) * len(self._patients) + np.asarray(patient, np.int64)
        order = np.argsort(key, kind="stable")
        arrays = ArcArrays(
            np.asarray(donor, np.int32)[order],
            np.asarray(patient, np.int32)[order],
            np.asarray(score, np.float64)[order] + 0.0,  # -0.0 would change the digest
        )
        for faulty, cause in (
            (np.diff(key[order]) == 0, "it is given twice"),
            (~np.isfinite(arrays.score), "its score is not a finite number"),
        ):
            if faulty.any():
                at = faulty.argmax()
                ends = self._donors[arrays.donor[at]].id, self._patients[arrays.patient[at]].id
                raise InputError(f"{arc_name(*ends)}: {cause}")
        for array in arrays:
            array.flags.writeable = False
        return arrays

    @property
    def patients(self) -> tuple[Patient, ...]:
        """The patients, in the order given."""
        return self._patients

    @property
    def donors(self) -> tuple[Donor, ...]:
        """The donors, altruists included, in the order given."""
        return self._donors

    @property
    def altruists(self) -> tuple[Donor, ...]:
        """The donors who have no patient."""
        return tuple(donor for donor in self._donors if donor.patient is None)

    @property
    def arcs(self) -> list[tuple[str, str, float]]:
        """Every arc as ``(donor id, patient id, score)``. The list is built at each call."""
        rows = zip(*(array.tolist() for array in self._arrays), strict=True)
        return [(self._donors[d].id, self._patients[p].id, score) for d, p, score in rows]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader noticed in the pool's file."""
        return self._warnings

    @cached_property
    def sha256(self) -> str:
        """A digest of the content: the same for any format and any order of rows.

        Saved results hold it, so the recipe is fixed.
        """
        patients = [
            (p.id, p.blood_type, p.cpra, p.highly_sensitized, p.attributes) for p in self._patients
        ]
        donors = [(d.id, d.patient, d.blood_type, d.age, d.attributes) for d in self._donors]
        records = json.dumps([sorted(patients), sorted(donors)], sort_keys=True)
        donor, patient, score = self._arrays
        key = _ranks(self._donors)[donor] * len(patients) + _ranks(self._patients)[patient]
        order = np.argsort(key, kind="stable")
        digest = hashlib.sha256(records.encode())
        digest.update(key[order].astype("<i8").tobytes())
        digest.update(score[order].astype("<f8").tobytes())
        return digest.hexdigest()

    def _score(self, donor: str, patient: str) -> float | None:
        """The score of an arc, or None where the pool has no such arc."""
        if donor not in self._donor_index or patient not in self._patient_index:
            return None
        row, column = self._donor_index[donor], self._patient_index[patient]
        start, stop = self._arrays.donor.searchsorted(np.array([row, row + 1], np.int32))
        found = np.flatnonzero(self._arrays.patient[start:stop] == column)
        return float(self._arrays.score[start + found[0]]) if len(found) else None

    def _sizes(self) -> dict[str, int]:
        return {
            "patients": len(self._patients),
            "donors": len(self._donors),
            "altruists": len(self.altruists),
            "arcs": len(self._arrays.score),
        }

    def _summary(self) -> dict[str, Any]:
        """The `pool` key of every JSON output."""
        return {"sha256": self.sha256, **self._sizes()}

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Pool) and self.sha256 == other.sha256

    def __hash__(self) -> int:
        return hash(self.sha256)

    def __repr__(self) -> str:
        return f"<Pool: {describe_sizes(**self._sizes())}>"

    def _repr_html_(self) -> str:
        sizes = self._sizes()
        values = [f"{size:,}" for size in sizes.values()]
        return html_table([[*sizes, "digest"], [*values, self.sha256[:12]]])


def describe_sizes(patients: int, donors: int, altruists: int, arcs: int) -> str:
    """A pool's size in words."""
    return (
        f"{count(patients, 'patient')}, {count(donors, 'donor')} "
        f"({count(altruists, 'altruist')}), {count(arcs, 'arc')}"
    )


def arc_name(donor: str, patient: str) -> str:
    """An arc, as an error message names it."""
    return f"arc from donor {quoted(donor)} to patient {quoted(patient)}"


def _index(records: Sequence[_Record], kind: str) -> dict[str, int]:
    index = {record.id: position for position, record in enumerate(records)}
    if len(index) < len(records):
        repeated = Counter(record.id for record in records).most_common(1)[0][0]
        raise InputError(f"{kind} id {quoted(repeated)} is given twice")
    return index


def _ranks(records: Sequence[_Record]) -> NDArray[np.int64]:
    order = sorted(range(len(records)), key=lambda position: records[position].id)
    return np.argsort(order).astype(np.int64)
