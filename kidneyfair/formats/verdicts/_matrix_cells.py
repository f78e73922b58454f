"""Which cells of a matrix are arcs.

A positive crossmatch means incompatible. So + and X can mean either, and are never guessed.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.tables._columns import Column, scores
from kidneyfair.formats.verdicts._marks import Mark, mark_of, opposed_to, ruled_out


def entries(
    column: Column, reading: Reading, *, has_zeros: bool = False
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Which of a matrix's cells are arcs, and their scores. A word or a tick scores 1.

    `has_zeros` says that cells of 0 were left out of the column.
    """
    distinct = dict.fromkeys(column.cells)
    out = ruled_out(distinct, reading) | {""}
    kinds = {c: mark_of(c) for c in distinct if c not in out and not c[-1].isdigit()}
    has_arcs = any(c not in out and c != "0" and not kinds.get(c) for c in distinct)
    marks = _marks(set(kinds.values()), opposed_to(map(mark_of, out)), has_arcs, reading)
    meanings = {cell: marks[kind] for cell, kind in kinds.items() if kind}
    for cell in [cell for cell, meaning in meanings.items() if meaning is None][:3]:
        reading.fault(
            column.place(column.cells.index(cell)),
            f"{quoted(cell)} could mean compatible or, as in a crossmatch, incompatible; name the "
            f"cells that mean no arc with --incompatible (such as --incompatible={cell})",
        )
    serological = [cell for cell, kind in kinds.items() if kind in ("positive", "negative")]
    if serological and reading.incompatible is None:
        reading.warn(
            column.place(column.cells.index(serological[0])),
            "read as crossmatches: positive is no arc, and negative is one. "
            "--incompatible positive confirms it.",
        )
    kept = [at for at, c in enumerate(column.cells) if c not in out and meanings.get(c, True)]
    own = column.subset(kept)
    own = replace(own, cells=["1" if cell in meanings else cell for cell in own.cells])
    score = scores(own, reading, "; if it means no arc, name it with --incompatible")
    if reading.incompatible is not None:
        return np.array(kept, np.intp), score
    if len(negative := np.flatnonzero(score < 0)):
        zeros = ", and so is 0" if has_zeros or (score == 0).any() else ""
        values = ",".join(f"{value:g}" for value in np.unique(score[negative])[::-1][:4])
        reading.warn(
            own.place(int(negative[0])),
            f"a negative cell is read as no arc ({count(len(negative), 'such cell')}){zeros}. "
            f"--incompatible={values} makes 0 an arc; --incompatible 0 keeps negative scores.",
        )
    return np.array(kept, np.intp)[score > 0], score[score > 0]


def _marks(
    present: set[Mark | None], opposed: set[Mark], has_scores: bool, reading: Reading
) -> dict[Mark, bool | None]:
    """What each kind of mark means in a matrix that holds these kinds."""
    has_words = bool(present & {"yes", "fits"})
    # Once the user has named what is no arc, a mark that stands alone must be the arcs'.
    is_alone = not (has_scores or has_words or opposed & present or "negative" in present)
    unclear = True if reading.incompatible is not None and is_alone else None
    marks: dict[Mark, bool | None] = {
        **dict.fromkeys(("yes", "fits", "negative"), True),
        **dict.fromkeys(("no", "misfits", "positive", "dash"), False),
        "plus": unclear,
        "x": False if has_words else unclear,
    }
    return marks | dict.fromkeys(opposed, True)
