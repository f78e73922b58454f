"""Whether a result's figures, lottery and draw are as it states them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kidneyfair import _targets
from kidneyfair._text import quoted
from kidneyfair.errors import InputError, expect
from kidneyfair.groups import Grouping
from kidneyfair.policy import ArcValues, grouping_of, is_ranked, levels_of, shares_of
from kidneyfair.pool import Pool, against_abo, expect_pool, index_of, pool_sizes, untouched
from kidneyfair.result import (
    Matching,
    Result,
    Ticket,
    Transplant,
    altruists_of,
    drawn_ticket,
    expected_counts,
    lottery_digest,
    planned_counts,
)
from kidneyfair.verify._checker import Checker
from kidneyfair.verify._routes import fallback_faults, repair_faults


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true when there are no faults."""

    faults: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.faults


def verify(result: Result, pool: Pool) -> Verification:
    """Check that a result is what it says it is. This does not check that it is optimal.

    The pool must be the same, before or after any exclusions; every ticket a valid matching within
    the caps; the probabilities, expectations, levels, points and shares as stated; and the draw the
    one that the seed gives. A rounder's result has no lottery, so its expectations and its draw
    cannot be checked.
    """
    expect(result, Result, "result", "a Result, such as solve or Result.load gives")
    expect_pool(pool)
    try:
        pool = pool_of(result, pool)
    except InputError as error:
        return Verification((f"The exclusions do not fit the pool. {error}",))
    return Verification(tuple(_faults(result, pool)))


def pool_of(result: Result, pool: Pool) -> Pool:
    """The pool without what the result excludes, if it is the one that they were excluded from."""
    if (left := result.excluded) is None or untouched(pool).sha256 != left.pool_sha256:
        return pool
    return pool.without(patients=left.patients, donors=left.donors, arcs=left.arcs)


def _faults(result: Result, pool: Pool) -> Iterator[str]:
    if result.pool.sha256 != pool.sha256:
        is_untouched = result.excluded and untouched(pool) is pool
        digest = (
            result.excluded.pool_sha256 if result.excluded and is_untouched else result.pool.sha256
        )
        yield (
            f"The result is for another pool: its digest starts {quoted(digest[:12])}, "
            f'and this pool\'s "{pool.sha256[:12]}".'
        )
        return
    for name, size in pool_sizes(pool).items():
        yield from _compare(f"The pool's number of {name}", getattr(result.pool, name), size)
    try:
        grouping = grouping_of(pool, result.policy)
        shares, values = shares_of(result.policy, grouping), ArcValues(pool, result.policy)
        checker = Checker(pool, result.policy, grouping, values)
    except InputError as error:
        yield f"The policy does not fit the pool: {error}"
        return
    if set(result.groups) != set(grouping.names):
        yield f"The groups should be {', '.join(map(quoted, grouping.names))}."
        return
    if result.arc_attributes_sha256 != values.sha256:
        yield "The result is for another pool: the arcs' further columns that it uses differ."
        return
    if (result.terms_left_out or {}) != values.left_out:
        yield f"The terms left out should be: {', '.join(map(quoted, values.left_out)) or 'none'}."
    matchings: dict[str, Matching] = {
        f"Ticket {n}": t for n, t in enumerate(result.lottery or (), start=1)
    }
    matchings |= {"The baseline": result.baseline} if result.baseline else {}
    are_valid = True
    for name, matching in {**matchings, "The matching": result.matching}.items():
        for fault in checker.faults(matching, names_last_donors=result.levels is not None):
            are_valid = False
            yield f"{name}: {fault}."
        for transplant, mark in abo_marks(matching, pool):
            if transplant.against_abo != mark and (result.version > 1 or transplant.against_abo):
                truth = f"against ABO ({mark})" if mark else "not against ABO"
                whose = f"the transplant to patient {quoted(transplant.patient)}"
                yield f"{name}: {whose} is {truth}, but is not marked so."
    yield from _group_faults(result, grouping, shares)
    yield from _figure_faults(result)
    if are_valid:
        yield from _level_faults(result, checker)
    yield from repair_faults(result, pool)
    yield from fallback_faults(result, pool)
    unused = {altruist.id for altruist in pool.altruists} - altruists_of(result.matching)
    if result.unused_altruists not in (None, tuple(sorted(unused))):
        yield "The unused altruists are not those whom the matching leaves out."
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
    if result.lottery and result.policy.objective == levels_of(result.policy)[0]:
        orders.append(
            ("objective", result.objective, "the utilitarian bound", result.utilitarian_bound)
        )
    if (cap := result.policy.max_price) is not None:
        orders.append(("price of fairness", price, "the policy's cap", cap))
    for name, value, limit_name, limit in orders:
        if value > limit and not _close(value, limit):
            yield f"The {name}, {value:.10g}, is above {limit_name}, {limit:.10g}."


def _level_faults(result: Result, checker: Checker) -> Iterator[str]:
    policy, lottery, names = result.policy, result.lottery or (), levels_of(result.policy)

    def expected(name: str) -> float:
        return sum(ticket.probability * checker.value(name, ticket) for ticket in lottery)

    if lottery:
        yield from _compare("The objective", result.objective, expected(policy.objective))
    if result.levels is None and not is_ranked(policy):  # as in format 1
        return
    stated = result.levels or ()
    if tuple(level.name for level in stated) != names or is_ranked(policy) != bool(result.baseline):
        yield f"The result should state the levels {', '.join(map(quoted, names))}."
        return
    held = (len(names) if policy.rule == "utilitarian" else policy.fair_after) * (
        result.status == "optimal"
    )
    for at, level in enumerate(stated):
        name, whose = level.name, f"Level {quoted(level.name)}:"
        planned = [checker.value(name, own, as_planned=True) for own in (result.matching, *lottery)]
        best = checker.value(name, result.baseline) if result.baseline else result.utilitarian
        yield from _compare(
            f"{whose} expected", level.expected, expected(name) if lottery else result.objective
        )
        yield from _compare(f"{whose} drawn", level.drawn, planned[0])
        yield from _compare(f"{whose} without fairness", level.without_fairness, best)
        if len(level.tickets) != len(lottery) or not np.allclose(level.tickets, planned[1:], 1e-9):
            yield f"{whose} the tickets' values are not as stated."
        if name == policy.objective:
            yield from _compare("The utilitarian optimum", result.utilitarian, best)
        if at < held and not all(_close(checker.value(name, own), best) for own in lottery):
            yield f"{whose} it comes before fairness, but a ticket differs from the baseline."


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
