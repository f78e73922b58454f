"""Tables as lists of records: to DataFrames, and to files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from kidneyfair._files import StrPath
from kidneyfair.formats import write_table

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, Any]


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
