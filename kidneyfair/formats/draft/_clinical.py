"""The cells that a crossmatch needs, taken from tables of people as they are read."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from kidneyfair._text import quoted
from kidneyfair.formats.decoding._reading import Party, Reading
from kidneyfair.formats.tables._clinical_headers import Heading, Kind, clinical_heading
from kidneyfair.formats.tables._columns import is_unknown
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._labels import is_ditto

_Holds = Kind | Literal["blood"]


class ClinicalCell(NamedTuple):
    """`place` names the row and the column."""

    kind: _Holds
    locus: str | None
    text: str
    place: str


class Clinical:
    """By party and id, one cell for each clinical column. `columns` are their headers."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.cells: dict[Party, dict[str, dict[object, ClinicalCell]]] = {
            "patients": {},
            "donors": {},
        }
        self.columns: dict[Party, list[str]] = {"patients": [], "donors": []}

    def take(
        self,
        table: Table,
        ids: Mapping[Party, Sequence[str]],
        donors_blood: str,
        block: Callable[[int], str | None] = lambda _: None,
    ) -> None:
        """Claim the columns, so that they are no attributes. `ids` says whose each row is.

        Where a row has both parties, `block` tells among whose columns a position is.
        """
        headings = {
            at: heading
            for at, header in enumerate(table.header)
            if table.is_free(at) and (heading := clinical_heading(header))
        }
        for at, heading in headings.items():
            party = self._party(table, at, headings, list(ids), block)
            self.columns[party].append(table.header[at])
            self._add(table, at, heading.kind, heading.locus, party, ids[party])
            table.assign(f"clinical {at}", at)
        if "donors" in ids and donors_blood in table:  # for its subtype
            self._add(table, table.position(donors_blood), "blood", None, "donors", ids["donors"])

    def _party(
        self,
        table: Table,
        at: int,
        headings: Mapping[int, Heading],
        present: list[Party],
        block: Callable[[int], str | None],
    ) -> Party:
        heading, name = headings[at], quoted(table.header[at])
        if (heading.kind, heading.party) == ("unacceptable", "donors") or heading.party not in (
            None,
            *present,
        ):
            self._reading.stop(
                table.grid.name,
                f"{name} is in the wrong place: antibodies and limits are a patient's, and a "
                "typing goes in its own person's table",
            )
        if heading.party or len(present) == 1:
            return heading.party or present[0]
        named = {
            own.party
            for own in headings.values()
            if own.kind == "typing" and own.locus == heading.locus
        } - {None}
        if len(named) == 1 and heading.kind == "typing":
            return "patients" if "donors" in named else "donors"
        if side := block(at):
            return "patients" if side == "patient" else "donors"
        if table.header.count(table.header[at]) > 1 or any(
            own.kind == "typing" and own.party == "donors" for own in headings.values()
        ):
            self._reading.stop(
                table.grid.name,
                f"{name} could be the patient's or the donor's; put one of those words before it",
            )
        return "donors"

    def _add(
        self,
        table: Table,
        at: int,
        kind: _Holds,
        locus: str | None,
        party: Party,
        ids: Sequence[str],
    ) -> None:
        """A patient with several rows may fill in any of them, but they must agree."""
        column = table.column(at, table.header[at])
        for row, (name, text) in enumerate(zip(ids, column.cells, strict=True)):
            cell = ClinicalCell(
                kind, locus, text, f"{column.place(row)}, column {quoted(column.name)}"
            )
            if not name:
                if not is_unknown(text):
                    self._reading.fault(
                        cell.place, f"{quoted(text)} is in a row with no {party[:-1]}"
                    )
                continue
            own = self.cells[party].setdefault(name, {})
            earlier = own.setdefault((table.grid.name, at), cell)
            if not earlier.text:
                own[table.grid.name, at] = cell
            elif text and text != earlier.text and not is_ditto(text):
                self._reading.fault(
                    cell.place,
                    f"{party[:-1]} {quoted(name)} has {quoted(earlier.text)} in an earlier row",
                )
