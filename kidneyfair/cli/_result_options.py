"""Saving and printing a result, which `solve` and `draw` share."""

from collections.abc import Iterable

import click

from kidneyfair._files import RESULT
from kidneyfair.cli._output import note, warn
from kidneyfair.cli._saving import output_option
from kidneyfair.result import Result

result_option = output_option(
    RESULT, "Save the whole result (.json), its transplants (.csv) or its tables (.xlsx)."
)


def show(result: Result, outputs: Iterable[str], *, as_json: bool) -> None:
    """Save a result, then print it."""
    warn(result.warnings)
    for path in outputs:
        result.save(path)
        note(f"Saved {path}")
    click.echo(result.to_json() if as_json else result.summary())
