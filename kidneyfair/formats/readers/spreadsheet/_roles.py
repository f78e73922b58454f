"""A pool as three tables: the sheets of a workbook, or the CSV files of a folder."""

import re
from collections.abc import Callable, Mapping

from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers.spreadsheet._compatibilities import read_compatibilities
from kidneyfair.formats.readers.spreadsheet._people import read_donors, read_patients
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headers import ARCS, DONORS, PATIENTS, header_key

_ROLES = {  # a title with the words of several, such as "donor-patient matrix", has the first
    "compatibilities": r"compatibilit(?:y|ies)|compat|arcs?|edges?|matches|matrix",
    "donors": r"donors?",
    "patients": r"patients?|recipients?|candidates?",
}


def read_tables(patients: Grid, donors: Grid, compatibilities: Grid, draft: Draft) -> str:
    """Fill the draft, and give the layout of the compatibilities."""
    read_patients(patients, draft)
    read_donors(donors, draft)
    return read_compatibilities(compatibilities, draft)


def read_spreadsheet(sheets: Mapping[str, Callable[[], Grid]], name: str, draft: Draft) -> str:
    """Tell which sheet is which, by title or else by columns; each is opened only if need be."""
    reading = draft.reading
    chosen = {role: by_title(list(sheets), role, name, reading) for role in _ROLES}
    others = [title for title in sheets if title not in chosen.values()]
    if None in chosen.values():
        guesses = {title: role_by_content(sheets[title]()) for title in others}
        for role in (role for role in _ROLES if chosen[role] is None):
            fitting = [title for title in others if guesses[title] == role]
            if not fitting and role == "compatibilities":  # a matrix has no telling header
                fitting = [title for title in others if guesses[title] is None]
            chosen[role] = fitting[0] if len(fitting) == 1 else None
    grids = {}
    for role, title in reversed(chosen.items()):
        if title is None:
            reading.stop(
                name,
                f'found no table "{role}". A pool needs patients, donors and compatibilities, '
                f"as sheets or CSV files of those names; this has {some(list(sheets)) or 'none'}",
            )
        grids[role] = sheets[title]()
    if ignored := [title for title in sheets if title not in chosen.values()]:
        reading.warn(name, f"ignored {some(ignored)}.")
    return read_tables(grids["patients"], grids["donors"], grids["compatibilities"], draft)


def by_title(titles: list[str], role: str, name: str, reading: Reading) -> str | None:
    """The title that is this role's name, or else the one that holds it."""
    keys = {
        title: header_key(re.sub(r"(?i)(\.(csv|tsv|txt|xlsx|gz|xz))+$", "", title))
        for title in titles
    }
    found = [title for title in titles if re.fullmatch(_ROLES[role], keys[title])] or [
        title for title in titles if _role_in(title) == role
    ]
    if len(found) > 1:
        reading.stop(name, f"{some(found)} could each be the table of {role}; keep only one")
    return found[0] if found else None


def _role_in(title: str) -> str | None:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    roles = (role for role, name in _ROLES.items() if any(re.fullmatch(name, w) for w in words))
    return next(roles, None)


def role_by_content(grid: Grid) -> str | None:
    """Which of the three tables a header suggests."""
    if grid.find_header(ARCS, ("donor", "patient", "score")) is not None:
        return "compatibilities"
    for key in ("blood_type", "age", "altruist"):
        if grid.find_header(DONORS, ("id", "patient", key)) is not None and (
            grid.find_header(ARCS, ("donor",)) is not None
        ):
            return "donors"
    if grid.find_header(ARCS, ("donor", "patient")) is not None:
        return "compatibilities"
    for key in ("cpra", "blood_type", "highly_sensitized"):
        if grid.find_header(PATIENTS, ("id", key)) is not None:
            return "patients"
    return None
