"""The drawn exchanges in words and rows: what stands and what is new, and their fallbacks."""

from collections.abc import Iterator

from kidneyfair._text import count
from kidneyfair.result._fields import FallbackList, ResultFields
from kidneyfair.result._matching import Route

_SHOWN = 6  # fallbacks of an exchange, in the summary


def title(result: ResultFields) -> str:
    matching = result.matching
    return (
        f"Drawn: {count(len(matching.transplants), 'transplant')} in "
        f"{count(len(matching.exchanges), 'exchange')}, as donor -> patient (group)"
    )


def listing(result: ResultFields) -> str:
    """Each exchange with its number and fallbacks; for a repair, under what became of it."""
    exchanges, lines = result.matching.exchanges, [title(result)]
    width, standing = len(str(len(exchanges))), len(result.repair.standing) if result.repair else 0
    for number, (exchange, own) in enumerate(zip(exchanges, _fallbacks(result), strict=True), 1):
        if result.repair and number in (1, standing + 1):
            lines.append("Stands:" if number <= standing else "New:")
        lines.append(f"{number:>{width}}. {exchange}")
        lines += (f"{'':{width}}    or {route}" for route in (own.instead[:_SHOWN] if own else ()))
        if own and len(own.instead) > _SHOWN:
            lines.append(f"{'':{width}}    or {len(own.instead) - _SHOWN} more, in the workbook")
    if result.repair:
        lines += ["New: none."] * (len(exchanges) == standing)
        lines += ["Fell:" if result.repair.fell else "Fell: none."]
        lines += (f"{'':{width}}  {route}" for route in result.repair.fell)
    return "\n".join(lines if exchanges or result.repair else [*lines, "No exchanges."])


def remarks(result: ResultFields) -> Iterator[str]:
    """Who is left over, and what the fallbacks are."""
    numbered = enumerate(result.matching.exchanges, start=1)
    if last := [f"{own.last_donor} (ends {n})" for n, own in numbered if own.last_donor]:
        yield f"Last donors, who give to the waiting list: {', '.join(last)}."
    if result.unused_altruists:
        yield f"Unused altruists: {', '.join(result.unused_altruists)}."
    if result.repair:
        now = {t.patient for t in result.matching.transplants}
        lost = [p for route in result.repair.fell for _, p in route.transplants if p not in now]
        if lost:
            yield f"In the earlier draw, and not in this one: {', '.join(lost)}."
    if result.fallbacks is not None and result.matching.exchanges:
        lists = list(filter(None, _fallbacks(result)))
        cut = " A long exchange has more than are listed." * any(not f.complete for f in lists)
        yield (
            f"Fallbacks, each after an 'or', could go ahead among an exchange's own people if it "
            f"fails. There are some for {len(lists)} of {len(result.matching.exchanges)}.{cut}"
        )


def fallback_rows(result: ResultFields) -> list[list[str | int]]:
    """A row for each transplant of each fallback, the header first."""
    rows: list[list[str | int]]
    rows = [["exchange", "fallback", "kind", "position", "donor", "patient", "note"]]
    for exchange, own in enumerate(_fallbacks(result), start=1):
        for number, route in enumerate(own.instead if own else (), start=1):
            rows += _rows(route, exchange, number)
    return rows


def repair_rows(result: ResultFields) -> list[list[str | int]]:
    """The same for the exchanges that stand, are new, and fell."""
    assert result.repair
    rows: list[list[str | int]]
    rows = [["fate", "exchange", "kind", "position", "donor", "patient", "note"]]
    for number, exchange in enumerate(result.matching.exchanges, start=1):
        fate = "stands" if number <= len(result.repair.standing) else "new"
        rows += _rows(Route.of(exchange), fate, number)
    return rows + [row for route in result.repair.fell for row in _rows(route, "fell", "")]


def _rows(route: Route, *labels: str | int) -> list[list[str | int]]:
    note = "has a transplant against ABO" * route.against_abo
    steps = enumerate(route.transplants, start=1)
    return [[*labels, route.kind, position, *ends, note] for position, ends in steps]


def _fallbacks(result: ResultFields) -> list[FallbackList | None]:
    known = {own.exchange: own for own in result.fallbacks or ()}
    return [known.get(Route.of(exchange)) for exchange in result.matching.exchanges]
