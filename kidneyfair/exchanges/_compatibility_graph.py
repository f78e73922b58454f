"""The compatibility graph: a vertex for each patient with their donors, then for each altruist."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from kidneyfair._arrays import Floats, Ints, Mask
from kidneyfair.packing import NOBODY
from kidneyfair.pool import Pool, index_of


@dataclass(frozen=True)
class Graph:
    """Arcs sorted by tail, then head. `score` is None where every arc is worth 1."""

    patients: int
    size: int
    tail: Ints
    head: Ints
    score: Floats | None

    @staticmethod
    def of(pool: Pool, score: Floats | None = None) -> Graph:
        """Where several of a patient's donors suit the same patient, the best score stands."""
        patients, size = len(pool.patients), len(pool.patients) + len(pool.altruists)
        donor, patient, _ = index_of(pool).arcs
        of_patient, of_donor = vertices(pool)
        tail = of_donor[donor]
        can_give = tail != NOBODY
        key = tail[can_give] * size + of_patient[patient[can_give]]
        order = None if score is None else np.argsort(key)
        key = np.sort(key)
        firsts = np.flatnonzero(np.diff(key, prepend=-1))
        best = None
        if score is not None and len(key):
            best = np.maximum.reduceat(score[can_give][order], firsts)
        return Graph(patients, size, *np.divmod(key[firsts], max(size, 1)), best)

    def with_arcs(self, kept: Mask) -> Graph:
        score = None if self.score is None else self.score[kept]
        return Graph(self.patients, self.size, self.tail[kept], self.head[kept], score)

    def within(self, kept: Mask) -> Graph:
        return self.with_arcs(kept[self.tail] & kept[self.head])

    def cyclic_core(self) -> Graph:
        """Without the vertices that nobody can give to, or that can give to nobody, repeatedly."""
        graph = self
        for _ in range(8):  # later rounds remove too little to pay for themselves
            alive = (np.bincount(graph.head, minlength=self.size) > 0) & (graph.degree > 0)
            kept = alive[graph.tail] & alive[graph.head]
            if kept.all():
                break
            graph = graph.with_arcs(kept)
        return graph

    @cached_property
    def starts(self) -> Ints:
        """Vertex v's arcs are those from starts[v] up to starts[v + 1]."""
        return np.searchsorted(self.tail, np.arange(self.size + 1))

    @property
    def degree(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def _keys(self) -> Ints:
        return self.tail * self.size + self.head

    def scores(self, tail: Ints, head: Ints) -> Floats:
        """The scores of arcs that are known to exist."""
        if self.score is None:
            return np.ones(tail.shape)
        return self.score[np.searchsorted(self._keys, tail * self.size + head)]

    def has(self, tail: Ints, head: Ints) -> Mask:
        """Which of some arcs exist, in a graph that has any."""
        keys = tail * self.size + head
        return np.asarray(self._keys.take(self._keys.searchsorted(keys), mode="clip") == keys)

    def leaving(self, tails: Ints) -> tuple[Ints, Ints]:
        """Every arc out of some vertices, as (position in `tails`, arc)."""
        degree = self.degree[tails]
        rows = np.repeat(np.arange(len(tails)), degree)
        shift = self.starts[tails] - (np.cumsum(degree) - degree)
        return rows, np.arange(len(rows)) + shift[rows]

    def best_leaving(self, values: Floats) -> Floats:
        """For each vertex the highest of its arcs' values; -inf where it has no arc."""
        best = np.full(self.size, -np.inf)
        gives = self.degree > 0
        best[gives] = np.maximum.reduceat(values, self.starts[:-1][gives])
        return best

    def best_entering(self, values: Floats) -> Floats:
        """For each vertex the highest value of the arcs into it; -inf where there is none."""
        best = np.full(self.size, -np.inf)
        np.maximum.at(best, self.head, values)
        return best


def vertices(pool: Pool) -> tuple[Ints, Ints]:
    """Each patient's vertex, and each donor's (NOBODY where their patient is absent).

    Ties between equally good matchings follow this numbering. It comes from a hash of the pool's
    content and the id, so it favours neither the order of a file's rows nor low or high ids.
    """

    def numbered(ids: Iterable[str]) -> dict[str, int]:
        order = sorted(ids, key=lambda id_: sha256(f"{pool.sha256}{id_!a}".encode()).digest())
        return {id_: at for at, id_ in enumerate(order)}

    patients = numbered(patient.id for patient in pool.patients)
    altruists = numbered(altruist.id for altruist in pool.altruists)
    of_donor = [
        len(patients) + altruists[d.id] if d.patient is None else patients.get(d.patient, NOBODY)
        for d in pool.donors
    ]
    return np.array([patients[p.id] for p in pool.patients], np.intp), np.array(of_donor, np.intp)
