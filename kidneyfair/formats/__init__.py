"""Pools in and out: files, DataFrames and graphs."""

from kidneyfair.formats._choose_reader import (
    Found,
    leave_out,
    read_pool,
    read_with_format,
)
from kidneyfair.formats._choose_writer import (
    Format,
    choose_format,
    files_of,
    write_pool,
)
from kidneyfair.formats.decoding._reading import (
    Reading,
    listed_values,
    some,
)
from kidneyfair.formats.readers._dataframes import pool_from_frames
from kidneyfair.formats.readers._from_networkx import from_networkx
from kidneyfair.formats.readers._single_table import read_transplants
from kidneyfair.formats.tables._columns import flag, is_unknown, small_number
from kidneyfair.formats.tables._headers import header_key
from kidneyfair.formats.writers._csv_and_xlsx import write_table
from kidneyfair.formats.writers._to_networkx import to_networkx

__all__ = [
    "Format",
    "Found",
    "Reading",
    "choose_format",
    "files_of",
    "flag",
    "from_networkx",
    "header_key",
    "is_unknown",
    "leave_out",
    "listed_values",
    "pool_from_frames",
    "read_pool",
    "read_transplants",
    "read_with_format",
    "small_number",
    "some",
    "to_networkx",
    "write_pool",
    "write_table",
]
