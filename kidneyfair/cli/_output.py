"""What commands print: results on standard output, everything else on standard error."""

import json
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from kidneyfair._text import printable

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result alone, as JSON."
)


seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="By default a fresh one, which is printed.",
)


def print_json(data: Any) -> None:
    """Print strict JSON."""
    click.echo(json.dumps(data, indent=2, allow_nan=False))


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    click.echo(printable(message), err=True)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on a line, once: a result repeats those of its pool."""
    shown = click.get_current_context().meta.setdefault("kidneyfair.warned", set())
    for warning in warnings:
        if warning not in shown:
            shown.add(warning)
            note(f"Warning: {warning}")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that takes the current step, and show that step while work is long.

    A terminal gets one line that is redrawn; a log gets a line every five seconds.
    """
    live = sys.stderr.isatty()
    started, finished, step = time.monotonic(), threading.Event(), "working"

    def report(text: str) -> None:
        nonlocal step
        step = text

    def show() -> None:
        pause = 1.0 if live else 3.0
        while not finished.wait(pause):
            line = printable(f"[{time.monotonic() - started:.0f} s] {step}")
            width = shutil.get_terminal_size().columns - 1
            click.echo(f"\r{line[:width]}\x1b[K" if live else line, err=True, nl=not live)
            pause = 0.25 if live else 5.0

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        finished.set()
        thread.join()
        if live:
            click.echo("\r\x1b[K", err=True, nl=False)
