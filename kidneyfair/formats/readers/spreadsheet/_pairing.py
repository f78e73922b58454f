"""Whose donor is whose, and who is an altruist."""

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kidneyfair._text import count
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.tables._columns import Column, flags
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._ids import Ids
from kidneyfair.formats.tables._labels import is_ditto

_NO_PATIENT = re.compile(
    r"[-–—]+|n/?a|nan|null|none|no patient|altruist(ic)?( donor)?|ndd|non-?directed( donor)?"
    r"|unspecified( donor)?",
    re.IGNORECASE,
)
_OF_ALTRUISTS = re.compile(r"(?i)altruist|^alt\W?\d|ndd|non-?directed|unspecified")


def marks_altruist(cell: str) -> bool:
    """Whether a cell that should name a donor's patient says that there is none."""
    return bool(_NO_PATIENT.fullmatch(cell))


def altruist_flags(
    table: Table, headings: Mapping[int, str], reading: Reading
) -> list[bool | None]:
    """Who is said to be an altruist: in a column, or by a sub-heading over rows with no patient."""
    said = flags(table["altruist"], reading)
    starts = sorted(headings)
    for at, number in enumerate(table.numbers if headings else ()):
        above = bisect_right(starts, number)
        is_under = above and _OF_ALTRUISTS.search(headings[starts[above - 1]])
        if is_under and said[at] is None and not table["patient"].cells[at]:
            said[at] = True
    return said


def pairings(
    donors: Column, given: Column, said: Sequence[bool | None], patients: Ids, reading: Reading
) -> Column:
    """Each donor's patient, empty for an altruist. `said` is who is marked as one."""
    cells, marked, dittos = list(given.cells), [], []
    for at, cell in enumerate(given.cells):
        if not cell or patients.candidates(cell):
            continue
        if marks_altruist(cell) and said[at] is not False:
            cells[at] = ""
            marked.append(at)
        elif is_ditto(cell) and at and cells[at - 1]:
            cells[at] = cells[at - 1]
            dittos.append(at)
    for rows, meaning in ((marked, "mark an altruist"), (dittos, "repeat the patient above")):
        if rows:
            reading.warn(
                given.place(rows[0]),
                f"{given.describe(rows[0])} is taken to {meaning} "
                f"({count(len(rows), 'such donor')}).",
            )
    for at, answer in enumerate(said):
        if answer is not None and answer == bool(cells[at]):
            cause = (
                "an altruist, but has a patient" if answer else "no altruist, but has no patient"
            )
            reading.fault(given.place(at), f"{donors.describe(at)} is marked as {cause}")
    if doubtful := [at for at in doubtful_blanks(donors.cells, given.cells) if said[at] is None]:
        names = some([donors.cells[at] for at in doubtful], 10)
        reading.warn(
            given.place(doubtful[0]),
            f"an empty patient makes an altruist of {count(len(doubtful), 'donor')} ({names}), "
            'who can start a chain. If it means "as above", fill in the patient; '
            'yes in a column "altruist" confirms it.',
        )
    return replace(given, cells=cells)


def doubtful_blanks(donors: Sequence[str], patients: Sequence[str]) -> list[int]:
    """The rows whose empty patient may mean "as above".

    Altruists are mostly listed first or last. So a blank is in doubt between two pairs, after such
    a blank, or where the id varies the one above it.

    >>> doubtful_blanks(["D1", "X", "D2", "N1"], ["P1", "", "P2", ""])
    [1, 3]
    >>> doubtful_blanks(["D1", "D1b", "N1"], ["P1", "", ""])
    [1]
    """
    paired = [at for at, patient in enumerate(patients) if patient]
    if not paired:
        return []
    blanks = [at for at in range(paired[0], len(donors)) if not patients[at]]
    blanks = [at for at in blanks if not _OF_ALTRUISTS.search(donors[at])]
    if blanks and blanks[0] < paired[-1]:
        return blanks
    return [at for at in blanks if _stem(donors[at]) == _stem(donors[paired[-1]])]


def _stem(donor: str) -> str:
    """An id without what tells one patient's donors apart: D1b and D1-2 are both D1."""
    return re.sub(r"(?<=\d)(?:[\W_]*[a-z]|[\W_]+\d\)?|['’]+)$", "", donor.lower())
