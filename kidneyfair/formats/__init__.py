"""Pools in and out: files, DataFrames and graphs."""

from kidneyfair.formats._frames import pool_from_frames
from kidneyfair.formats._networkx import from_networkx, to_networkx
from kidneyfair.formats._read import read_pool
from kidneyfair.formats._table_file import read_transplants
from kidneyfair.formats._write import write_pool
from kidneyfair.formats._write_table import write_table

__all__ = [
    "from_networkx",
    "pool_from_frames",
    "read_pool",
    "read_transplants",
    "to_networkx",
    "write_pool",
    "write_table",
]
