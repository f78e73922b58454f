"""A term of points, made ready for a pool's arcs."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kidneyfair._arrays import Floats, Ints, Mask
from kidneyfair._options import rising
from kidneyfair.groups import refuse_doubtful_bounds
from kidneyfair.policy._attributes import Attribute, word
from kidneyfair.policy._terms import Term, Wanted
from kidneyfair.pool import Pool, index_of

_Holders = Mapping[str, Ints]  # for each kind of holder, which one each of some arcs has
_Factor = Callable[[_Holders], NDArray[Any]]


class PoolTerm:
    """A term's amount and tests, as factors. Making it finds every value that cannot be used."""

    def __init__(self, pool: Pool, term: Term, attributes: Mapping[str, Attribute]) -> None:
        self._pool, self._term, self._attributes = pool, term, attributes
        self._factors = [self._amount(), *self._tests()]

    def at(self, arcs: Ints) -> Floats:
        """The points of some arcs. A patient with no donor earns nothing for their own donors."""
        donor, patient, _ = index_of(self._pool).arcs
        holders: dict[str, NDArray[Any]] = {
            "arc": arcs,
            "donor": donor[arcs],
            "patient": patient[arcs],
        }
        if all(attribute.holder != "own_donors" for attribute in self._attributes.values()):
            return self._product(holders)
        best = np.full(len(arcs), np.nan)
        for own in self._own_donors[patient[arcs]].T:
            points = np.where(own < 0, np.nan, self._product(holders | {"own_donors": own}))
            best = (np.fmax if self._term.several == "highest" else np.fmin)(best, points)
        return np.asarray(np.nan_to_num(best))

    @cached_property
    def _own_donors(self) -> Ints:
        """A row for each patient, padded with -1."""
        own: dict[str | None, list[int]] = {}
        for at, donor in enumerate(self._pool.donors):
            own.setdefault(donor.patient, []).append(at)
        rows = [own.get(patient.id, []) for patient in self._pool.patients]
        width = max(map(len, rows), default=0)
        return np.array([row + [-1] * (width - len(row)) for row in rows], np.intp)

    def _product(self, holders: _Holders) -> Floats:
        points = np.ones(len(holders["arc"]))
        for factor in self._factors:
            points = points * factor(holders)
        return points + 0.0

    def _by(self, name: str, values: Callable[[Attribute], NDArray[Any]]) -> _Factor:
        attribute = self._attributes[name]
        each = values(attribute)
        return lambda holders: each[holders[attribute.holder]]

    def _amount(self) -> _Factor:
        term = self._term
        if term.of:
            return self._by(term.of, self._in_bands if term.bands else self._in_table)
        factor = (term.points or 0.0) / (term.per or 1.0)
        if term.times:
            return self._by(term.times, lambda attribute: factor * attribute.numbers())
        return lambda _: np.array(factor)

    def _in_bands(self, attribute: Attribute) -> Floats:
        bands = self._term.bands or {}
        ends = rising(list(bands))
        if (attribute.holder, attribute.name) == ("patient", "cpra"):
            refuse_doubtful_bounds(self._pool, ends, "points")
        return np.array([0.0, *bands.values()])[np.searchsorted(ends, attribute.numbers(), "right")]

    def _in_table(self, attribute: Attribute) -> Floats:
        table = {word(value): points for value, points in (self._term.table or {}).items()}
        cause = "is not in the table of points; add it, or give the term an otherwise"
        return attribute.parsed(lambda t: table.get(word(t), self._term.otherwise), cause, float)

    def _tests(self) -> Iterator[_Factor]:
        term = self._term
        for name, wanted in (term.equal or {}).items():
            yield self._by(name, partial(_is_among, wanted))
        if term.same:
            one, other = (self._by(name, Attribute.words) for name in term.same)
            yield lambda holders: one(holders) == other(holders)
        if term.gap:
            first, second = (self._by(name, Attribute.numbers) for name in term.gap)
            most = (term.within or 0.0) + 1e-9
            yield lambda holders: np.abs(first(holders) - second(holders)) <= most


def _is_among(wanted: tuple[Wanted, ...], attribute: Attribute) -> Mask:
    def equals(value: Wanted) -> Mask:
        if isinstance(value, str):
            return np.asarray(attribute.words() == word(value))
        values = attribute.flags() if isinstance(value, bool) else attribute.numbers()
        return np.asarray(values == value)

    return np.asarray(np.any(list(map(equals, wanted)), axis=0))
