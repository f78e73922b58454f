"""From packed sets back to named donors and patients."""

from typing import Literal, NamedTuple

from kidneyfair.exchanges._graph import vertices
from kidneyfair.packing._family import Sets
from kidneyfair.pool import Pool


class Gift(NamedTuple):
    """A donor's id, the receiving patient's position in the pool, and the arc's score."""

    donor: str
    patient: int
    score: float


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
        """Cycles, then chains; a chain's gifts are in order from its altruist."""
        return [
            ("cycle", list(map(self._gift, members, members[1:] + members[:1])))
            if members[0] in self._patient
            else ("chain", list(map(self._gift, members, members[1:])))
            for members in sorted(packing.tuples())
        ]

    def _gift(self, tail: int, head: int) -> Gift:
        patient = self._patient[head]
        name = self._pool.patients[patient].id
        offers = ((donor, self._pool._score(donor, name)) for donor in sorted(self._donors[tail]))
        gifts = [Gift(donor, patient, score) for donor, score in offers if score is not None]
        return max(gifts, key=lambda gift: gift.score)
