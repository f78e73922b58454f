"""The report: one HTML page that holds all it needs."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from itertools import count as counter
from typing import TYPE_CHECKING

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes

from kidneyfair._text import count, printable
from kidneyfair._version import __version__
from kidneyfair.audit import _tables
from kidneyfair.audit._drawing import Drawing
from kidneyfair.audit._draws import RUNS
from kidneyfair.audit._style import render
from kidneyfair.pool import describe_sizes, pool_sizes

if TYPE_CHECKING:
    from kidneyfair.audit._audit import Audit

_LINES_ON_A_PAGE = 12


def report(audit: Audit, title: str | None, *, totals_only: bool) -> str:
    """The page. With `totals_only`, nothing that names a patient or a donor reaches it."""
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = files("kidneyfair.audit").joinpath("report.html.j2").read_text("utf-8")
    numbers = counter()

    def svg(plot: Callable[[Axes], object]) -> Markup:
        text = render(plot, "svg", inline=f"plot {next(numbers)}").decode()
        # Every plot numbers its groups from 1, and nothing refers to them.
        return Markup(re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :]))

    return environment.from_string(template).render(
        audit=audit,
        title=title or "Kidney exchange audit",
        totals_only=totals_only,
        tables=_tables,
        svg=svg,
        runs=f"{RUNS:,}",
        sizes=describe_sizes(**pool_sizes(audit.pool)),
        drawings=[] if totals_only else _drawings(audit),
        settings=_settings(audit),
        warnings=[*_reading_warnings(audit, totals_only), *audit.warnings],
    )


def _drawings(audit: Audit) -> list[Callable[[Axes], object]]:
    if not audit.result.matching.exchanges:
        return []
    drawing = Drawing(audit.result.matching, list(audit.ties.index))
    pages = -(-drawing.lines // _LINES_ON_A_PAGE)
    cuts = [page * drawing.lines // pages for page in range(pages + 1)]
    return [partial(drawing.plot, lines=range(*cuts[at : at + 2])) for at in range(pages)]


def _reading_warnings(audit: Audit, totals_only: bool) -> tuple[str, ...]:
    found = audit.pool.warnings
    if totals_only and found:
        return (f"Reading the pool gave {count(len(found), 'warning')}, which may name patients.",)
    return found


def _settings(audit: Audit) -> dict[str, str]:
    policy, result = audit.policy, audit.result
    options = {
        name.replace("_", " "): f"{value:g}" if isinstance(value, float) else str(value)
        for name, value in policy.model_dump().items()
        if value is not None and value is not False
    }
    if not isinstance(policy.target, str):
        options["target"] = ",".join(
            f"{name}={'..'.join(map(str, share)) if isinstance(share, tuple) else share}"
            for name, share in policy.target.items()
        )
    options["time limit"] += " s"
    return {
        **options,
        "seed": str(result.seed),
        "version": f"kidneyfair {__version__}",
        "pool digest": result.pool.sha256,
        **({"lottery digest": result.lottery_sha256} if result.lottery_sha256 else {}),
    }
