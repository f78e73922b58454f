"""Transplants, exchanges, matchings and tickets."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, ConfigDict

from kidneyfair._text import html_table, printable


class Part(BaseModel):
    """A part of a result. It checks form alone: whether it is true is for `verify` to say."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Transplant(Part):
    """A donor gives to a patient of `group`."""

    donor: str
    patient: str
    score: float
    group: str


class Exchange(Part):
    """A cycle, or a chain whose transplants are in order from its altruist."""

    kind: Literal["cycle", "chain"]
    transplants: tuple[Transplant, ...]

    def __str__(self) -> str:
        steps = (f"{t.donor} -> {t.patient} ({t.group})" for t in self.transplants)
        return printable(f"{self.kind}: {', '.join(steps)}")


class Matching(Part):
    """Exchanges that share no patient and no donor."""

    exchanges: tuple[Exchange, ...]

    @property
    def transplants(self) -> tuple[Transplant, ...]:
        """The transplants of all the exchanges."""
        return tuple(t for exchange in self.exchanges for t in exchange.transplants)

    def _chances(self, success: float) -> Iterator[tuple[Transplant, float]]:
        """Each transplant, with the probability that it goes ahead."""
        for exchange in self.exchanges:
            for position, transplant in enumerate(exchange.transplants, start=1):
                arcs = len(exchange.transplants) if exchange.kind == "cycle" else position
                yield transplant, success**arcs

    def _objective(self, objective: str, success: float) -> float:
        scored = objective == "score"
        return sum(chance * (t.score if scored else 1) for t, chance in self._chances(success))

    def _counts(self, success: float) -> dict[str, float]:
        """Transplants expected to go ahead, for each group that has any."""
        counts: dict[str, float] = {}
        for transplant, chance in self._chances(success):
            counts[transplant.group] = counts.get(transplant.group, 0.0) + chance
        return counts

    def _planned(self) -> Counter[str]:
        return Counter(transplant.group for transplant in self.transplants)

    def _rows(self) -> list[list[str | int | float]]:
        """A table with a row for each transplant, the header first."""
        rows: list[list[str | int | float]]
        rows = [["exchange", "kind", "position", "donor", "patient", "group", "score"]]
        for number, exchange in enumerate(self.exchanges, start=1):
            for position, t in enumerate(exchange.transplants, start=1):
                rows.append([number, exchange.kind, position, t.donor, t.patient, t.group, t.score])
        return rows

    def __str__(self) -> str:
        width = len(str(len(self.exchanges)))
        lines = (f"{n:>{width}}. {exchange}" for n, exchange in enumerate(self.exchanges, start=1))
        return "\n".join(lines) or "No exchanges."

    def _repr_html_(self) -> str:
        return html_table([list(map(str, row)) for row in self._rows()])


class Ticket(Matching):
    """One matching of a lottery."""

    probability: float
