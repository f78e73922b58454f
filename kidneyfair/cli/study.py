"""`kidneyfair study`: a grid of pools, policies and seeds, into one table."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kidneyfair._files import check_writable
from kidneyfair.cli._output import json_option, note, progress, warn
from kidneyfair.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from kidneyfair.study import Simulation, StudyResult


def executor_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add --workers and --scheduler, for `chosen_executor`."""
    workers = click.option(
        "--workers",
        type=click.IntRange(min=1),
        metavar="N",
        help="How many local processes (default: one for each core).",
    )
    scheduler = click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Send the work, pools included, to the Dask scheduler at tcp://HOST:PORT instead.",
    )
    return workers(scheduler(function))


def chosen_executor(workers: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    """The executor that the options ask for."""
    from kidneyfair.study import dask_executor, local_executor

    if scheduler is None:
        return local_executor(workers)
    if workers is not None:
        raise InputError("--workers counts local processes; with --scheduler, start Dask's instead")
    return dask_executor(scheduler)


def check_outputs(outputs: Iterable[str]) -> None:
    """Refuse, before long work, files that could not be saved."""
    from kidneyfair.study._tables import check_suffix

    for path in outputs:
        check_suffix(path)
        check_writable(path)


def show(result: Simulation | StudyResult, outputs: Iterable[str], *, as_json: bool) -> None:
    """Print a result and save it. Long work is still shown if saving fails."""
    try:
        for path in outputs:
            result.save(path)
            note(f"Saved {path}")
    finally:
        click.echo(result.to_json() if as_json else result.summary())
        warn(result.warnings)


@click.command("study")
@click.argument("file", type=click.Path())
@click.option(
    "--cells",
    metavar="FOLDER",
    help="Where finished cells are kept (default: NAME.cells beside NAME.toml).",
)
@executor_options
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    multiple=True,
    help="Save the table (.csv, .xlsx or .json; default: table.csv among the cells). "
    "May be repeated.",
)
@json_option
def command(
    file: str,
    cells: str | None,
    workers: int | None,
    scheduler: str | None,
    outputs: tuple[str, ...],
    as_json: bool,
) -> int:
    """Run a grid of pools, policies and seeds into one table.

    FILE is a study in TOML. Each cell is saved as it ends, so running the command again resumes a
    stopped study. The exit status is 1 if any cell failed.
    """
    from kidneyfair.study._run_study import cells_folder, run_grid
    from kidneyfair.study._study_file import read_grid

    check_outputs(outputs)
    grid, folder = read_grid(file), cells_folder(file, cells)
    outputs = outputs or (str(folder / "table.csv"),)
    _refuse_to_overwrite([file, *grid.files()], outputs)
    with progress() as report, chosen_executor(workers, scheduler) as executor:
        result = run_grid(grid, folder, executor, report)
    show(result, outputs, as_json=as_json)
    return 1 if result.failed else 0


def _refuse_to_overwrite(inputs: Iterable[str], outputs: Iterable[str]) -> None:
    read = {Path(os.path.realpath(path)) for path in inputs}
    for output in outputs:
        target = Path(os.path.realpath(output))
        if target in read:
            raise InputError(f"{output}: this file is being read; write to another name")
        if target.parent in read and target.parent.is_dir():
            raise InputError(f"{output}: this file is in a pool's folder; write elsewhere")
