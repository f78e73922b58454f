"""What a matching is worth, and to whom."""

from collections import Counter
from collections.abc import Iterator, Sequence

from kidneyfair.groups import Grouping
from kidneyfair.policy import Policy
from kidneyfair.pool import Pool, against_abo, index_of
from kidneyfair.result._matching import Matching, Transplant


def chances_of(matching: Matching, success: float) -> Iterator[tuple[Transplant, float]]:
    """Each transplant, with the probability that it goes ahead."""
    for exchange in matching.exchanges:
        for position, transplant in enumerate(exchange.transplants, start=1):
            arcs = len(exchange.transplants) if exchange.kind == "cycle" else position
            yield transplant, success**arcs


def expected_objective(matching: Matching, policy: Policy) -> float:
    """The transplants, or the score, expected to go ahead."""
    is_scored, chances = policy.objective == "score", chances_of(matching, policy.success)
    return sum(chance * (transplant.score if is_scored else 1) for transplant, chance in chances)


def expected_counts(matching: Matching, policy: Policy, groups: Sequence[str]) -> list[float]:
    """Each group's transplants that are expected to go ahead."""
    counts = dict.fromkeys(groups, 0.0)
    for transplant, chance in chances_of(matching, policy.success):
        counts[transplant.group] = counts.get(transplant.group, 0.0) + chance
    return [counts[name] for name in groups]


def planned_counts(matching: Matching) -> Counter[str]:
    """Each group's transplants."""
    return Counter(transplant.group for transplant in matching.transplants)


def transplant_in(pool: Pool, grouping: Grouping, donor: str, patient: str) -> Transplant:
    """The transplant along one of the pool's arcs."""
    index = index_of(pool)
    score = index.score(donor, patient)
    assert score is not None
    return Transplant(
        donor=donor,
        patient=patient,
        score=score,
        group=grouping.names[grouping.of_patient[index.patient_at[patient]]],
        against_abo=against_abo(index.donor(donor), index.patient(patient)),
    )
