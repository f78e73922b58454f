"""Tables as lists of records: to DataFrames, and to files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kidneyfair._files import StrPath
from kidneyfair.errors import InputError
from kidneyfair.formats import write_table

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, Any]

_SUFFIXES = (".json", ".csv", ".xlsx")


def check_suffix(path: StrPath) -> str:
    """The suffix of a file to which a simulation or a study's table can be saved."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: cannot save this kind of file; use {', '.join(_SUFFIXES)}")
    return suffix


def frame(records: Sequence[Record], columns: Iterable[str] | None = None) -> pd.DataFrame:
    """A DataFrame; pandas is imported only here, so that workers start without it."""
    import pandas as pd

    return pd.DataFrame(records, columns=None if columns is None else list(columns))


def write_records(path: StrPath, sheets: Mapping[str, Sequence[Record]]) -> None:
    """Write each table that has records to a workbook, or the first to a CSV file."""
    rows = {
        title: [list(records[0]), *(list(record.values()) for record in records)]
        for title, records in sheets.items()
        if records
    }
    write_table(path, rows)
