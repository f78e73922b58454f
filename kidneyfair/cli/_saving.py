"""The -o option, and the checks that come before any long work."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from kidneyfair._files import Saved, StrPath, check_writable
from kidneyfair.errors import InputError

_INPUTS = ("pool", "patients", "matching")  # parameters that name a file to read


def output_option(saved: Saved, text: str) -> Callable[..., Any]:
    """Add -o, which may be repeated, to a command, and pass it `outputs`."""

    def checked(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
        for path in paths:
            saved.suffix(path)
            check_writable(path)
        return paths

    return click.option(
        "-o",
        "--output",
        "outputs",
        metavar="FILE",
        multiple=True,
        callback=checked,
        help=f"{text} May be repeated.",
    )


def refuse_to_overwrite(outputs: Iterable[str], inputs: Iterable[StrPath] = ()) -> None:
    """Refuse to replace, or add to the folder of, anything that the running command reads."""
    given = click.get_current_context().params
    read = list(filter(os.path.exists, [*inputs, *filter(None, map(given.get, _INPUTS))]))
    for output, source in ((output, source) for output in outputs for source in read):
        if os.path.exists(output) and os.path.samefile(output, source):
            raise InputError(f"{output}: this file is being read; write to another name")
        folder = Path(output).parent
        if folder.is_dir() and folder.samefile(source):
            raise InputError(f"{output}: this file is in a pool's folder; write elsewhere")
