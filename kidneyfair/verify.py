"""Checking a result against its pool, with no solver."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kidneyfair import _targets
from kidneyfair._text import quoted
from kidneyfair.errors import InputError, expect
from kidneyfair.groups import Grouping
from kidneyfair.policy import Policy, grouping_of, shares_of
from kidneyfair.pool import Pool, against_abo, expect_pool, index_of, pool_sizes
from kidneyfair.result import (
    Exchange,
    Matching,
    Result,
    Ticket,
    Transplant,
    drawn_ticket,
    expected_counts,
    expected_objective,
    lottery_digest,
    planned_counts,
)


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true when there are no faults."""

    faults: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.faults


def verify(result: Result, pool: Pool) -> Verification:
    """Check that a result is what it says it is. This does not check that it is optimal.

    The pool must be the same; every ticket a valid matching within the caps; the probabilities,
    expectations and shares as stated; and the draw the one that the seed gives. A rounder's result
    has no lottery, so its expectations and its draw cannot be checked.
    """
    expect(result, Result, "result", "a Result, such as solve or Result.load gives")
    expect_pool(pool)
    return Verification(tuple(_faults(result, pool)))


def _faults(result: Result, pool: Pool) -> Iterator[str]:
    if result.pool.sha256 != pool.sha256:
        yield (
            f"The result is for another pool: its digest starts {quoted(result.pool.sha256[:12])}, "
            f'and this pool\'s "{pool.sha256[:12]}".'
        )
        return
    for name, size in pool_sizes(pool).items():
        yield from _compare(f"The pool's number of {name}", getattr(result.pool, name), size)
    try:
        grouping = grouping_of(pool, result.policy)
        shares = shares_of(result.policy, grouping)
    except InputError as error:
        yield f"The policy does not fit the pool: {error}"
        return
    if set(result.groups) != set(grouping.names):
        yield f"The groups should be {', '.join(map(quoted, grouping.names))}."
        return
    matchings = {f"Ticket {n}": t for n, t in enumerate(result.lottery or (), start=1)}
    for name, matching in {**matchings, "The matching": result.matching}.items():
        for fault in matching_faults(matching, pool, result.policy, grouping):
            yield f"{name}: {fault}."
        for transplant, mark in abo_marks(matching, pool):
            if transplant.against_abo != mark and (result.version > 1 or transplant.against_abo):
                truth = f"against ABO ({mark})" if mark else "not against ABO"
                whose = f"the transplant to patient {quoted(transplant.patient)}"
                yield f"{name}: {whose} is {truth}, but is not marked so."
    yield from _group_faults(result, grouping, shares)
    yield from _figure_faults(result)
    rounded = result.policy.method != "exact"
    if rounded != (result.status == "rounded") or rounded != (not result.lottery):
        yield f"The status and the lottery do not fit the method {result.policy.method}."
    elif result.lottery:
        yield from _lottery_faults(result, result.lottery, grouping, shares)
        yield from _draw_faults(result, result.lottery)


def abo_marks(matching: Matching, pool: Pool) -> Iterator[tuple[Transplant, str | None]]:
    """Each transplant between people of the pool, with the mark that their blood types call for."""
    index = index_of(pool)
    for t in matching.transplants:
        if t.donor in index.donor_at and t.patient in index.patient_at:
            yield t, against_abo(index.donor(t.donor), index.patient(t.patient))


def matching_faults(
    matching: Matching, pool: Pool, policy: Policy, grouping: Grouping
) -> Iterator[str]:
    """Why a matching could not be carried out in this pool, or misstates it."""
    for role in ("patient", "donor"):
        for name, uses in Counter(getattr(t, role) for t in matching.transplants).items():
            if uses > 1:
                yield f"{role} {quoted(name)} is used {uses} times"
    for number, exchange in enumerate(matching.exchanges, start=1):
        for fault in _exchange_faults(exchange, pool, policy, grouping):
            yield f"in exchange {number}, {fault}"


def _exchange_faults(
    exchange: Exchange, pool: Pool, policy: Policy, grouping: Grouping
) -> Iterator[str]:
    transplants = exchange.transplants
    cap = policy.max_cycle if exchange.kind == "cycle" else policy.max_chain
    if not 0 < len(transplants) <= cap:
        yield f"a {exchange.kind} has {len(transplants)} transplants, and the cap is {cap}"
    for position, transplant in enumerate(transplants):
        donor, patient = quoted(transplant.donor), quoted(transplant.patient)
        score = index_of(pool).score(transplant.donor, transplant.patient)
        if score is None:
            yield f"the pool has no arc from donor {donor} to patient {patient}"
            continue
        if score != transplant.score:
            yield f"the score from donor {donor} to patient {patient} is {score:g} in the pool"
        group = grouping.names[grouping.of_patient[index_of(pool).patient_at[transplant.patient]]]
        if group != transplant.group:
            yield f"patient {patient} is in group {quoted(group)}, not {quoted(transplant.group)}"
        gives_for = index_of(pool).donor(transplant.donor).patient
        if exchange.kind == "chain" and position == 0:
            if gives_for is not None:
                yield f"the chain starts with donor {donor}, who is not an altruist"
        elif gives_for != (before := transplants[position - 1].patient):
            yield f"donor {donor} is not a donor of patient {quoted(before)}, who receives before"


def _group_faults(result: Result, grouping: Grouping, shares: _targets.Shares) -> Iterator[str]:
    expected, planned = _expected(result, grouping), planned_counts(result.matching)
    targets = shares.nearest(expected)
    for at, name in enumerate(grouping.names):
        group, whose = result.groups[name], f"Group {quoted(name)}:"
        yield from _compare(f"{whose} patients", group.patients, grouping.sizes[at])
        yield from _compare(f"{whose} target", group.target, targets[at])
        yield from _compare(f"{whose} drawn", group.drawn, planned[name])
        if group.target_range != shares.range_of(at):
            yield f"{whose} the target range is not the policy's."
    stated = math.inf if result.gamma is None else result.gamma
    yield from _compare("Gamma", stated, _targets.gamma(expected, targets))


def _figure_faults(result: Result) -> Iterator[str]:
    price = 1 - result.objective / result.utilitarian if result.utilitarian else 0.0
    yield from _compare("The price of fairness", result.price_of_fairness, max(price, 0.0))
    if result.status == "optimal" and not _close(result.objective, result.bound):
        yield "The status is optimal, but the objective is not at its bound."
    orders = [("utilitarian optimum", result.utilitarian, "its bound", result.utilitarian_bound)]
    if result.lottery:
        orders.append(("objective", result.objective, "its bound", result.bound))
        orders.append(
            ("objective", result.objective, "the utilitarian bound", result.utilitarian_bound)
        )
    if (cap := result.policy.max_price) is not None:
        orders.append(("price of fairness", price, "the policy's cap", cap))
    for name, value, limit_name, limit in orders:
        if value > limit and not _close(value, limit):
            yield f"The {name}, {value:.10g}, is above {limit_name}, {limit:.10g}."


def _lottery_faults(
    result: Result, lottery: tuple[Ticket, ...], grouping: Grouping, shares: _targets.Shares
) -> Iterator[str]:
    policy = result.policy
    chances = np.array([ticket.probability for ticket in lottery])
    if not ((chances > 0) & (chances <= 1)).all() or abs(chances.sum() - 1) > 1e-9:
        yield f"The probabilities must be positive and sum to 1; they sum to {chances.sum():.12g}."
        return
    counts = np.array([expected_counts(ticket, policy, grouping.names) for ticket in lottery])
    expected = chances @ counts
    objective = chances @ [expected_objective(t, policy) for t in lottery]
    yield from _compare("The objective", result.objective, float(objective))
    yield from _compare("The slack", result.slack, _targets.slack(expected, counts))
    due = shares.nearest(expected) * expected.sum()
    for name, count, share in zip(grouping.names, expected, due, strict=True):
        yield from _compare(f"Group {quoted(name)}: expected", result.groups[name].expected, count)
        if policy.rule == "proportional" and not (expected.any() and _close(count, share)):
            yield f"Group {quoted(name)} expects {count:.8g} transplants, which is not its share."


def _draw_faults(result: Result, lottery: tuple[Ticket, ...]) -> Iterator[str]:
    if result.lottery_sha256 != lottery_digest(lottery):
        yield "The lottery does not have the digest that the result states."
    position = drawn_ticket(lottery, result.seed)
    if result.ticket != position + 1 or result.matching.exchanges != lottery[position].exchanges:
        yield f"Seed {quoted(result.seed)} draws ticket {position + 1}; the result has another."


def _expected(result: Result, grouping: Grouping) -> NDArray[np.float64]:
    return np.array([result.groups[name].expected for name in grouping.names])


def _compare(what: str, stated: float | None, found: float) -> Iterator[str]:
    if stated is None or not math.isclose(stated, found, rel_tol=1e-9, abs_tol=1e-9):
        shown = "null" if stated is None else f"{stated:.10g}"
        yield f"{what} is stated as {shown}, but is {found:.10g}."


def _close(one: float, other: float) -> bool:
    """Equal within what a solver can promise."""
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)
