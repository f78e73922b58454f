"""Which sheet of a workbook, or file of a folder, is which table."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from itertools import chain
from typing import NoReturn

from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers.spreadsheet._arc_list import read_list
from kidneyfair.formats.readers.spreadsheet._asides import IsNamed
from kidneyfair.formats.readers.spreadsheet._matrix import matrix_header, read_matrix
from kidneyfair.formats.readers.spreadsheet._pairs import has_both_parties, pairs_header, read_pairs
from kidneyfair.formats.readers.spreadsheet._people import read_donors, read_patients
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headers import ARCS, DONORS, PATIENTS, header_key, party, words
from kidneyfair.formats.verdicts._list_columns import has_positives, is_crossmatch_title

Sheets = Mapping[str, Callable[[], Grid]]  # each is opened only if need be

_ROLES = {  # a title with the words of several, such as "donor-patient matrix", has the first
    "compatibilities": r"compatibilit(?:y|ies)|compat|arcs?|edges?|matches|matrix",
    "donors": r"donors?",
    "patients": r"patients?|recipients?|candidates?",
    "pairs": r"pairs?|couples?|people",
}
_NEEDED = (
    "A pool needs patients and donors, in two tables or in one of pairs, and compatibilities, as "
    "sheets or CSV files of those names"
)


def read_tables(patients: Grid, donors: Grid, compatibilities: Grid, draft: Draft) -> str:
    """Fill the draft from three tables whose roles are known, and give the arcs' layout."""
    read_patients(patients, draft, _cells_of(lambda: [donors, compatibilities]))
    read_donors(donors, draft, _cells_of(lambda: [compatibilities]))
    return _read_arcs(compatibilities, draft)


def read_spreadsheet(sheets: Sheets, name: str, draft: Draft) -> str:
    """Tell which sheet is which, by title or else by content; fill the draft; give the layout."""
    reading = draft.reading
    arcs = by_title(sheets, "compatibilities", name, reading)
    people = read_people(sheets, arcs, name, draft)
    others = [title for title in sheets if title not in people]
    arcs = arcs or _arcs_by_content({title: sheets[title] for title in others}, name, draft)
    if arcs is None:
        _missing("compatibilities", list(sheets), name, reading)
    _pass_over({title: sheets[title] for title in others if title != arcs}, name, reading)
    return "pairs and " * (len(people) == 1) + _read_arcs(sheets[arcs](), draft)


def read_people(sheets: Sheets, arcs: str | None, name: str, draft: Draft) -> list[str]:
    """Set the draft's patients and donors, and give the titles of their one or two tables."""
    rest = {title: sheets[title] for title in sheets if title != arcs}
    people = _people(rest, list(sheets), name, draft.reading)
    others = [title for title in sheets if title not in people]
    is_named = _cells_of(lambda: [sheets[title]() for title in ([arcs] if arcs else others)])
    if len(people) == 1:
        read_pairs(sheets[people[0]](), draft, is_named)
    else:
        patients, donors = (sheets[title]() for title in people)
        in_donors = _cells_of(lambda: [donors])
        read_patients(patients, draft, lambda cell: in_donors(cell) or is_named(cell))
        read_donors(donors, draft, is_named)
    return people


def _read_arcs(grid: Grid, draft: Draft) -> str:
    if (at := matrix_header(grid, draft)) is None:
        read_list(grid, draft)
        return "list"
    read_matrix(grid, at, draft)
    return "matrix"


def _cells_of(grids: Callable[[], list[Grid]]) -> IsNamed:
    """Whether some grid has a cell beside another, so that it is no sub-heading there too."""

    @cache
    def cells() -> set[str]:
        found: set[str] = set()
        for grid in grids():
            rows = (row for row in grid.rows if len(row) - row.count("") > 1)
            found.update(grid.clean(cell).casefold() for cell in set(chain.from_iterable(rows)))
        return found

    return lambda cell: cell.casefold() in cells()


def _people(sheets: Sheets, every: list[str], name: str, reading: Reading) -> list[str]:
    """The titles of the patients and the donors, or of the one table that has both."""
    chosen = {role: by_title(sheets, role, name, reading) for role in ("patients", "donors")}
    others = [title for title in sheets if title not in chosen.values()]
    for role in (role for role in chosen if chosen[role] is None):
        fitting = [title for title in others if role_by_content(sheets[title]()) == role]
        chosen[role] = fitting[0] if len(fitting) == 1 else None
    patients, donors = chosen.values()
    if patients and donors and patients != donors:
        return [patients, donors]
    both = [title for title in sheets if has_both_parties(sheets[title]())]
    titled = [t for t in sheets if _is_of_pairs(t) and pairs_header(sheets[t]())]
    fitting = [title for title in both if title in (*titled, patients, donors)] or both or titled
    if patients and len(fitting) == 1 and fitting[0] != patients:
        return [patients, fitting[0]]  # the pairs say whose donor is whose
    if len(fitting) > 1:
        _several(fitting, "pairs", name, reading)
    return fitting or _missing("donors" if patients else "patients", every, name, reading)


def _is_of_pairs(title: str) -> bool:
    return _role_in(title) == "pairs" or len(set(filter(None, map(party, words(title))))) > 1


def _arcs_by_content(sheets: Sheets, name: str, draft: Draft) -> str | None:
    grids = {title: sheets[title]() for title in sheets}
    roles = {title: role_by_content(grid) for title, grid in grids.items()}
    fitting = [title for title in grids if roles[title] == "compatibilities"]
    fitting = fitting or [t for t in grids if matrix_header(grids[t], draft) is not None]
    if len(fitting) > 1:
        _several(fitting, "compatibilities", name, draft.reading)
    # Failing those, reading the likeliest one says what is wrong with it.
    unknown = [title for title in grids if roles[title] is None]
    fitting = fitting or list(filter(is_crossmatch_title, grids)) or unknown
    return fitting[0] if len(fitting) == 1 else None


def _pass_over(sheets: Sheets, name: str, reading: Reading) -> None:
    for title in filter(is_crossmatch_title, sheets) if reading.incompatible != () else ():
        if has_positives((grid := sheets[title]()).rows):
            reading.fault(
                grid.name,
                "it has positive crossmatches, but the arcs are read from another table. Put them "
                'in a column "crossmatch" of the list of arcs; or, if those arcs are already left '
                'out, give --incompatible ""',
            )
    if sheets:
        reading.warn(name, f"ignored {some(list(sheets), 10)}.")


def by_title(sheets: Sheets, role: str, name: str, reading: Reading) -> str | None:
    """The title that is this role's name, or else the one that holds it and has such a table."""
    suffixes = r"(?i)(\.(csv|tsv|txt|xls[xm]?|ods|gz|xz))+$"
    found = [t for t in sheets if re.fullmatch(_ROLES[role], header_key(re.sub(suffixes, "", t)))]
    found = found or [title for title in sheets if _role_in(title) == role]
    if len(found) > 1:  # such as "Donor list" beside "Notes on donors"
        found = [title for title in found if _has_table(sheets[title](), role)] or found
    if len(found) > 1:
        _several(found, role, name, reading)
    return found[0] if found else None


def _has_table(grid: Grid, role: str) -> bool:
    if role == "compatibilities":
        return sum(sum(map(bool, row)) > 1 for _, row in grid.head()) > 1
    return role_by_content(grid) is not None


def _several(titles: list[str], role: str, name: str, reading: Reading) -> NoReturn:
    reading.stop(name, f"{some(titles)} could each be the table of {role}; keep only one")


def _missing(role: str, titles: list[str], name: str, reading: Reading) -> NoReturn:
    reading.stop(name, f'found no table "{role}". {_NEEDED}; this has {some(titles) or "none"}')


def _role_in(title: str) -> str | None:
    found = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    roles = (role for role, name in _ROLES.items() if any(re.fullmatch(name, w) for w in found))
    return next(roles, None)


def role_by_content(grid: Grid) -> str | None:
    """Which table a header suggests."""
    if grid.find_header(ARCS, ("donor", "patient", "score")) is not None:
        return "compatibilities"
    if has_both_parties(grid):
        return "pairs"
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
