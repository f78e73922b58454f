"""Sorting a pool's patients into groups."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kidneyfair._text import count, quoted
from kidneyfair.errors import InputError
from kidneyfair.pool import Patient, Pool, index_of

UNKNOWN = "unknown"
EVERYONE = "all"

_Labeller = Callable[[Patient], str | None]


class MissingAttributeError(InputError):
    """No patient has the attribute to group by."""


@dataclass(frozen=True)
class Grouping:
    """The groups' names in order, and for each patient the position of their group."""

    names: tuple[str, ...]
    of_patient: NDArray[np.intp]
    warnings: tuple[str, ...] = ()

    @property
    def sizes(self) -> NDArray[np.intp]:
        """Patients per group. Only `high` and `low` can be empty."""
        return np.bincount(self.of_patient, minlength=len(self.names))


def group_patients(pool: Pool, group_by: str = "sensitization", threshold: float = 80) -> Grouping:
    """Group by ``sensitization``, ``blood-type``, ``none`` or an attribute; commas cross them."""
    keys = [key.strip() for key in group_by.split(",")]
    warnings: list[str] = []
    columns = [_labels(pool, key, threshold, warnings) for key in keys]
    labels = ["/".join(parts) for parts in zip(*columns, strict=True)]
    sizes = Counter(labels)
    if len(sizes) < len(set(zip(*columns, strict=True))):
        raise InputError(
            f'cannot cross {quoted(group_by)}: values that hold "/" give two groups the same name'
        )
    if "sensitization" in map(_plain, keys):
        _refuse_doubtful_bounds(pool, threshold)
        if 0 < threshold <= 1:
            warnings.append(
                f"--threshold is in percent, so {threshold:g} means a cPRA of {threshold:g}%. "
                f"For {threshold * 100:g}%, give --threshold {threshold * 100:g}."
            )
    if [_plain(key) for key in keys] == ["sensitization"]:
        for name, side in (("high", "at or above"), ("low", "below")):
            if not sizes.setdefault(name, 0):
                warnings.append(f'Group "{name}" is empty: nobody has a cPRA {side} {threshold:g}.')
    names = tuple(sorted(sizes, key=lambda name: (UNKNOWN in name.split("/"), name)))
    position = {name: at for at, name in enumerate(names)}
    of_patient = np.array([position[label] for label in labels], np.intp)
    return Grouping(names or (EVERYONE,), of_patient, tuple(warnings))


def _refuse_doubtful_bounds(pool: Pool, threshold: float) -> None:
    """A cPRA of ">50" stands as 50, which is no ground for calling its patient low at 80."""
    for bound in index_of(pool).cpra_bounds.values():
        if threshold and bound.is_upper == (bound.value >= threshold):
            raise InputError(
                f"{bound.source} is only a bound, which leaves the patient's group in doubt at a "
                f"threshold of {threshold:g}; give the cPRA itself"
            )


def _labels(pool: Pool, key: str, threshold: float, warnings: list[str]) -> list[str]:
    what, labeller = _labeller(pool, key, threshold)
    labels = [labeller(patient) for patient in pool.patients]
    missing = labels.count(None)
    if missing and missing == len(labels):
        raise MissingAttributeError(
            f"No patient in this pool has a {what}, so it cannot be grouped by {quoted(key)}.",
            advice=f"Supply it with --patients FILE (a table of patient ids and their {what}) or, "
            "for a PrefLib pool, the .dat file beside it; or use --group-by none.",
        )
    if missing:
        warnings.append(f'No {what} for {count(missing, "patient")}: grouped as "{UNKNOWN}".')
    return [UNKNOWN if label is None else label for label in labels]


def _labeller(pool: Pool, key: str, threshold: float) -> tuple[str, _Labeller]:
    def sensitization(patient: Patient) -> str | None:
        high = patient.highly_sensitized if patient.cpra is None else patient.cpra >= threshold
        return None if high is None else "high" if high else "low"

    built_in: dict[str, tuple[str, _Labeller]] = {
        "sensitization": ("cPRA", sensitization),
        "blood-type": ("blood type", lambda patient: patient.blood_type),
        "none": ("group", lambda patient: EVERYONE),
    }
    if _plain(key) in built_in:
        return built_in[_plain(key)]
    known = sorted({name for patient in pool.patients for name in patient.attributes})
    matches = [key] if key in known else [name for name in known if _plain(name) == _plain(key)]
    if len(matches) != 1:
        choices = ", ".join([*built_in, *map(quoted, known)])
        raise InputError(f"cannot group by {quoted(key)}: this pool offers {choices}")
    return quoted(matches[0]), lambda patient: patient.attributes.get(matches[0]) or None


def _plain(key: str) -> str:
    return key.lower().replace("_", "-").replace(" ", "-").replace("sensitis", "sensitiz")
