"""An .xlsx workbook's sheets as grids of text, each cell as its author meant it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from kidneyfair._text import quoted
from kidneyfair.errors import InputError
from kidneyfair.formats.decoding import _limits
from kidneyfair.formats.decoding._bytes_to_text import too_large
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.tables._grid import Grid, Row, trim

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^<>]* hidden="(?:1|true)"')
# A formula with no saved value. One whose value is the empty text is marked t="str".
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(data: bytes) -> bool:
    """Whether these bytes are an office file, readable or not."""
    return data.startswith((b"PK\x03\x04", _OLD_OFFICE))


def read_sheets(data: bytes, name: str, reading: Reading) -> dict[str, Grid]:
    """Every sheet by its title, hidden sheets and rows included."""
    if data.startswith(_OLD_OFFICE):
        reading.stop(name, "it is an old .xls workbook, or has a password; save it as plain .xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            return dict(_sheets(data, name, reading))
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML layers raise
        reading.stop(name, "it is not an .xlsx workbook, or is damaged or cut short")


def _sheets(data: bytes, name: str, reading: Reading) -> Iterator[tuple[str, Grid]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _limits.WORKBOOK_BYTES:
            reading.stop(name, too_large(_limits.WORKBOOK_BYTES))
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    cells = 0

    def spend(amount: int) -> None:
        nonlocal cells
        cells += amount
        if cells > _limits.CELLS:
            reading.stop(name, f"it spans more than {_limits.CELLS:,} cells, the limit")

    for sheet in book.worksheets:
        place = f"{name}, sheet {quoted(sheet.title)}"
        sheet.reset_dimensions()  # some programs declare a wrong size, which would hide rows
        rows: list[Row] = []
        for row in sheet.iter_rows():
            spend(len(row) or 10)
            rows.append(tuple(map(_text, row)))
        with sheet._get_source() as file:
            source = file.read()
        for merged in _MERGED.findall(source):
            spend(_fill_down(rows, merged.decode()))
        grid = Grid(place, rows)
        if formula := _UNCALCULATED.search(source):
            grid.flaw = (
                f"the formula in cell {formula[1].decode()} has no saved value; "
                "open the workbook in a spreadsheet program and save it"
            )
        if hidden := _HIDDEN_ROW.search(source):
            grid.remark = (
                f"hidden rows, such as row {hidden[1].decode()}, are read like the others."
            )
        yield sheet.title, grid


def _fill_down(rows: list[Row], merged: str) -> int:
    """A cell merged over several rows, such as the patient of two donors, counts in each."""
    from openpyxl.utils import range_boundaries

    left, top, _, bottom = range_boundaries(merged)
    if not (0 < top <= len(rows) and left <= len(rows[top - 1])):
        return 0
    value, below = rows[top - 1][left - 1], range(top, min(bottom, len(rows)))
    for at in below:
        if trim("".join(rows[at])):
            row = rows[at] + ("",) * (left - len(rows[at]))
            rows[at] = (*row[: left - 1], value, *row[left:])
    return len(below) * int(left)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPE.sub(lambda m: chr(int(m[1], 16)), value) if "_x" in value else value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    text = repr(value).removesuffix(".0")
    style = cell.number_format
    if style == "General":
        return text
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):  # a quoted % does not multiply by 100
        return f"{Decimal(text).scaleb(2):f}%"
    if "%" in style:
        return f"{text}%"
    return text.zfill(len(style)) if set(style) == {"0"} and text.isdigit() else text
