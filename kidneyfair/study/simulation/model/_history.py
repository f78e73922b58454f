"""One population under one policy, from the first match run to the last."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from kidneyfair._arrays import Floats, Ints
from kidneyfair.policy import Policy, grouping_of
from kidneyfair.pool import Pool
from kidneyfair.study.simulation.model._match_run import Event, match_run
from kidneyfair.study.simulation.model._population import Population
from kidneyfair.study.simulation.model._present import RunPool
from kidneyfair.study.simulation.model._programme import Programme, run_months

EVENTS: tuple[Event, ...] = get_args(Event)
FATES = ("waiting", "transplanted", "departed")
WAITING, TRANSPLANTED, DEPARTED = range(3)


@dataclass(frozen=True, eq=False)
class History:
    """What became of each patient, in order of arrival. Times are in months."""

    group: NDArray[np.str_]
    cpra: Floats
    blood_type: NDArray[np.str_]
    arrival: Floats
    end: Floats  # the transplant, the departure, or the simulation's end
    fate: Ints
    planned: Ints  # how many match runs planned a transplant for this patient
    run_months: tuple[float, ...]
    events: tuple[frozenset[Event], ...]  # of each match run
    altruists: int
    chains: int  # started by them


def replicate(programme: Programme, policy: Policy, seed: int, replication: int) -> History:
    """A replication's population depends on the programme and the seed, never on the policy."""
    return live_through(Population.draw(programme, seed, replication), programme, policy)


def live_through(population: Population, programme: Programme, policy: Policy) -> History:
    """Hold each match run, test its planned transplants, and carry out those that can go ahead."""
    patients, altruists = len(population.arrival), len(population.altruist_arrival)
    months = run_months(programme)
    transplanted_at, planned = np.full(patients, np.inf), np.zeros(patients, np.intp)
    runs_left, chains = np.full(altruists, programme.altruist_runs), 0
    believed = np.ones(len(population.fails), bool)  # the arcs that have not been seen to fail
    events = []
    for run, now in enumerate(months):
        waiting = (population.arrival <= now) & (now < population.departure)
        waiting &= np.isinf(transplanted_at)
        offering = (population.altruist_arrival <= now) & (runs_left > 0)
        runs_left -= offering
        rng = population.stream(run)
        present = RunPool.of(
            population,
            np.concatenate([waiting, offering]),
            believed,
            rng,
            now if policy.points else None,
        )
        matching, noted = match_run(present.pool, policy, programme.fallback, rng)
        events.append(frozenset(noted))
        for exchange in matching.exchanges:
            ends = present.ends(exchange)
            arcs = [population.arc(*pair) for pair in ends]
            receivers = np.array([patient for _, patient in ends])
            works = believed[arcs] = ~population.fails[arcs]
            ahead = np.logical_and.accumulate(works) & (exchange.kind == "chain" or works.all())
            planned[receivers] += 1
            transplanted_at[receivers[ahead]] = now
            if exchange.kind == "chain" and ahead[0]:
                runs_left[population.owner[ends[0][0]] - patients] = 0
                chains += 1

    people = population.pool.patients
    left = [np.isfinite(transplanted_at), population.departure <= months[-1]]
    return History(
        group=_groups(population.pool, policy),
        cpra=np.array([patient.cpra for patient in people], float),
        blood_type=np.array([patient.blood_type for patient in people], str),
        arrival=population.arrival,
        end=np.select(left, [transplanted_at, population.departure], months[-1]),
        fate=np.select(left, [TRANSPLANTED, DEPARTED], WAITING),
        planned=planned,
        run_months=tuple(months),
        events=tuple(events),
        altruists=altruists,
        chains=chains,
    )


def _groups(pool: Pool, policy: Policy) -> NDArray[np.str_]:
    if not pool.patients:  # nobody came, and so there is no attribute to group by
        return np.array([], str)
    grouping = grouping_of(pool, policy)
    return np.array(grouping.names)[grouping.of_patient]
