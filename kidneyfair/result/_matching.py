"""Transplants, exchanges, matchings and tickets."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer

from kidneyfair._text import html_table, printable


class Part(BaseModel):
    """A part of a result. It checks form alone: whether it is true is for `verify` to say."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Transplant(Part):
    """A donor gives to a patient of `group`.

    `against_abo` names their blood types, as in ``A to O``, where those are incompatible.
    """

    donor: str
    patient: str
    score: float
    group: str
    against_abo: str | None = None

    @model_serializer(mode="wrap")
    def _without_empty_mark(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So a lottery's digest is the same as before there was a mark."""
        return {key: value for key, value in handler(self).items() if value is not None}


class Exchange(Part):
    """A cycle, or a chain whose transplants are in order from its altruist."""

    kind: Literal["cycle", "chain"]
    transplants: tuple[Transplant, ...]

    def __str__(self) -> str:
        steps = (
            f"{t.donor} -> {t.patient} ({t.group}){' [against ABO]' * bool(t.against_abo)}"
            for t in self.transplants
        )
        marks = (
            f"\n    AGAINST ABO: {printable(f'{t.donor} -> {t.patient} is {t.against_abo}')}"
            for t in self.transplants
            if t.against_abo
        )
        return printable(f"{self.kind}: {', '.join(steps)}") + "".join(marks)


class Matching(Part):
    """Exchanges that share no patient and no donor."""

    exchanges: tuple[Exchange, ...]

    @property
    def transplants(self) -> tuple[Transplant, ...]:
        """The transplants of all the exchanges."""
        return tuple(t for exchange in self.exchanges for t in exchange.transplants)

    def __str__(self) -> str:
        width = len(str(len(self.exchanges)))
        lines = (f"{n:>{width}}. {exchange}" for n, exchange in enumerate(self.exchanges, start=1))
        return "\n".join(lines) or "No exchanges."

    def _repr_html_(self) -> str:
        return matching_html(self)


class Ticket(Matching):
    """One matching of a lottery."""

    probability: float


def transplant_rows(
    matching: Matching, *, has_marks: bool = False
) -> list[list[str | int | float]]:
    """A row for each transplant, the header first. The last column is there only if needed."""
    rows: list[list[str | int | float]]
    rows = [["exchange", "kind", "position", "donor", "patient", "group", "score", "against_abo"]]
    for number, exchange in enumerate(matching.exchanges, start=1):
        for position, t in enumerate(exchange.transplants, start=1):
            facts = t.donor, t.patient, t.group, t.score, t.against_abo or ""
            rows.append([number, exchange.kind, position, *facts])
    return rows if has_marks or any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def matching_html(matching: Matching) -> str:
    """Those rows, for Jupyter."""
    return html_table([list(map(str, row)) for row in transplant_rows(matching)])
