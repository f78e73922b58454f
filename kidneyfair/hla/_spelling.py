"""From what people type to names. Whatever is not understood is a `ValueError`."""

import re
from functools import cache

from kidneyfair._text import nearest, quoted
from kidneyfair.hla._antigens import FIRST_FIELDS, GENES, GOES_WITH, Name, antigen
from kidneyfair.hla._nomenclature import Nomenclature
from kidneyfair.hla._typing import Copy, Genotype, Typed

_GENE_OF = {locus: gene for gene, locus in GENES.items()}
_PREFIXES = {
    **{locus.upper(): locus for locus in ("A", "B", "Bw", "Cw", "DR", "DQ", "DQA", "DP", "DPA")},
    **{"C": "Cw", "DRW": "DR", "DQW": "DQ", "DPW": "DP"},
}
_STARRED = GENES | _PREFIXES | {"DQB": "DQ", "DPB": "DP"}
_ANTIGEN = re.compile(r"([A-Z]*)-?(\d{1,4})(?:\.0)?")
_ALLELE = re.compile(r"(?:([A-Z]+\d?)\*)?(\d{1,4}(?::\d{1,4}){0,3})([NLSCAQGP]?)")
_LETTER_CODE = re.compile(r"(?:\w+\*)?\d+:[A-Z]{2,}")
_WORD = re.compile(r"[^\s,;\[(]+(?:\s*[\[(][^\])]*[\])])?|[^\s,;]")
_BRACKETED = re.compile(r"([^\[(]+?)\s*[\[(](.*)[\])]")
_NONE = re.compile(r"(?i)\s*(?:none|neg|negative|nil|no|none (?:detected|listed))\.?\s*")
_ABSENT = ("NA", "N/A", "-", "–", "X")  # in place of a homozygous person's second antigen


class Speller:
    """Reads typings and lists of unacceptable antigens. `doubts` gathers what it had to widen."""

    def __init__(self, tree: Nomenclature) -> None:
        self.tree = tree
        self.doubts: dict[str, str] = {}
        self.name = cache(self._name)
        self._entries_of, self._parts_of = cache(self._entries), cache(self._parts)

    def unacceptable(self, text: str, locus: str | None = None) -> list[Name]:
        """A patient's entries. Each alternative, and each split in brackets, is one of them."""
        if _NONE.fullmatch(text):
            return []
        entries = [entry for word in _words(text) for entry in self._entries_of(word, locus)]
        if not entries:
            raise ValueError(f"{quoted(text)} names no antigen")
        return entries

    def typing(self, text: str, locus: str | None = None) -> list[Typed]:
        """The parts of a typing, which is a list or a GL string."""
        return [part for word in _words(text) for part in self._parts_of(word, locus)]

    def _entries(self, word: str, locus: str | None) -> list[Name]:
        outer, inner = self._bracketed(word, locus)
        named = (
            name for own in re.split(r"[+^|~]", outer) for name in self._alternatives(own, locus)
        )
        return list(map(self._expressed, (*named, *inner)))

    def _parts(self, word: str, locus: str | None) -> list[Typed]:
        outer, inner = self._bracketed(word, locus)
        if len(inner) == 1:
            return [(((inner[0],),),)]

        def genotype(text: str) -> Genotype:
            return tuple(self._copy(own, locus) for own in re.split(r"[+~]", text))

        blocks = [] if outer in _ABSENT else outer.split("^")
        return [tuple(map(genotype, block.split("|"))) for block in blocks]

    def _copy(self, text: str, locus: str | None) -> Copy:
        names = self._alternatives(text, locus)
        if len({name.locus for name in names}) > 1:
            raise ValueError(f"{quoted(text)} has alternatives at different loci")
        return names

    def _expressed(self, entry: Name) -> Name:
        """An unacceptable allele is taken for what it would be, were it expressed."""
        if any(entry.antigens):
            return entry._replace(antigens=tuple(filter(None, entry.antigens)))
        family = self._allele(entry.locus, entry.fields[:1], "")
        return entry._replace(antigens=family.antigens if family else entry.fields[:1])

    def _bracketed(self, word: str, locus: str | None) -> tuple[str, list[Name]]:
        """A9[A23,A24] gives its splits too; in A23(9), the broad antigen is only a remark."""
        if not (found := _BRACKETED.fullmatch(word)):
            return word, []
        outer, under = self.name(found[1], locus), []
        for text in re.findall(r"[^\s,;/]+", found[2]):
            inner = self.name(text, outer.locus)
            if outer.antigens[0] in self.tree.lineage(inner.locus, inner.antigens[0]):
                under.append(inner)
            elif inner.antigens[0] not in self.tree.lineage(outer.locus, outer.antigens[0]):
                raise ValueError(f"in {quoted(word)}, {inner.text} is no split of {outer.text}")
        return found[1], under

    def _alternatives(self, text: str, locus: str | None) -> Copy:
        """In A23/24 and A*02:01/02:06, the later ones borrow the first one's locus."""
        first, *others = text.split("/")
        names = [self.name(first, locus)]
        for other in others:
            if other.isdecimal() and len(names[0].fields) > 1:  # A*02:01/06
                other = f"{names[0].fields[0]:02}:{other}"
            names.append(self.name(other, names[0].locus if other[:1].isdecimal() else locus))
        return tuple(names)

    def _name(self, text: str, locus: str | None = None) -> Name:
        """One antigen or allele. A bare number needs the `locus` of its column."""
        text = text.removeprefix("HLA-").removeprefix("HLA")
        if _LETTER_CODE.fullmatch(text):
            raise ValueError(
                f"{quoted(text)} has a letter code; write out the alleles with / between"
            )
        if found := _ANTIGEN.fullmatch(text):
            own, number = _PREFIXES.get(found[1]) if found[1] else locus, found[2]
            name = self._antigen(own, number, text) if own else None
        elif found := _ALLELE.fullmatch(text):
            own, digits = _STARRED.get(found[1]) if found[1] else locus, found[2]
            is_old = len(digits) == 4 and ":" not in digits and own != "DP"  # A*0201
            fields = map(int, (digits[:2], digits[2:]) if is_old else digits.split(":"))
            name = self._allele(own, tuple(fields), found[3]) if own in FIRST_FIELDS else None
        else:
            own = name = None
        if not name:
            raise ValueError(self._unknown(text, own or locus))
        if locus and name.locus not in _in_column(locus):
            raise ValueError(f"{name.text} is not of the locus {locus}")
        return name

    def _antigen(self, locus: str, digits: str, text: str) -> Name | None:
        number = int(digits)
        if locus == "Bw":
            return antigen(locus, number) if number in (4, 6) else None
        if locus.startswith("DR") and f"DR{number}" in GOES_WITH:
            return antigen(f"DR{number}", number)
        if locus in GOES_WITH or locus not in FIRST_FIELDS:
            return None
        first, second = divmod(number, 100)
        is_dp_allele = locus == "DP" and (len(digits) == 4 or (first and second in (1, 2)))
        if number in self.tree.antigens(locus) and not is_dp_allele:
            if len(digits) == 4 and digits[0] == "0":
                self.doubts[text] = f"{locus}{number}"
            return antigen(locus, number)
        placed = first and second and self.tree.place(locus, (first, second))
        if not placed or not (len(digits) == 4 or is_dp_allele) or not placed[0][-1]:
            return None
        wider = antigen(locus, placed[0][-1])
        self.doubts[text] = wider.text
        return wider._replace(antigens=tuple(filter(None, placed[0])))

    def _allele(self, locus: str, fields: tuple[int, ...], suffix: str) -> Name | None:
        is_group = suffix in ("G", "P")
        if (placed := self.tree.place(locus, fields[:2] if is_group else fields)) is None:
            return None
        text = f"{_GENE_OF[locus]}*{':'.join(f'{field:02}' for field in fields)}{suffix}"
        antigens, rarely = ((0,), ()) if suffix == "N" else placed
        return Name(text, locus, antigens, fields, rarely, is_group)

    def _unknown(self, text: str, locus: str | None) -> str:
        if text.isdecimal() and not locus:
            return f"{quoted(text)} has no locus; write it as in A2 or DR4"
        if "*" in text or ":" in text:
            genes = [own for own in GENES if locus not in FIRST_FIELDS or locus == GENES[own]]
            names = [f"{g}*{n:02}" for g in genes for n in FIRST_FIELDS[GENES[g]][:99]]
            if text.partition(":")[0] in names and self.tree.has_alleles:
                return f"{quoted(text)} is not in the table of alleles"
            rest = "".join(text.partition(":")[1:]) if re.fullmatch(r"[^:]+:[\d:]+", text) else ""
            likely = nearest(text.partition(":")[0], names, 0)
            return f"{quoted(text)} is no known allele; the nearest is {likely}{rest}"
        loci = (
            [locus]
            if locus in FIRST_FIELDS and locus not in GOES_WITH
            else FIRST_FIELDS.keys() - GOES_WITH.keys()
        )
        valid = [
            f"{own}{n}" for own in sorted(loci) for n in sorted(self.tree.antigens(own)) if n < 100
        ]
        by_capitals = {name.upper(): name for name in (*valid, *GOES_WITH, "Bw4", "Bw6")}
        spelt = f"{locus}{text}".upper() if text.isdecimal() else text
        likely = by_capitals[nearest(spelt, by_capitals, 0) or "DR52"]
        return f"{quoted(text)} is no known antigen; the nearest is {likely}"


def _words(text: str) -> list[str]:
    text = re.sub(r"\s*([/+^|~*])\s*", r"\1", text.upper())
    text = re.sub(r"\b(A|BW?|CW?|D[RQP]) +(?=\d)", r"\1", text)  # as in "Cw 7"
    text = re.sub(r"(?<=\d)-(?=D[QP][AB]1\*)", "~", text)  # the two chains of one molecule
    return [word for word in (own.rstrip(".") for own in _WORD.findall(text)) if word]


def _in_column(locus: str) -> tuple[str, ...]:
    """A column of B may hold Bw4 too, and one of DR may hold DR52."""
    return {"B": ("B", "Bw"), "DR": ("DR", *GOES_WITH), "DRB345": (*GOES_WITH,)}.get(
        locus, (locus,)
    )
