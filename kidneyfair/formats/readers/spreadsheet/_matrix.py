"""A spreadsheet's arcs as a matrix of donors and patients, either way round."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers.spreadsheet._orientation import Labels, orient, rows_named
from kidneyfair.formats.tables._columns import Column, flag, small_number
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._headers import (
    ARCS,
    DONORS,
    PAIRS,
    PATIENTS,
    header_key,
    party,
    words,
)
from kidneyfair.formats.tables._ids import NOBODY, Ids
from kidneyfair.formats.tables._labels import is_label, is_prose
from kidneyfair.formats.tables._trim import Row
from kidneyfair.formats.verdicts._list_columns import has_positives, is_crossmatch_title
from kidneyfair.formats.verdicts._marks import mark_of
from kidneyfair.formats.verdicts._matrix_cells import entries

_FACTS = {**PATIENTS, **PAIRS, "age": DONORS["age"]}  # that people add beside a matrix's ids


def matrix_header(grid: Grid, draft: Draft) -> int | None:
    """The row that holds a matrix's ids; None where the grid is a list, or neither."""
    head = list(grid.head())
    if (listed := grid.find_header(ARCS, ("donor", "patient"))) is not None:
        # "Patient" beside "Donor" heads a list, unless the first is over an empty corner.
        header, *head = [(at, row) for at, row in head if at >= listed][:2]
        filled = [column for column, cell in enumerate(header[1]) if cell]
        if len(filled) > 2 or any(any(row[: filled[0] + 1]) for _, row in head):
            return None
    for at, row in head:
        sides = _side_columns(row, draft)
        names = [name for column, name in enumerate(row) if name and column not in sides]
        fitting = max(sum(bool(ids.candidates(n)) for n in names) for ids in _both(draft))
        if sides and 2 * fitting > sum(not _is_aside(name) for name in names):
            return at if listed is None or fitting > 1 else None
    return None


def read_matrix(grid: Grid, at: int, draft: Draft) -> None:
    """Set the draft's arcs and orientation from the matrix under this row."""
    reading, table = draft.reading, grid.table_at(at, {}, draft.reading)
    side = max(_side_columns(table.header, draft), key=lambda at: _merit(table, at, draft))
    labels = Labels.around(grid, at, table, side)
    _drop_rows(table, side, draft)
    columns = _id_columns(table, side, draft)
    names = [table.header[column] for column in columns]
    draft.orientation = orient(table.column(side, "").cells, names, labels, draft)
    down, across = _both(draft)[:: 1 if draft.orientation.rows == "donors" else -1]

    heads = Column(across.kind, names, lambda at: f"{grid.name}, column {columns[at] + 1}")
    of_column = _locate_once(across, heads, "column", grid.name, reading)
    of_row = _locate_once(down, table.column(side, down.kind), "row", grid.name, reading)
    known = [(k, columns[k]) for k in np.flatnonzero(of_column != NOBODY).tolist()]
    spots, cells = _filled_cells(table, known, reading)
    kept, score = entries(
        cells, reading, has_zeros=any("0" in row[side + 1 :] for row in table.rows)
    )
    _warn_of_crossmatches(grid, labels, cells, reading)
    row, column = spots[kept].T
    ends = (of_row[row], of_column[column])[:: 1 if down is draft.donor_ids else -1]
    draft.set_arcs(ends[0], ends[1], score, lambda at: cells.place(int(kept[at])), is_sifted=True)


def _both(draft: Draft) -> tuple[Ids, Ids]:
    return draft.donor_ids, draft.patient_ids


def _is_id(cell: str, draft: Draft) -> bool:
    return any(ids.candidates(cell) for ids in _both(draft))


def _is_aside(name: str) -> bool:
    """Whether a row or column that names nobody is a total, or a fact about the people."""
    return is_label(name) or any(field.find([header_key(name)]) for field in _FACTS.values())


def _side_columns(header: Row, draft: Draft) -> list[int]:
    """The columns that could name the rows: those before the ids, and any that is headed so."""
    first = next((at for at, cell in enumerate(header) if _is_id(cell, draft)), 0)
    labels = [
        at for at, cell in enumerate(header) if rows_named(cell) and not re.search(r"\d", cell)
    ]
    headed = [at for at in labels if not _is_id(header[at], draft)]
    return sorted({*range(first), *headed})


def _merit(table: Table, at: int, draft: Draft) -> tuple[bool, int, int]:
    """How well a column serves to name the rows."""
    found = sum(_is_id(cell, draft) for cell in set(table.column(at, "").cells))
    is_headed = any(map(party, words(table.header[at])))
    return is_headed and 2 * found > len(table.rows), found, at


def _drop_rows(table: Table, side: int, draft: Draft) -> None:
    """Totals, notes, sub-headings, and further header rows."""
    asides = {}
    for at, name in enumerate(table.column(side, "").cells):
        if not _is_id(name, draft):
            row = tuple(map(table.grid.clean, table.rows[at]))
            first = name or next(filter(None, row), "")
            is_blank = not any(map(_is_entry, row))
            if (
                row == table.header
                or _is_aside(first)
                or (is_blank and not re.search(r"\d", name))
                or (is_blank and is_prose(first))
            ):
                asides[at] = first
    table.set_aside(asides, "a row of the matrix", draft.reading)


def _id_columns(table: Table, side: int, draft: Draft) -> list[int]:
    """The columns that stand for somebody, or hold entries as if they did."""
    columns, notes = [], []
    for at, name in enumerate(table.header):
        if at == side:
            continue
        if _is_id(name, draft):
            columns.append(at)
            continue
        cells = table.column(at, "").cells
        if at > side and not _is_aside(name) and any(map(_is_entry, cells)):
            columns.append(at)
        elif name or any(cell and not party(header_key(cell)) for cell in cells):
            notes.append(name)
            if has_positives([cells]) and draft.reading.incompatible != ():
                draft.reading.fault(
                    f"{table.grid.name}, column {at + 1}",
                    f"{quoted(name)} speaks of incompatible pairs, but only the matrix's own cells "
                    'are read. Clear those cells; if that is done, give --incompatible ""',
                )
    if notes:
        draft.reading.warn(
            table.grid.name, f"ignored {count(len(notes), 'column')} of nobody ({some(notes)})."
        )
    return columns


def _is_entry(cell: str) -> bool:
    return small_number(cell) is not None or mark_of(cell) not in (None, "dash")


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


def _filled_cells(
    table: Table, known: list[tuple[int, int]], reading: Reading
) -> tuple[NDArray[np.int64], Column]:
    """The cells that may be arcs: their rows and their places among the ids, and their texts."""
    nothing = ("", "0") if reading.incompatible is None else ("",)
    spots = [
        (at, k)
        for at, row in enumerate(table.rows)
        for k, column in known
        if row[column] not in nothing
    ]
    columns = dict(known)

    def place(at: int) -> str:
        row, k = spots[at]
        return f"{table.place(row)}, column {quoted(table.header[columns[k]])}"

    cells = [table.rows[at][columns[k]] for at, k in spots]
    cleaned = {cell: table.grid.clean(cell) for cell in set(cells)}
    texts = Column("score", [cleaned[cell] for cell in cells], place, table.grid.decimal)
    return np.array(spots, np.int64).reshape(-1, 2), texts


def _warn_of_crossmatches(grid: Grid, labels: Labels, cells: Column, reading: Reading) -> None:
    titles = [re.split(r"[/\\]|, sheet ", grid.name)[-1], labels.corner, *labels.titles]
    if reading.incompatible is None and any(map(is_crossmatch_title, titles)):
        answers = {cell: flag(cell) for cell in set(cells.cells) if mark_of(cell) != "dash"}
        if None not in answers.values() and (yes := sorted(filter(answers.get, answers))):
            reading.warn(
                grid.name,
                f"{quoted(yes[0])} is read as compatible. If it marks a positive crossmatch, "
                f"give --incompatible {yes[0]}.",
            )
