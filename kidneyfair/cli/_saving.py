"""The -o option: the checks that come before any long work, and the saving after it."""

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import click

from kidneyfair._files import StrPath, check_writable, user_path
from kidneyfair._outputs import RESULT, Output
from kidneyfair.cli._output import note, warn
from kidneyfair.errors import InputError

_READ = "kidneyfair.files_read"


def output_option(kind: Output, text: str) -> Callable[..., Any]:
    """Add -o, which may be repeated, to a command, and pass it `outputs`."""

    def checked(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
        for path in paths:
            kind.suffix(path)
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


def note_read(*paths: StrPath | None) -> None:
    """Remember files or folders that the running command reads."""
    click.get_current_context().meta.setdefault(_READ, []).extend(filter(None, paths))


def refuse_to_overwrite(outputs: Sequence[StrPath], kind: Output) -> None:
    """Refuse to touch what the running command reads, or to replace a file of another kind."""
    read = list(
        filter(os.path.exists, map(user_path, click.get_current_context().meta.get(_READ, [])))
    )
    for output, source in product(outputs, read):
        target = user_path(output)
        if os.path.exists(target) and os.path.samefile(target, source):
            raise InputError(f"{output}: this file is being read; write to another name")
        if os.path.isdir(target.parent) and target.parent.samefile(source):
            raise InputError(f"{output}: this file is in a pool's folder; write elsewhere")
    for output in outputs:
        kind.refuse_to_replace(output)


def save_and_print(
    text: str, save: Callable[[str], None], outputs: Iterable[str], warnings: Iterable[str] = ()
) -> None:
    """Save each output that can be saved, and print the result whatever becomes of them."""
    failures = []
    for path in outputs:
        try:
            save(path)
            note(f"Saved {path}")
        except InputError as error:
            failures.append(str(error))
    warn(warnings)
    click.echo(text)
    if failures:
        raise InputError("\n  ".join(failures))


result_option = output_option(
    RESULT, "Save the whole result (.json), its transplants (.csv) or its tables (.xlsx)."
)
