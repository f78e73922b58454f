"""A spreadsheet's arcs as a list: a row for each donor and patient."""

import numpy as np
from numpy.typing import NDArray

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.tables._columns import Column, flag, scores
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._headers import ARCS
from kidneyfair.formats.tables._labels import is_label, is_remark
from kidneyfair.formats.verdicts._list_columns import (
    MISMATCH_COLUMNS,
    UNLESS_USED,
    answers,
    passing_rows,
)
from kidneyfair.formats.verdicts._marks import mark_of, ruled_out
from kidneyfair.formats.verdicts._matrix_cells import entries


def read_list(grid: Grid, draft: Draft) -> None:
    """Set the draft's arcs from the rows that nothing rules out."""
    reading, hint = draft.reading, ", or holds the patients' ids as a matrix would"
    table = grid.table(ARCS, ("donor", "patient"), reading, hint)
    _drop_labels(table, draft)
    donor = draft.donor_ids.locate(table["donor"], reading)
    patient = draft.patient_ids.locate(table["patient"], reading)
    others = table.other_columns().values()
    passing, ignored = passing_rows(others, len(table.rows), reading)
    said, is_scored = table["compatible"], "score" in table
    if "compatible" in table and not is_scored and _holds_scores(said):
        rows, score = entries(said, reading)
        rows, score = rows[passing[rows]], score[passing[rows]]
    else:
        if "compatible" in table:
            passing &= np.array(answers(said, reading), bool)
        rows, score = _scored(table, passing, reading)
    is_complete = len(rows) == len(draft.donors) * len(draft.patients) > 4
    if is_complete and ignored and not is_scored and reading.incompatible != ():
        reading.fault(
            grid.name,
            f"it lists every donor with every patient, so {some([c.name for c in ignored])} must "
            'say which are arcs; head that column "compatible" or "score". If all are arcs, give '
            '--incompatible ""',
        )
    _warn_of_ignored(table, [c for c in ignored if c.name not in MISMATCH_COLUMNS], reading)
    draft.set_arcs(
        donor[rows],
        patient[rows],
        score,
        lambda at: table.place(rows[at]),
        is_sifted=True,
        further=(column.subset(rows.tolist()) for column in ignored),
    )


def _drop_labels(table: Table, draft: Draft) -> None:
    """Totals, notes and repeated headers, which name neither a donor nor a patient of the pool."""
    donors, patients = table["donor"].cells, table["patient"].cells
    strangers = {cell for cell in set(donors) if not draft.donor_ids.candidates(cell)}
    labels = {}
    for at in [at for at, cell in enumerate(donors) if cell in strangers] if strangers else ():
        row = tuple(map(table.grid.clean, table.rows[at]))
        first = next(filter(None, row), "")
        is_note = is_remark(row) and not draft.patient_ids.candidates(patients[at])
        if row == table.header or is_label(donors[at]) or is_note:
            labels[at] = first
    table.set_aside(labels, "an arc", draft.reading)


def _holds_scores(column: Column) -> bool:
    return any(
        flag(cell) is None and (not cell or cell[-1].isdigit() or mark_of(cell) == "dash")
        for cell in set(column.cells)
    )


def _scored(
    table: Table, passing: NDArray[np.bool_], reading: Reading
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The passing rows that are arcs, and their scores."""
    if "score" not in table:
        return np.flatnonzero(passing), np.ones(int(passing.sum()))
    column = table["score"]
    if reading.incompatible is not None:
        out = ruled_out(set(column.cells), reading) | {""}
        passing = passing & np.array([cell not in out for cell in column.cells], bool)
    rows = np.flatnonzero(passing)
    score = scores(column if passing.all() else column.subset(rows.tolist()), reading)
    if len(zeros := rows[score == 0]) and reading.incompatible is None:
        reading.warn(
            table.place(int(zeros[0])),
            f"in a list, a score of 0 still means compatible ({count(len(zeros), 'such row')}). "
            "If it means no arc, give --incompatible 0.",
        )
    return rows, score


def _warn_of_ignored(table: Table, ignored: list[Column], reading: Reading) -> None:
    is_scored = "score" in table
    if names := [column.name for column in ignored if column.name or not is_scored]:
        what = "ignored" if is_scored else "every row is an arc with score 1; ignored"
        reading.warn(
            table.grid.name, f"{what} {count(len(names), 'column')} ({some(names)}){UNLESS_USED}"
        )
    for column in ignored:
        if not column.name and is_scored and not all(column.cells):
            at = next(at for at, cell in enumerate(column.cells) if cell)
            reading.warn(table.place(at), f"{quoted(column.cells[at])} has no header: ignored.")
