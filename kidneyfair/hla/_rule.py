"""The rule: what one unacceptable entry makes of one donor's typing."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from kidneyfair.hla._antigens import BW, BW4_AT_A, DISPUTED, DISPUTED_BW6, GOES_WITH, Name, antigen
from kidneyfair.hla._nomenclature import Nomenclature
from kidneyfair.hla._typing import Typed, Typing


class Verdict(IntEnum):
    """Of several findings, the highest stands."""

    NEGATIVE = 0
    UNDECIDABLE = 1
    POSITIVE = 2


class Finding(NamedTuple):
    """A verdict with its reason. A negative one has a reason only as a caution."""

    verdict: Verdict
    reason: str = ""
    is_untyped: bool = False


_NEGATIVE = Finding(Verdict.NEGATIVE)


def locus_of(entry: Name) -> str:
    """The locus whose typing would settle an entry."""
    return "B" if entry.locus == "Bw" else entry.locus


def loci_that_decide(entry: Name) -> tuple[str, ...]:
    """Donors who are alike at these, and in what is reported, get the same finding."""
    if entry.locus in GOES_WITH:
        return entry.locus, "DR", "DQ"
    return ("B", "A") if entry.locus == "Bw" else (entry.locus,)


def judge(donor: Typing, entry: Name, tree: Nomenclature) -> Finding:
    """Positive where the donor has the entry or something under it; undecidable where they may."""
    if entry.locus == "Bw":
        return _epitope(donor, entry, tree)
    if entry.locus in GOES_WITH:
        return _second_dr(donor, entry, tree)
    return _at(donor.at(entry.locus), entry.locus, entry, lambda own: _meets(own, entry, tree))


def _at(typed: Typed, locus: str, entry: Name, of_name: Callable[[Name], Finding]) -> Finding:
    if not typed:
        reason = f"donor is untyped at {locus}, and {entry.text} is unacceptable"
        return Finding(Verdict.UNDECIDABLE, reason, is_untyped=True)
    return _agreed(
        max((_agreed(map(of_name, copy)) for copy in own), default=_NEGATIVE) for own in typed
    )


def _agreed(alternatives: Iterable[Finding]) -> Finding:
    findings = sorted(alternatives)
    if findings[0].verdict == findings[-1].verdict:
        return findings[-1]
    return Finding(
        Verdict.UNDECIDABLE, f"the typing is ambiguous; it may be that {findings[-1].reason}"
    )


def _as_antigens(name: Name, of_antigen: Callable[[int], Verdict]) -> Verdict:
    """An allele is decided only if all that it may be agrees."""
    usual = {of_antigen(number) if number else Verdict.NEGATIVE for number in name.antigens}
    verdict = usual.pop() if len(usual) == 1 else Verdict.UNDECIDABLE
    is_in_doubt = any(of_antigen(number) for number in name.rarely if number)
    return max(verdict, Verdict(is_in_doubt))


@lru_cache(maxsize=1 << 16)
def _meets(own: Name, entry: Name, tree: Nomenclature) -> Finding:
    if not any(own.antigens):
        return _NEGATIVE
    is_allele, shared = len(entry.fields) > 1, min(len(own.fields), len(entry.fields), 2)

    def against(number: int) -> Verdict:
        verdict = _as_antigens(entry, lambda wanted: _relation(entry.locus, number, wanted, tree))
        return min(verdict, Verdict.UNDECIDABLE) if is_allele else verdict

    if entry.locus in GOES_WITH and entry.fields and not own.fields:
        verdict = Verdict.UNDECIDABLE
    elif shared and own.fields[:shared] == entry.fields[:shared]:
        verdict = Verdict.UNDECIDABLE if shared < 2 and is_allele else Verdict.POSITIVE
    elif shared and (is_allele or entry.locus in GOES_WITH):
        verdict = Verdict((own.is_group or entry.is_group) and own.fields[0] == entry.fields[0])
    else:
        verdict = _as_antigens(own, against)
    if verdict == Verdict.POSITIVE:
        how = (
            "is unacceptable" if own.text == entry.text else f"lies under unacceptable {entry.text}"
        )
        return Finding(verdict, f"donor's {own.text} {how}")
    return Finding(verdict, _doubt(own, entry, tree)) if verdict else _NEGATIVE


def _relation(locus: str, own: int, wanted: int, tree: Nomenclature) -> Verdict:
    owns, wanteds = set(tree.lineage(locus, own)), set(tree.lineage(locus, wanted))
    if wanted in owns:
        return Verdict.POSITIVE
    is_disputed = any(
        (own == broad and other in wanteds) or (wanted == broad and other in owns)
        for broad, other in DISPUTED.get(locus, ())
    )
    return Verdict(own in wanteds or is_disputed)


def _doubt(own: Name, entry: Name, tree: Nomenclature) -> str:
    def families(name: Name) -> set[int]:
        return {n for number in name.antigens for n in tree.lineage(name.locus, number)}

    if own.fields:
        return f"donor's {own.text} cannot be placed finely enough to rule out {entry.text}"
    if families(own) & families(entry):
        return f"unacceptable {entry.text} may lie under donor's {own.text}"
    return f"sources disagree on whether donor's {own.text} can be unacceptable {entry.text}"


def _reported(donor: Typing, name: str) -> Finding | None:
    if name not in donor.reported:
        return None
    reason = f"donor is reported to have unacceptable {name}"
    return Finding(Verdict.POSITIVE, reason) if donor.reported[name] else _NEGATIVE


def _epitope(donor: Typing, entry: Name, tree: Nomenclature) -> Finding:
    wanted = entry.antigens[0]

    def of_antigen(number: int) -> Verdict:
        if number in DISPUTED_BW6:
            return Verdict(wanted == 6)
        carried = (bw for own in tree.lineage("B", number) for bw in BW if own in BW[bw])
        return {wanted: Verdict.POSITIVE, None: Verdict.UNDECIDABLE}.get(
            next(carried, None), Verdict.NEGATIVE
        )

    def of_name(own: Name) -> Finding:
        verdict = _as_antigens(own, of_antigen)
        how = "carries" if verdict == Verdict.POSITIVE else "may carry"
        return (
            Finding(verdict, f"donor's {own.text} {how} unacceptable {entry.text}")
            if verdict
            else _NEGATIVE
        )

    inferred = _at(donor.at("B"), "B", entry, of_name)
    found = _reported(donor, entry.text) or inferred
    if found.verdict < inferred.verdict == Verdict.POSITIVE:
        return Finding(
            Verdict.NEGATIVE, f"{entry.text} is reported absent, though {inferred.reason}"
        )
    for own in donor.names("A") if wanted == 4 and not found.verdict else ():
        if any(n in BW4_AT_A for number in own.antigens for n in tree.lineage("A", number)):
            return Finding(
                Verdict.NEGATIVE, f"donor's {own.text} has Bw4 too, which is not counted"
            )
    return found


def _second_dr(donor: Typing, entry: Name, tree: Nomenclature) -> Finding:
    """DR51, DR52 or DR53: as typed or reported, or else from the DR antigens that it goes with."""
    locus, typed = entry.locus, donor.at(entry.locus)

    def of_antigen(number: int) -> Verdict:
        broad = {*tree.lineage("DR", number)}.intersection(GOES_WITH[locus])
        if broad == {7} and judge(donor, antigen("DQ", 9), tree).verdict == Verdict.POSITIVE:
            return Verdict.UNDECIDABLE  # with DQ9 it is mostly not expressed
        return Verdict.POSITIVE if broad else Verdict.NEGATIVE

    def of_name(own: Name) -> Finding:
        verdict = _as_antigens(own, of_antigen)
        how = "goes" if verdict == Verdict.POSITIVE else "may go"
        return (
            Finding(verdict, f"donor's {own.text} {how} with unacceptable {locus}")
            if verdict
            else _NEGATIVE
        )

    if typed:
        found = _at(typed, locus, entry, lambda own: _meets(own, entry, tree))
        carriers = sum(bool(of_name(own).verdict) for own in donor.names("DR"))
        is_only_null = not any(any(own.antigens) for own in donor.names(locus))
        if found.verdict or not is_only_null or carriers < 2:
            return found
        return Finding(Verdict.UNDECIDABLE, f"donor's null allele may not be their only {locus}")
    inferred = _at(donor.at("DR"), "DR", entry, of_name)
    found = _reported(donor, locus) or inferred
    if found.verdict == Verdict.POSITIVE and entry.fields:
        return Finding(
            Verdict.UNDECIDABLE, f"unacceptable {entry.text} may lie under donor's {locus}"
        )
    if found.verdict < inferred.verdict == Verdict.POSITIVE:
        return Finding(Verdict.NEGATIVE, f"{locus} is reported absent, though {inferred.reason}")
    return found
