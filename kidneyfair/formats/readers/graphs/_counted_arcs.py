"""Two formats of counted arcs ended by -1 -1 -1: CMU's, and kidney_solver's."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding._bytes_to_text import read_text, split_lines
from kidneyfair.formats.decoding._neighbours import beside, plain_name, stem_pattern
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.draft._draft import Draft
from kidneyfair.formats.readers.graphs._arc_lines import ArcLines, declared_counts, report_strays
from kidneyfair.formats.readers.graphs._vertices import VERTICES, set_vertices
from kidneyfair.formats.tables._columns import Column, flags
from kidneyfair.formats.tables._grid import Grid, Table

_PLAIN = ("source", "target", "score")
_CMU = (*_PLAIN, "is_dummy", "failure probability")
_END = re.compile(r"\s*-1\s+-1(?:\s+-1(?:\.0)?)+\s*")


@dataclass
class _Block:
    size: int
    lines: ArcLines
    rows: NDArray[np.float64]

    @property
    def ends(self) -> NDArray[np.int64]:
        return self.rows[:, :2].astype(np.int64)


def is_arc_list(text: str) -> bool:
    """Whether a text begins with two counts."""
    return bool(re.match(r"\s*[0-9]+[ \t]+[0-9]+[ \t]*(?:[\r\n]|$)", text))


def read_arc_list(path: Path, text: str, draft: Draft) -> str:
    """Fill the draft, and give the format's name."""
    reading = draft.reading
    if plain_name(path).lower().endswith(".ndds"):
        reading.stop(str(path), "it holds only the altruists; name the .input file beside it")
    blocks = _blocks(text, str(path), reading)
    stem = re.sub(r"(?i)(_|\\[.-])maxcard$", "", stem_pattern(path))
    details = beside(path, rf"{stem}(?:[_.-][a-z_.-]*)?details\.input", reading)
    if len(blocks) == 1 and (blocks[0].rows.shape[1] == len(_CMU) or details):
        _read_cmu(blocks[0], _details(details, reading) if details else None, draft)
        return "CMU"
    if ndds := beside(path, stem_pattern(path) + r"\.ndds", reading):
        if len(blocks) == 1:
            blocks += _blocks(read_text(ndds, reading), str(ndds), reading)
        else:
            reading.warn(str(ndds), f"ignored, because {path.name} has altruists of its own.")
    if len(blocks) > 2 or any(block.rows.shape[1] != len(_PLAIN) for block in blocks):
        reading.stop(str(path), "expected a list of pairs' arcs and at most one of altruists' arcs")
    _read_kidney_solver(blocks, draft)
    return "kidney_solver"


def _blocks(text: str, name: str, reading: Reading) -> list[_Block]:
    lines = split_lines(text)
    stops = [at for at, line in enumerate(lines) if "-1" in line and _END.fullmatch(line)]
    if not stops or any(map(str.strip, lines[stops[-1] + 1 :])):
        reading.stop(name, 'it does not end with "-1 -1 -1": it is cut short')
    blocks, start = [], 0
    for stop in stops[:3]:
        start = next(at for at in range(start, stop + 1) if lines[at].strip())
        place, counts = f"{name}, line {start + 1}", lines[start].split()
        if len(counts) != 2:
            reading.stop(place, f"expected two counts, found {quoted(lines[start])}")
        size, arcs = declared_counts(counts[0], counts[1], place, reading)
        body = ArcLines(name, lines[start + 1 : stop], start + 2)
        widths = [len(line.split()) for line in body.lines[:20]]
        columns = _CMU if widths.count(len(_CMU)) > widths.count(len(_PLAIN)) else _PLAIN
        blocks.append(_Block(size, body, body.parse(columns, None, arcs, reading)))
        start = stop + 1
    return blocks


def _read_kidney_solver(blocks: list[_Block], draft: Draft) -> None:
    """Pairs keep their numbers as ids; altruists, who are numbered apart, are ndd0, ndd1, ..."""
    pairs, reading = blocks[0], draft.reading
    altruists = blocks[1].size if len(blocks) > 1 else 0
    for block in blocks:
        known = (block.ends >= 0) & (block.ends < [block.size, pairs.size])
        hint = f"{count(pairs.size, 'pair')} and {count(altruists, 'altruist')} count from 0"
        report_strays(block.ends, known, block.lines, hint, reading)
    reading.check()
    names = [*map(str, range(pairs.size)), *(f"ndd{at}" for at in range(altruists))]
    ids = Column("vertex", names, lambda at: pairs.lines.name)
    set_vertices(draft, ids, np.arange(len(names)) >= pairs.size, None)
    donor, patient = np.concatenate([block.ends for block in blocks]).T
    own = len(pairs.rows)
    donor[own:] += pairs.size
    draft.set_arcs(
        donor,
        patient,
        np.concatenate([block.rows[:, 2] for block in blocks]),
        lambda at: pairs.lines.place(at) if at < own else blocks[1].lines.place(at - own),
    )


def _details(path: Path, reading: Reading) -> Table:
    rows = [tuple(line.split()) for line in split_lines(read_text(path, reading))]
    table = Grid(str(path), rows, is_ragged=False).table(VERTICES, ("id", "altruist"), reading)
    if table.is_padded:  # with only space between cells, nothing shows which one is missing
        reading.stop(str(path), "some rows have fewer cells than the header")
    rows_by_id: dict[int, int] = {}
    for at, cell in enumerate(table["id"].cells):
        if not re.fullmatch(r"[0-9]{1,15}", cell):
            reading.fault(table.place(at), f"ID {quoted(cell)} is not a vertex number")
        elif rows_by_id.setdefault(int(cell), at) != at:
            reading.fault(table.place(at), f"ID {quoted(cell)} is given twice")
    reading.check()
    return table


def _read_cmu(block: _Block, details: Table | None, draft: Draft) -> None:
    """Vertices keep their numbers as ids. A dummy arc shows that its target is an altruist."""
    reading, lines, ends = draft.reading, block.lines, block.ends
    extras = block.rows[:, 3:] if block.rows.shape[1] > 3 else np.zeros((len(ends), 2))
    for at in np.flatnonzero(~np.isin(extras[:, 0], (0, 1))).tolist():
        reading.fault(lines.place(at), f"is_dummy is {extras[at, 0]:g}, not 0 or 1")
    is_dummy = extras[:, 0] == 1
    if extras[~is_dummy, 1].any():
        reading.warn(lines.name, "its arcs' failure probabilities are ignored.")
    if details:
        vertices = np.array(list(map(int, details["id"].cells)), np.int64)
        if len(vertices) != block.size:
            reading.stop(
                details.grid.name,
                f"it has {len(vertices):,} rows but {lines.name} has {block.size:,} vertices: "
                "it belongs to another pool, or is cut short",
            )
        ids = Column("ID", list(map(str, vertices.tolist())), details.place)
        said = flags(details["altruist"], reading)
        for at in (at for at, answer in enumerate(said) if answer is None):
            reading.fault(details.place(at), "it does not say whether the vertex is an altruist")
        is_altruist = np.array(said, bool)
        hint = f"{details.grid.name} does not list it"
    else:
        vertices = np.unique(ends[ends >= 0])
        if len(vertices) > block.size:
            reading.stop(
                lines.name,
                f"it declares {block.size:,} vertices but its arcs name {len(vertices):,}",
            )
        if unnamed := block.size - len(vertices):
            reading.warn(
                lines.name,
                f"no arc names {unnamed:,} of its {block.size:,} vertices, and no details file "
                "lies beside it, so they are missing from the pool.",
            )
        ids = Column("vertex", list(map(str, vertices.tolist())), lambda at: lines.name)
        is_altruist = np.isin(vertices, ends[is_dummy, 1])
        hint = "vertex numbers are not negative"
    patient = set_vertices(draft, ids, is_altruist, details)
    report_strays(ends, np.isin(ends, vertices), lines, hint, reading)
    reading.check()
    order = np.argsort(vertices)
    source, target = order[np.searchsorted(vertices, ends, sorter=order)].T
    if block.rows.shape[1] == len(_PLAIN):
        is_dummy = is_altruist[target] & (block.rows[:, 2] == 0)
    for at in np.flatnonzero(is_dummy != is_altruist[target]).tolist():
        cause = "a pair, but this is a" if is_dummy[at] else "an altruist, but this is no"
        reading.fault(lines.place(at), f"vertex {ends[at, 1]} is {cause} dummy arc")
    draft.set_arcs(source, patient[target], block.rows[:, 2], lines.place)
