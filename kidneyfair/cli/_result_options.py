"""Saving and printing a result, which `solve` and `draw` share."""

from collections.abc import Iterable

import click

from kidneyfair._files import check_writable
from kidneyfair.cli._output import note, warn
from kidneyfair.result._result import Result, check_suffix


def _checked(context: click.Context, _: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
    for path in paths:
        check_suffix(path)
        check_writable(path)
    return paths


output_option = click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    multiple=True,
    callback=_checked,
    help="Save the whole result (.json), its transplants (.csv) or its tables (.xlsx). "
    "May be repeated.",
)


def show(result: Result, outputs: Iterable[str], *, as_json: bool) -> None:
    """Save a result, then print it."""
    warn(result.warnings)
    for path in outputs:
        result.save(path)
        note(f"Saved {path}")
    click.echo(result.to_json() if as_json else result.summary())
