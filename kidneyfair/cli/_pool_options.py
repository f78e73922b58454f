"""The POOL argument and the options for reading and writing pools, which commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from kidneyfair.cli._output import progress, warn

_PATH = "kidneyfair.pool_path"
_FORMAT = "kidneyfair.pool_format"

_PARAMETERS = (
    click.argument("pool", type=click.Path(path_type=Path)),
    click.option(
        "--patients",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="A table (CSV or xlsx) that adds cPRA, blood types or attributes to the patients.",
    ),
    click.option(
        "--cpra-scale",
        type=click.Choice(["fraction", "percent"]),
        help="Whether the file's cPRA runs to 1 or to 100, where that is in doubt.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The encoding of files that are not UTF-8 or UTF-16, such as cp1250.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark in scores such as 1,234, where that is in doubt.",
    ),
)

format_option = click.option(
    "--format",
    type=click.Choice(["json", "preflib", "xlsx", "csv"]),
    help="The format to write, where the output's name does not show it.",
)


def pool_argument(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add POOL and the reading options to a command, and pass it `pool`, already read."""

    @wraps(function)
    def with_pool(*arguments: Any, pool: Path, **options: Any) -> Any:
        from kidneyfair.formats._choose_reader import read_with_format
        from kidneyfair.formats.decoding._reading import Reading

        reading = Reading(*(options.pop(key) for key in ("cpra_scale", "encoding", "decimal")))
        with progress() as report:
            report(f"reading {pool}")
            content, found = read_with_format(pool, options.pop("patients"), reading)
        click.get_current_context().meta.update({_PATH: pool, _FORMAT: found})
        warn(content.warnings)
        return function(*arguments, pool=content, **options)

    command: Callable[..., Any] = with_pool
    for parameter in reversed(_PARAMETERS):
        command = parameter(command)
    return command


def pool_path() -> Path:
    """The POOL of the running command."""
    path: Path = click.get_current_context().meta[_PATH]
    return path


def pool_format() -> str:
    """The name of the format that POOL was found in."""
    found: str = click.get_current_context().meta[_FORMAT]
    return found
