"""Mismatches: the donor's distinct antigens at a locus that the patient lacks."""

from kidneyfair.hla._nomenclature import Nomenclature
from kidneyfair.hla._typing import Copy, Typing

MISMATCH_LOCI = ("A", "B", "DR")


def antigens_to_match(typing: Typing, locus: str, tree: Nomenclature) -> frozenset[int] | None:
    """A person's splits, or broad antigens where no finer is known; None where those are not."""

    def surely(copy: Copy) -> int | None:
        numbers = {number for name in copy for number in name.antigens}
        first, *others = ([*tree.lineage(locus, number)] for number in numbers)
        return next((n for n in first if n < 100 and all(n in own for own in others)), None)

    each = {frozenset(map(surely, genotype)) for genotype in typing.at(locus)}
    if len(each) != 1 or None in (only := each.pop()):
        return None
    return frozenset(filter(None, only))


def is_shared(locus: str, antigen: int, patients: frozenset[int], tree: Nomenclature) -> bool:
    """Whether a patient has a donor's antigen, as finely as both are typed."""
    return any(
        own in tree.lineage(locus, antigen) or antigen in tree.lineage(locus, own)
        for own in patients
    )
