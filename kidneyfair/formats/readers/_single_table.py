"""A single table in a file of its own: CSV, or a sheet of a workbook."""

from functools import partial
from pathlib import Path

from kidneyfair._files import StrPath, user_path
from kidneyfair.formats.decoding._bytes_to_text import decode, read_bytes
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.readers.spreadsheet._roles import by_title
from kidneyfair.formats.tables._csv import csv_grid
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headers import TRANSPLANTS
from kidneyfair.formats.tables._ids import Ids
from kidneyfair.formats.tables.workbooks._containers import is_workbook, read_sheets
from kidneyfair.pool import Pool


def read_grids(path: Path, reading: Reading) -> dict[str, Grid]:
    """A workbook's sheets by title, or a CSV file as the only one."""
    data, name = read_bytes(path, reading), str(path)
    if not is_workbook(data):
        return {path.name: csv_grid(decode(data, name, reading), name, reading)}
    return read_sheets(data, name, reading) or reading.stop(name, "it has no sheets")


def read_grid(path: Path, role: str, reading: Reading) -> Grid:
    """A CSV file; of a workbook, the sheet named for `role`, or else the first with content."""
    grids = read_grids(path, reading)
    filled = [title for title, grid in grids.items() if any(grid.head())] or list(grids)
    title = by_title({t: partial(grids.__getitem__, t) for t in filled}, role, str(path), reading)
    if title is None and len(filled) > 1:
        reading.warn(grids[filled[0]].name, f'no sheet is named "{role}", so this one is read.')
    return grids[title or filled[0]]


def read_transplants(
    path: StrPath, pool: Pool, *, encoding: str | None = None
) -> list[tuple[str, str, str]]:
    """Read a list of transplants from a CSV file or workbook with donor and patient columns.

    Other columns are ignored. Of a workbook, the first sheet with both columns is read. Every id
    must be in the pool; whether the transplants make a matching is not checked.

    Returns
    -------
    list
        ``(place, donor id, patient id)`` for each row. The place, such as ``m.csv, row 3``, is for
        messages, and the ids are spelled as in the pool.
    """
    reading, required = Reading(encoding=encoding), tuple(TRANSPLANTS)
    grids = list(read_grids(user_path(path), reading).values())
    fitting = (grid for grid in grids if grid.find_header(TRANSPLANTS, required) is not None)
    table = next(fitting, grids[0]).table(TRANSPLANTS, required, reading)
    donors = Ids("donor", (donor.id for donor in pool.donors))
    patients = Ids("patient", (patient.id for patient in pool.patients))
    ends = donors.locate(table["donor"], reading), patients.locate(table["patient"], reading)
    reading.check()
    return [
        (table.place(at), donors.names[donor], patients.names[patient])
        for at, (donor, patient) in enumerate(zip(*ends, strict=True))
    ]


def only_grid(path: Path, reading: Reading) -> Grid:
    """A folder's file as one table."""
    first, *others = read_grids(path, reading).values()
    if any(any(grid.head()) for grid in others):
        reading.warn(first.name, "in a folder, only a workbook's first sheet is read.")
    return first
