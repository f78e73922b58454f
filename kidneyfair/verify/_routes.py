"""Whether a repair keeps what it should, and whether the fallbacks could go ahead."""

from collections.abc import Iterator

from kidneyfair.pool import Pool, against_abo, index_of
from kidneyfair.result import Result, Route


def repair_faults(result: Result, pool: Pool) -> Iterator[str]:
    """What stands heads every ticket, and what fell has lost an arc."""
    if (repair := result.repair) is None:
        return
    for number, ticket in enumerate(result.lottery or (), start=1):
        if tuple(map(Route.of, ticket.exchanges[: len(repair.standing)])) != repair.standing:
            yield f"Ticket {number} lacks an exchange that stands."
    for route in repair.fell:
        if all(index_of(pool).arc(*ends) is not None for ends in route.transplants):
            yield f"The {route} is said to have fallen, but no exclusion touches it."


def fallback_faults(result: Result, pool: Pool) -> Iterator[str]:
    """Each is a cycle or chain within the caps, among its exchange's own people."""
    index, policy = index_of(pool), result.policy
    for listed in result.fallbacks or ():
        own = listed.exchange.transplants
        for route in listed.instead:
            ends, is_chain = route.transplants, route.kind == "chain"
            if not ends or any(index.arc(*arc) is None for arc in ends):
                yield f"The fallback {route} has an arc that the pool lacks."
                continue
            patients = [patient for _, patient in ends]
            before = [None if is_chain else patients[-1], *patients[:-1]]
            is_sound = (
                [index.donor(donor).patient for donor, _ in ends] == before
                and len(set(patients))
                == len(ends)
                <= (policy.max_chain if is_chain else policy.max_cycle)
                and set(patients) <= {patient for _, patient in own}
                and (not is_chain or ends[0][0] == own[0][0])
                and route.against_abo
                == any(against_abo(index.donor(d), index.patient(p)) for d, p in ends)
            )
            if not is_sound:
                yield f"The fallback {route} is misstated, or is no exchange of the same people."
