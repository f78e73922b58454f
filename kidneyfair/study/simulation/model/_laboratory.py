"""From a match run's plan to the transplants that go ahead: tests, fallbacks and repairs."""

from typing import NamedTuple

import numpy as np

from kidneyfair._arrays import Floats, Mask
from kidneyfair.exchanges import Fallbacks, Route
from kidneyfair.policy import Policy, chances_at
from kidneyfair.pool import index_of
from kidneyfair.result import Exchange
from kidneyfair.study.simulation.model._match_run import Event, match_run
from kidneyfair.study.simulation.model._population import Population, failure_chances
from kidneyfair.study.simulation.model._present import Present
from kidneyfair.study.simulation.model._programme import Programme


class Outcome(NamedTuple):
    """Of one match run, by position in the population. A chain has its last donor, if named."""

    ahead: list[tuple[Route, int | None]]
    planned: set[int]  # arcs
    events: set[Event]


class Laboratory:
    """Tests arcs, and remembers. An arc that has failed is never planned again."""

    def __init__(self, population: Population, programme: Programme, policy: Policy) -> None:
        self._population, self._programme, self._policy = population, programme, policy
        self._tested: Mask = np.zeros(len(population.fails), bool)
        self._fallbacks = Fallbacks(population.pool, policy.max_cycle, policy.max_chain)
        self._chances = _believed(population, programme, policy)
        if self._chances is not None:
            self._policy = policy.model_copy(update={"success": "file"})

    def carry_out(self, present: Present, month: float, rng: np.random.Generator) -> Outcome:
        """Plan, test, and do what the programme does after a failure."""
        programme, outcome = self._programme, Outcome([], set(), set())
        standing: list[Exchange] | None = None
        for _ in range(1 + programme.repairs * (programme.after_failure == "repair")):
            pool = present.pool(
                ~(self._tested & self._population.fails),
                None if self._chances is None else np.where(self._tested, 1.0, self._chances),
                month if self._policy.points else None,
            )
            matching, events = match_run(pool, self._policy, programme.fallback, rng, standing)
            outcome.events.update(events)
            standing, has_failure = standing or [], False
            for exchange in matching.exchanges[len(standing) :]:
                route, passed = present.route(exchange), self._passing(exchange, present)
                outcome.planned.update(route.arcs)
                has_failure |= passed is not exchange
                if passed is not exchange and programme.after_failure == "fallbacks":
                    outcome.ahead.extend(
                        (own, None) for own in self._fallbacks.best(route, self._works)
                    )
                elif passed:
                    standing.append(passed)
                    last = None if passed.last_donor is None else present.donor(passed.last_donor)
                    outcome.ahead.append((present.route(passed), last))
            if not has_failure:
                break
        return outcome

    def _works(self, arc: int) -> bool:
        self._tested[arc] = True
        return not self._population.fails[arc]

    def _passing(self, exchange: Exchange, present: Present) -> Exchange | None:
        """The exchange if all its arcs work; a chain as far as its first failure; or nothing."""
        works = [self._works(arc) for arc in present.route(exchange).arcs]
        if all(works):
            return exchange
        if exchange.kind == "cycle" or not (length := works.index(False)):
            return None
        transplants = exchange.transplants
        return Exchange(
            kind="chain", transplants=transplants[:length], last_donor=transplants[length].donor
        )


def _believed(population: Population, programme: Programme, policy: Policy) -> Floats | None:
    """Each untested arc's chance, as a policy with unequal chances sees it."""
    if isinstance(policy.success, float):
        return None
    pool = population.pool
    of_patient = 1 - failure_chances(pool, programme)
    if isinstance(policy.success, dict):
        of_patient = chances_at(np.array([p.cpra for p in pool.patients], float), policy.success)
    return of_patient[index_of(pool).arcs.patient]
