"""Pools in and out: files, DataFrames and graphs."""

from kidneyfair.formats._choose_reader import read_pool
from kidneyfair.formats._choose_writer import write_pool
from kidneyfair.formats.readers._dataframes import pool_from_frames
from kidneyfair.formats.readers._from_networkx import from_networkx
from kidneyfair.formats.readers._single_table import read_transplants
from kidneyfair.formats.writers._csv_and_xlsx import write_table
from kidneyfair.formats.writers._digraph import to_networkx

__all__ = [
    "from_networkx",
    "pool_from_frames",
    "read_pool",
    "read_transplants",
    "to_networkx",
    "write_pool",
    "write_table",
]
