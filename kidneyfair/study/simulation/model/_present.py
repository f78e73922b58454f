"""The pool of one match run, under ids that say nothing about who came first."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kidneyfair._arrays import Ints, Mask
from kidneyfair.pool import Pool, index_of, pool_from_arrays
from kidneyfair.result import Exchange
from kidneyfair.study.simulation.model._population import Population

WAITED = "days_waiting"  # the one attribute that a simulation gives its patients, for points


@dataclass(frozen=True)
class RunPool:
    """A pool, and where its patients and donors stand in the population."""

    pool: Pool
    patients: Ints
    donors: Ints

    @staticmethod
    def of(
        population: Population,
        present: Mask,
        arcs: Mask,
        rng: np.random.Generator,
        waits_until: float | None = None,
    ) -> "RunPool":
        """The people `present` (patients, then altruists), with those of their `arcs` that stand.

        The engine's choice among equally good matchings is fixed by the pool, ids included. People
        are shuffled and numbered afresh, so that the choice is left to the simulation's seed.
        Patients have their days of waiting only if a month is given to count them until.
        """
        everyone, owner = population.pool, population.owner
        order = rng.permutation(len(present))  # of all, so that it is the same under every policy
        patients = order[present[order] & (order < len(everyone.patients))]
        donors = np.argsort(np.argsort(order)[owner], kind="stable")
        donors = donors[present[owner[donors]]]
        new_patient = _positions(patients, len(present))
        new_donor = _positions(donors, len(owner))

        def waited(patient: int) -> dict[str, Any]:
            if waits_until is None:
                return {}
            days = (waits_until - population.arrival[patient]) * 365.25 / 12
            return {"attributes": {WAITED: f"{days:.0f}"}}

        donor, patient, score = index_of(everyone).arcs
        kept = arcs & (new_donor >= 0)[donor] & present[patient]
        pool = pool_from_arrays(
            (
                everyone.patients[old].model_copy(update={"id": _id(new), **waited(old)})
                for new, old in enumerate(patients.tolist())
            ),
            (
                everyone.donors[old].model_copy(
                    update={"id": _id(new), "patient": _id(own) if own >= 0 else None}
                )
                for new, (old, own) in enumerate(
                    zip(donors.tolist(), new_patient[owner[donors]].tolist(), strict=True)
                )
            ),
            new_donor[donor[kept]],
            new_patient[patient[kept]],
            score[kept],
        )
        return RunPool(pool, patients, donors)

    def ends(self, exchange: Exchange) -> list[tuple[int, int]]:
        """Each transplant's donor and patient, as positions in the population."""
        return [
            (int(self.donors[int(transplant.donor)]), int(self.patients[int(transplant.patient)]))
            for transplant in exchange.transplants
        ]


def _id(position: int) -> str:
    return f"{position:05d}"


def _positions(chosen: Ints, size: int) -> Ints:
    positions = np.full(size, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions
