"""Tables as people save them. Every table reader finds its header and its cells here."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from operator import itemgetter

from kidneyfair._text import count, quoted
from kidneyfair.formats.decoding import _limits
from kidneyfair.formats.decoding._reading import Reading, some
from kidneyfair.formats.tables._columns import Column
from kidneyfair.formats.tables._headers import Fields, header_key

Row = tuple[str, ...]

HEAD_ROWS = 50  # the header must be among the first rows that are not empty
_SPACE = " \t\r\n\f\v\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_WHOLE_NUMBER = re.compile(r"([0-9]+)[.,]00?")
_MAY_NEED_CLEANING = "'=" + "".join(filter(str.isspace, map(chr, range(128))))


def trim(cell: str) -> str:
    """A cell without the visible and invisible space around it, and with its accents composed."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip(_SPACE))


@dataclass
class Grid:
    """Rows of text before any of them is known to be the header."""

    name: str
    rows: list[Row]
    decimal: str = "."
    clean: Callable[[str], str] = trim
    first_number: int = 1
    is_ragged: bool = True  # whether rows may end early as a matter of course
    remark: str | None = None  # what to warn of if it is used as a table
    flaw: str | None = None  # what forbids using it as a table

    def head(self) -> Iterator[tuple[int, Row]]:
        """The rows that could be the header, cleaned, with their positions."""
        filled = ((at, row) for at, row in enumerate(self.rows) if trim("".join(row)))
        for at, row in islice(filled, HEAD_ROWS):
            yield at, tuple(map(self.clean, row))

    def find_header(self, fields: Fields, required: Sequence[str]) -> int | None:
        """The row that names most fields, the required ones among them."""
        best, most = None, (0, 0)
        for at, row in self.head():
            keys = [header_key(cell) for cell in row]
            named = {key for key, wanted in fields.items() if wanted.find(keys)}
            merit = len(named), _filled(row)
            # A title such as "Patients" gives way even to a header of one cell.
            if named.issuperset(required) and (merit > most or merit == most == (1, 1)):
                best, most = at, merit
        return best

    def table(
        self, fields: Fields, required: Sequence[str], reading: Reading, hint: str = ""
    ) -> "Table":
        """The table under the header that names the required fields."""
        at = self.find_header(fields, required)
        if at is None:
            wanted = ", ".join(f'"{fields[key].label}"' for key in required)
            wanted = " and ".join(wanted.rsplit(", ", 1))
            widest = max((row for _, row in self.head()), key=_filled, default=())
            seen = f"its columns seem to be {some(widest)}" if widest else "it is empty"
            reading.stop(self.name, f"no header row names {wanted}{hint}; {seen}")
        return self.table_at(at, fields, reading)

    def table_at(self, at: int, fields: Fields, reading: Reading) -> "Table":
        """The table under the row at this position, with every row as wide as the header."""
        if self.flaw:
            reading.stop(self.name, self.flaw)
        if self.remark:
            reading.warn(self.name, self.remark)
        header = tuple(map(self.clean, self.rows[at]))
        for above, row in self.head():
            if above < at and _filled(row) >= max(2, _filled(header)):
                reading.warn(self.place(above), "this row is above the header, so it is ignored.")
        rows = self.rows[at + 1 :]
        start = at + 1 + self.first_number
        numbers: Sequence[int] = range(start, start + len(rows))
        is_regular = set(map(len, rows)) <= {len(header)}
        if not is_regular or not all(map(trim, set(map(itemgetter(0), rows)))):
            numbers = [n for n, row in enumerate(rows, start) if trim("".join(row))]
            rows = [rows[n - start] for n in numbers]
        table = Table(self, header, rows, numbers)
        if not is_regular:
            table.even_out(reading)
        table.match(fields, self.place(at), reading)
        return table

    def place(self, at: int) -> str:
        """Where a row is."""
        return f"{self.name}, row {at + self.first_number}"


@dataclass
class Table:
    """A header and the rows under it that are not empty."""

    grid: Grid
    header: Row
    rows: list[Row]
    numbers: Sequence[int]
    is_padded: bool = False
    _columns: dict[str, Column] = field(default_factory=dict)
    _found: dict[str, tuple[int, str]] = field(default_factory=dict)

    def place(self, at: int) -> str:
        """Where a row is, counted as a spreadsheet counts."""
        return f"{self.grid.name}, row {self.numbers[at]}"

    def __contains__(self, key: str) -> bool:
        return key in self._found

    def __getitem__(self, key: str) -> Column:
        """A field's column; all empty where the table has none."""
        if key not in self._found:
            return Column(key, [""] * len(self.rows), self.place)
        if key not in self._columns:
            self._columns[key] = self.column(*self._found[key])
        return self._columns[key]

    def ids(self, key: str = "id") -> Column:
        """A column of ids. If all are like 7.0, a program has made numbers of them: 7 is meant."""
        column = self[key]
        if all(_WHOLE_NUMBER.fullmatch(cell) for cell in column.cells if cell):
            return replace(column, cells=[_WHOLE_NUMBER.sub(r"\1", cell) for cell in column.cells])
        return column

    def heading(self, key: str) -> str:
        """A field's header as the file spells it."""
        return self.header[self._found[key][0]]

    def column(self, position: int, label: str) -> Column:
        """The cleaned cells at one position."""
        cells = list(map(itemgetter(position), self.rows))
        joined = "".join(cells)
        if not joined.isascii() or any(mark in joined for mark in _MAY_NEED_CLEANING):
            cleaned = {cell: self.grid.clean(cell) for cell in set(cells)}
            cells = list(map(cleaned.__getitem__, cells))
        name, numbers = self.grid.name, self.numbers  # as they are now: `keep` replaces them
        return Column(label, cells, lambda at: f"{name}, row {numbers[at]}", self.grid.decimal)

    @cached_property
    def other_columns(self) -> list[Column]:
        """The columns that are no field and are not empty, each named by its header."""
        taken = {position for position, _ in self._found.values()}
        others = (self.column(at, name) for at, name in enumerate(self.header) if at not in taken)
        return [column for column in others if any(column.cells)]

    def match(self, fields: Fields, place: str, reading: Reading) -> None:
        """Find each field's column. Two columns that fit equally well are a fault."""
        keys = [header_key(cell) for cell in self.header]
        for key, wanted in fields.items():
            found = wanted.find(keys)
            if len(found) > 1:
                both = " and ".join(quoted(self.header[at]) for at in found[:2])
                reading.stop(place, f"both {both} could be the {wanted.label} column; rename one")
            if found:
                self._found[key] = found[0], wanted.label

    def even_out(self, reading: Reading) -> None:
        """Bring rows to the header's width, unless that would lose or invent something."""
        width = len(self.header)
        named = max((at + 1 for at, cell in enumerate(self.header) if cell), default=0)
        if width * len(self.rows) - sum(map(len, self.rows)) > _limits.CELLS:
            reading.stop(
                self.grid.name, f"its rows lack more than {_limits.CELLS:,} cells, the limit"
            )
        short, broken = [], set()
        for at, row in enumerate(self.rows):
            if len(row) > width and (extra := [cell for cell in row[width:] if trim(cell)]):
                cause = f"{quoted(extra[0])} lies beyond the header's {count(width, 'column')}"
                if not self.grid.is_ragged:
                    cause += "; a cell that holds the separator needs quotation marks"
                reading.fault(self.place(at), cause)
                broken.add(at)
            elif len(row) < named and not self.grid.is_ragged:
                short.append(at)
        if short:
            cause = f"only {len(self.rows[short[0]])} of the header's {named} cells"
            if short == [len(self.rows) - 1]:
                reading.stop(
                    self.place(short[0]),
                    f"the last row has {cause}: the file is cut short, or ends with a note",
                )
            self.is_padded = True
            reading.warn(
                self.place(short[0]),
                f"{cause}; the last ones are taken as empty ({count(len(short), 'such row')}).",
            )
        padding = ("",) * width
        self.rows = [row if len(row) == width else (row + padding)[:width] for row in self.rows]
        if broken:
            self.keep([at for at in range(len(self.rows)) if at not in broken])

    def keep(self, positions: Sequence[int]) -> None:
        """Keep only these rows, in this order."""
        self.rows = [self.rows[at] for at in positions]
        self.numbers = [self.numbers[at] for at in positions]
        self._columns = {key: column.subset(positions) for key, column in self._columns.items()}


def _filled(row: Row) -> int:
    return sum(map(bool, row))
