"""From packed sets back to named donors and patients."""

import re
from typing import Literal, NamedTuple

from kidneyfair.exchanges._compatibility_graph import vertices
from kidneyfair.packing import Sets
from kidneyfair.pool import Pool, index_of


class Gift(NamedTuple):
    """A donor's id, and the receiving patient's."""

    donor: str
    patient: str


class Namer:
    """Says who gives to whom. Of a patient's donors, the one with the best score gives."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        of_patient, of_donor = vertices(pool)
        self._patient = {vertex: at for at, vertex in enumerate(of_patient.tolist())}
        self._donors: dict[int, list[str]] = {}
        for donor, vertex in zip(pool.donors, of_donor.tolist(), strict=True):
            self._donors.setdefault(vertex, []).append(donor.id)

    def exchanges(self, packing: Sets) -> list[tuple[Literal["cycle", "chain"], list[Gift]]]:
        """Cycles, then chains, each by its first donor. A chain starts at its altruist."""
        cycles, chains = [], []
        for members in packing.tuples():
            if members[0] in self._patient:
                gifts = list(map(self._gift, members, members[1:] + members[:1]))
                first = gifts.index(min(gifts, key=_by_donor))
                cycles.append(gifts[first:] + gifts[:first])
            else:
                chains.append(list(map(self._gift, members, members[1:])))
        cycles.sort(key=lambda gifts: _by_donor(gifts[0]))
        chains.sort(key=lambda gifts: _by_donor(gifts[0]))
        return [*(("cycle", gifts) for gifts in cycles), *(("chain", gifts) for gifts in chains)]

    def _gift(self, tail: int, head: int) -> Gift:
        patient, index = self._pool.patients[self._patient[head]].id, index_of(self._pool)
        offers = ((donor, index.score(donor, patient)) for donor in sorted(self._donors[tail]))
        scores = {donor: score for donor, score in offers if score is not None}
        return Gift(max(scores, key=scores.__getitem__), patient)


def _by_donor(gift: Gift) -> tuple[str, str]:
    """Sorts D2 before D10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), gift.donor), gift.donor
