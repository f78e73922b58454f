"""The tree of antigens, and where alleles lie in it."""

import re
from collections.abc import Iterator
from contextlib import suppress

from kidneyfair.hla._antigens import FIRST_FIELDS, GENES, GOES_WITH, PLACED, RARELY, UNDER

_Fields = tuple[int, ...]
_Serology = tuple[tuple[int, ...], tuple[int, ...]]  # what an allele is, and what else it may be
_ALLELE = re.compile(r"(\d+(?::\d+)*)[A-Z]?")
_WITH_SEROLOGY = ("A", "B", "Cw", "DR", "DQ")


class Nomenclature:
    """Our own small tables, to which the WHO's can be added. Faults are `ValueError`."""

    def __init__(self) -> None:
        self._parent = {
            (locus, child): parent
            for locus, families in UNDER.items()
            for parent, children in families.items()
            for child in children
        }
        self._known = {locus: set(numbers) for locus, numbers in FIRST_FIELDS.items()}
        for (locus, child), parent in self._parent.items():
            self._known[locus] |= {child, parent}
        self._alleles: dict[tuple[str, _Fields], list[_Serology]] = {}

    @property
    def has_alleles(self) -> bool:
        """Whether the WHO's table of alleles was added."""
        return bool(self._alleles)

    def antigens(self, locus: str) -> set[int]:
        return self._known[locus]

    def lineage(self, locus: str, number: int) -> Iterator[int]:
        """An antigen, and then each that it lies under."""
        yield number
        if (locus, number) in self._parent:
            yield from self.lineage(locus, self._parent[locus, number])

    def add_relation(self, line: str) -> None:
        """A line of rel_ser_ser.txt: locus, antigen, splits and associated antigens."""
        locus, parent, *rest = _cells(line, 4)
        for child in re.findall(r"\d+", " ".join(rest[:2])) if locus in _WITH_SEROLOGY else ():
            if int(child) not in self.lineage(locus, int(parent)):
                self._parent.setdefault((locus, int(child)), int(parent))
                self._known[locus] |= {int(child), int(parent)}

    def add_allele(self, line: str) -> None:
        """A line of rel_dna_ser.txt: gene, allele, and serology from the surest on."""
        gene, allele, *serology = _cells(line, 6)
        if (locus := GENES.get(gene.removesuffix("*"))) is None:
            return
        if not (found := _ALLELE.fullmatch(allele)):
            raise ValueError("its second field is no allele")
        fields = tuple(map(int, found[1].split(":")))
        stated = [_numbers(cell, fields[0]) for cell in serology[:4]]
        own = next(filter(None, stated), fields[:1]), () if stated[0] else stated[3]
        for size in range(2, len(fields) + 1):
            self._alleles.setdefault((locus, fields[:size]), []).append(own)

    def place(self, locus: str, fields: _Fields) -> _Serology | None:
        """An allele's possible antigens, and rarer ones; None if there is no such allele."""
        own = self._by_name(locus, fields)
        if not self._alleles or len(fields) < 2:
            return own
        if (listed := self._alleles.get((locus, fields))) is None:
            return None
        # A short name stands for the alleles that are expressed, unless none is.
        expressed = [each for each in listed if 0 not in each[0]] or listed
        usual, rare = (sorted({n for each in expressed for n in each[at]}) for at in (0, 1))
        if locus not in _WITH_SEROLOGY:
            expressed_as = own[0] if own else fields[:1]
            return (*[0] * (0 in usual), *expressed_as * any(usual)), ()
        for number in {*usual, *rare} - self._known[locus] - {0}:
            raise ValueError(
                f"the table of alleles calls it {locus}{number}, whose place is in "
                "rel_ser_ser.txt; put that file beside the table"
            )
        return tuple(usual), tuple(rare)

    def _by_name(self, locus: str, fields: _Fields) -> _Serology | None:
        if fields[0] not in FIRST_FIELDS[locus]:
            return None
        if locus in GOES_WITH:
            return (int(locus[2:]),), ()
        if len(fields) < 2:
            return fields, RARELY.get((locus, fields[0]), ())
        with suppress(KeyError):
            return (PLACED[locus][fields[0], fields[1]],), ()
        digits = 100 * fields[0] + fields[1]
        is_associated = fields[1] < 100 and (locus, digits) in self._parent
        return (digits if is_associated else fields[0],), ()


def _cells(line: str, least: int) -> list[str]:
    cells = [cell.strip() for cell in line.split(";")]
    if len(cells) < least:
        raise ValueError(f"expected {least} fields with ; between them")
    return cells


def _numbers(cell: str, unknown: int) -> tuple[int, ...]:
    """The alternatives of a cell. A question mark, for no known antigen, leaves the first field."""
    parts = filter(None, cell.split("/"))
    return tuple(int(part) if part.isdecimal() else unknown for part in parts)
