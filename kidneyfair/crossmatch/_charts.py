"""What each person's clinical cells mean. Every cell is understood, or is a fault."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from kidneyfair._text import quoted
from kidneyfair.errors import InputError
from kidneyfair.formats import ClinicalCell, Ids, Reading, blood_type, is_unknown, small_number
from kidneyfair.hla import Name, Speller, Typed, Typing
from kidneyfair.policy import as_flag

_ELIGIBLE = {"a2": ["A2"], "a2b": ["A2B"], "a2 and a2b": ["A2", "A2B"]}
_NOBODY = re.compile(r"(?i)none|no|nil|[-–—]+|n/?a|nan|null|")


@dataclass
class Chart:
    """One person's typing. A donor has a `subtype` of A, and a patient the rest."""

    typing: Typing = field(default_factory=Typing)
    subtype: str | None = None
    unacceptable: list[Name] = field(default_factory=list)
    knows_antibodies: bool = False
    accepted: set[str] = field(default_factory=set)  # further blood types, and A2 or A2B
    ages: tuple[float | None, float | None] = (None, None)
    refused: list[int] = field(default_factory=list)


class ChartReader:
    """Reads charts, and notes their faults in `reading`."""

    def __init__(self, speller: Speller, donors: Ids, reading: Reading) -> None:
        self._speller, self._donors, self._reading = speller, donors, reading

    def chart(self, cells: Iterable[ClinicalCell]) -> Chart:
        cells, chart = list(cells), Chart()
        chart.typing = self._typing([c for c in cells if c.kind in ("typing", "status")])
        known = []
        for cell in cells:
            with self._at(cell):
                if cell.kind == "unacceptable":
                    known.append(cell.text.lower() == "none" or not is_unknown(cell.text))
                    if known[-1]:
                        chart.unacceptable += self._speller.unacceptable(cell.text, cell.locus)
                elif cell.kind == "blood":
                    found = re.search(r"(?i)a\s*([12])", cell.text)
                    chart.subtype = found[1] if found else None
                elif cell.kind not in ("typing", "status") and not _NOBODY.fullmatch(cell.text):
                    self._limit(cell, chart)
        chart.knows_antibodies = bool(known) and all(known)
        return chart

    @contextmanager
    def _at(self, cell: ClinicalCell) -> Iterator[None]:
        doubts = self._speller.doubts
        before = len(doubts)
        try:
            yield
        except ValueError as error:
            if isinstance(error, InputError):  # the report of faults is full
                raise
            self._reading.fault(cell.place, str(error))
        for text, wider in list(doubts.items())[before:]:
            self._reading.warn(
                cell.place,
                f"{quoted(text)} may be an allele or an antigen, and is read as the wider {wider}. "
                "Write an allele as in A*02:01.",
            )

    def _typing(self, cells: list[ClinicalCell]) -> Typing:
        parts, reported = list[Typed](), {}
        for cell in (cell for cell in cells if not is_unknown(cell.text)):
            with self._at(cell):
                locus = cell.locus
                if cell.kind == "status" and locus:
                    if (flag := as_flag(cell.text)) is not None:
                        reported[locus] = flag
                        continue
                    locus = "Bw" if locus.startswith("Bw") else locus
                parts += self._speller.typing(cell.text, locus)
        typed = {copy[0].locus for part in parts for genotype in part for copy in genotype}
        for cell in (cell for cell in cells if cell.kind == "typing" and cell.locus in typed):
            if is_unknown(cell.text) and not _NOBODY.fullmatch(cell.text):
                self._reading.fault(
                    cell.place,
                    f"{quoted(cell.text)} beside a known antigen would pass for homozygous; leave "
                    "the whole locus empty until it is typed",
                )
        if cells:
            row = cells[0].place if len(cells) == 1 else cells[0].place.rpartition(", column")[0]
            with self._at(cells[0]._replace(place=row)):
                return Typing.of(parts, reported, self._speller.tree)
        return Typing()

    def _limit(self, cell: ClinicalCell, chart: Chart) -> None:
        if cell.kind in _ELIGIBLE:
            if (flag := as_flag(cell.text)) is None:
                raise ValueError(f"{quoted(cell.text)} is not yes or no; titres are not read")
            chart.accepted.update(_ELIGIBLE[cell.kind] if flag else ())
        elif cell.kind == "accepted":
            for word in re.findall(r"[^\s,;/]+", cell.text):
                if not (own := blood_type(word)) or "1" in word:
                    raise ValueError(f"{quoted(word)} is not O, A, B, AB, A2 or A2B")
                chart.accepted.add(own.replace("A", "A2") if "2" in word else own)
        elif cell.kind == "refused":
            chart.refused += self._refused(cell.text)
        elif (age := small_number(cell.text)) is None or age < 0:
            raise ValueError(f"{quoted(cell.text)} is not an age")
        else:
            least, most = chart.ages
            least, most = chart.ages = (age, most) if cell.kind == "least age" else (least, age)
            if least is not None and most is not None and least > most:
                raise ValueError(f"the least donor age, {least:g}, is above the greatest, {most:g}")

    def _refused(self, text: str) -> Iterator[int]:
        for part in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
            for name in [part] if self._donors.candidates(part) else part.split():
                if len(found := self._donors.candidates(name)) != 1:
                    raise ValueError(f"the refused donor {quoted(name)} is not one of the donors")
                yield found[0]
