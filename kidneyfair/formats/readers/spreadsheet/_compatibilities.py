"""A spreadsheet's arcs: a list of them, or a matrix of donors by patients."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.tables._columns import Column, flag, scores, small_number
from kidneyfair.formats.tables._grid import Grid, Row, Table
from kidneyfair.formats.tables._headers import ARCS, DONOR, PATIENT, header_key
from kidneyfair.formats.tables._ids import NOBODY, Ids

_DASH = re.compile(r"[-–—]*")


def read_compatibilities(grid: Grid, draft: Draft) -> str:
    """Set the draft's arcs, and give the layout's name."""
    if grid.find_header(ARCS, ("donor", "patient")) is None:
        for at, row in grid.head():
            if (is_turned := _matrix_header(row, grid.place(at), draft)) is not None:
                _read_matrix(grid.table_at(at, {}, draft.reading), is_turned, draft)
                return "matrix"
    hint = ", or holds the patients' ids as a matrix would"
    _read_list(grid.table(ARCS, ("donor", "patient"), draft.reading, hint), draft)
    return "list"


def _read_list(table: Table, draft: Draft) -> None:
    reading = draft.reading
    if "compatible" in table:
        said = table["compatible"]
        if "score" not in table and any(flag(cell) is None for cell in set(said.cells)):
            rows, score = _entries(said, reading)
            table.keep(rows.tolist())
            return _set_listed(table, score, draft)
        answers = list(map(flag, said.cells))
        for at in (at for at, answer in enumerate(answers) if answer is None):
            reading.fault(table.place(at), f"{said.describe(at)} is not yes or no")
        table.keep([at for at, answer in enumerate(answers) if answer])
    score = scores(table["score"], reading) if "score" in table else np.ones(len(table.rows))
    _set_listed(table, score, draft)


def _set_listed(table: Table, score: NDArray[np.float64], draft: Draft) -> None:
    reading = draft.reading
    if ignored := [
        column.name for column in table.other_columns if column.name or "score" not in table
    ]:
        what = "ignored" if "score" in table else "every row is an arc with score 1; ignored"
        reading.warn(table.grid.name, f"{what} {count(len(ignored), 'column')} ({some(ignored)}).")
    for column in table.other_columns:
        if not column.name and "score" in table and not all(column.cells):
            at = next(at for at, cell in enumerate(column.cells) if cell)
            reading.warn(table.place(at), f"{quoted(column.cells[at])} has no header: ignored.")
    if len(zeros := np.flatnonzero(score == 0)):
        reading.warn(
            table.place(int(zeros[0])),
            f"in a list, a score of 0 still means compatible ({count(len(zeros), 'such row')}). "
            "Delete the rows of incompatible pairs.",
        )
    donor = draft.donor_ids.locate(table["donor"], reading)
    draft.set_arcs(donor, draft.patient_ids.locate(table["patient"], reading), score, table.place)


def _matrix_header(row: Row, place: str, draft: Draft) -> bool | None:
    """Whether this row names donors rather than patients; None if it is no matrix's header."""
    at = _corner(row)
    corner, names = row[at], [name for name in row[:at] + row[at + 1 :] if name]
    if draft.donor_ids.candidates(corner) or draft.patient_ids.candidates(corner):
        return None  # a row of data, of a list or a matrix
    patients, donors = (
        sum(bool(ids.candidates(name)) for name in names)
        for ids in (draft.patient_ids, draft.donor_ids)
    )
    if 2 * max(patients, donors) <= len(names):
        return None
    says_patients = bool(PATIENT.find([header_key(corner)]))
    if 2 * min(patients, donors) <= len(names):
        return donors > patients
    # The same ids serve donors and patients, so only the corner can tell.
    if says_patients or (donors > patients and "donor" not in corner.lower()):
        draft.reading.stop(
            place,
            "these ids fit both patients and donors. A matrix has donors down and patients "
            'across: write "donor" in its corner to confirm that',
        )
    return False


def _corner(row: Row) -> int:
    """The column that names a matrix's rows: the one with a label, or the one before the ids."""
    if labelled := DONOR.find([header_key(cell) for cell in row]):
        return labelled[0]
    first = next(at for at, cell in enumerate(row) if cell)
    is_label = re.search("donor|patient|recipient|^id$", row[first], re.IGNORECASE)
    return first if first == 0 or (is_label and not re.search(r"\d", row[first])) else first - 1


def _read_matrix(table: Table, is_turned: bool, draft: Draft) -> None:
    reading = draft.reading
    down, across = draft.donor_ids, draft.patient_ids
    if is_turned:
        down, across = across, down
    corner = _corner(table.header)
    columns, notes = [], []
    for at, name in enumerate(table.header):
        if at == corner:
            continue
        if across.candidates(name) or any(map(_is_entry, table.column(at, "").cells)):
            columns.append(at)
        elif name or any(table.column(at, "").cells):
            notes.append(name)
    if notes:
        reading.warn(
            table.grid.name,
            f"ignored {count(len(notes), 'column')} of no {across.kind} ({some(notes)}).",
        )
    names = [table.header[at] for at in columns]
    heads = Column(across.kind, names, lambda at: f"{table.grid.name}, column {columns[at] + 1}")
    of_column = _locate_once(across, heads, "column", table.grid.name, reading)
    of_row = _locate_once(down, table.column(corner, down.kind), "row", table.grid.name, reading)

    known = [(k, columns[k]) for k in np.flatnonzero(of_column != NOBODY).tolist()]
    spots = [
        (at, k)
        for at, row in enumerate(table.rows)
        for k, column in known
        if row[column] not in ("", "0")
    ]

    def place(at: int) -> str:
        return f"{table.place(spots[at][0])}, column {quoted(names[spots[at][1]])}"

    cells = [table.rows[at][columns[k]] for at, k in spots]
    cleaned = {cell: table.grid.clean(cell) for cell in set(cells)}
    entries = Column("score", [cleaned[cell] for cell in cells], place, table.grid.decimal)
    kept, score = _entries(entries, reading)
    row, column = np.array(spots, np.int64).reshape(-1, 2)[kept].T
    ends = (of_column[column], of_row[row]) if is_turned else (of_row[row], of_column[column])
    draft.set_arcs(*ends, score, lambda at: place(int(kept[at])))


def _locate_once(
    ids: Ids, column: Column, line: str, name: str, reading: Reading
) -> NDArray[np.int64]:
    """The person of each row or column of a matrix, which should name everybody once."""
    found = ids.locate(column, reading)
    uses = Counter[int]()
    for at, position in enumerate(found.tolist()):
        uses[position] += 1
        if position != NOBODY and uses[position] > 1:
            reading.fault(column.place(at), f"{column.describe(at)} is given twice")
            found[at] = NOBODY
    if missing := [person for at, person in enumerate(ids.names) if at not in uses]:
        reading.warn(
            name, f"no {line} for {count(len(missing), ids.kind)} ({some(missing)}), so no arcs."
        )
    return found


def _is_entry(cell: str) -> bool:
    return flag(cell) is not None or small_number(cell) is not None


def _entries(column: Column, reading: Reading) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Which cells are arcs, and their scores. Empty, a dash, 0 and no are not; yes scores 1."""
    meanings = {cell: False if _DASH.fullmatch(cell) else flag(cell) for cell in set(column.cells)}
    cells = [
        cell if meanings[cell] is None else "01"[bool(meanings[cell])] for cell in column.cells
    ]
    score = scores(Column(column.name, cells, column.place, column.decimal), reading)
    kept = np.flatnonzero(score != 0)
    return kept, score[kept]
