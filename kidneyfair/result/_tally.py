"""What a matching is worth, and to whom."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul

from kidneyfair.groups import Grouping
from kidneyfair.policy import ArcValues, Policy
from kidneyfair.pool import Pool, against_abo, index_of
from kidneyfair.result._matching import Matching, Transplant


def chances_of(matching: Matching, success: object) -> Iterator[tuple[Transplant, float]]:
    """Each transplant, with the probability that it goes ahead.

    `success` is the policy's. Unless it is one figure, each transplant states its own.
    """
    for exchange in matching.exchanges:
        own = [success if isinstance(success, float) else t.success for t in exchange.transplants]
        each = list(accumulate((chance or 0.0 for chance in own), mul))
        for position, transplant in enumerate(exchange.transplants):
            yield transplant, each[-1 if exchange.kind == "cycle" else position]


def expected_counts(matching: Matching, policy: Policy, groups: Sequence[str]) -> list[float]:
    """Each group's transplants that are expected to go ahead."""
    counts = dict.fromkeys(groups, 0.0)
    for transplant, chance in chances_of(matching, policy.success):
        counts[transplant.group] = counts.get(transplant.group, 0.0) + chance
    return [counts[name] for name in groups]


def planned_counts(matching: Matching) -> Counter[str]:
    """Each group's transplants."""
    return Counter(transplant.group for transplant in matching.transplants)


def altruists_of(matching: Matching) -> set[str]:
    """Those who start its chains."""
    return {
        t.donor for own in matching.exchanges if own.kind == "chain" for t in own.transplants[:1]
    }


def transplant_in(pool: Pool, grouping: Grouping, values: ArcValues, arc: int) -> Transplant:
    """The transplant along one of the pool's arcs."""
    arcs = index_of(pool).arcs
    donor, patient = pool.donors[arcs.donor[arc]], pool.patients[arcs.patient[arc]]
    return Transplant(
        donor=donor.id,
        patient=patient.id,
        score=float(values.score[arc]),
        group=grouping.names[grouping.of_patient[arcs.patient[arc]]],
        against_abo=against_abo(donor, patient),
        points=values.points(arc),
        success=values.own_chance(arc),
    )
