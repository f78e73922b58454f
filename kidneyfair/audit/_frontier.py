"""The frontier of one group's share, and its files."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from kidneyfair._files import StrPath, write_atomically
from kidneyfair._outputs import FRONTIER
from kidneyfair._targets import Share
from kidneyfair._text import html_table, quoted, text_table
from kidneyfair._version import __version__
from kidneyfair.audit import _frontier_findings, _saving, _tables
from kidneyfair.audit._placement import Placement
from kidneyfair.audit._words import Findings, on_topic
from kidneyfair.formats import write_table
from kidneyfair.policy import SHARED_FIELDS, Policy
from kidneyfair.result import PoolSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Others = Literal["free", "by-size"]


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """The best expected objective at each share of transplants that one group could have.

    A range is None where there is no such share, or where `unproved` names it.

    Attributes
    ----------
    points
        A row for each share. When transplants are the objective the rows include every corner,
        and between two rows the frontier mixes their lotteries: it is exact at all shares.
    free
        The least and greatest share at which nothing of the objective is given up.
    efficient
        Beyond these shares a target levels down: some lottery gives the group, or the others
        together, more transplants and neither fewer.
    feasible
        Beyond these shares there is no lottery with any transplant.
    utilitarian, utilitarian_bound
        The highest objective found, and its bound; equal unless time ran out.
    unproved
        What time did not suffice for, of ``most``, ``points``, ``free``, ``efficient`` and
        ``feasible``.
    placement
        The matching made elsewhere, if one was given.
    """

    pool: PoolSummary
    policy: Policy
    groups: dict[str, int]
    group: str
    others: Others
    pool_share: float
    utilitarian: float
    utilitarian_bound: float
    free: tuple[float, float] | None
    efficient: tuple[float, float] | None
    feasible: tuple[float, float] | None
    unproved: tuple[str, ...]
    points: pd.DataFrame
    placement: Placement | None
    warnings: tuple[str, ...]

    def target(self, share: float) -> dict[str, Share]:
        """The `Policy` target that solves for the lottery at this share."""
        others = [name for name, size in self.groups.items() if size and name != self.group]
        if self.others == "by-size" or len(others) < 2:
            return {self.group: share}
        return {self.group: share, **dict.fromkeys(others, (0.0, 1.0))}

    def findings(self, topic: str | None = None) -> Findings:
        """The findings in plain sentences; or only those on the ``frontier`` or ``matching``."""
        topics = {
            "frontier": Findings(_frontier_findings.shares(self)),
            "matching": Findings(_frontier_findings.placement(self)),
        }
        return Findings(chain(*topics.values())) if topic is None else on_topic(topics, topic)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the frontier, with the free, levelling-down and infeasible shares marked."""
        from kidneyfair.audit._frontier_plot import plot_frontier

        return plot_frontier(self, ax)

    def summary(self) -> str:
        """The findings and the points, as plain text."""
        return f"{self.findings()}\n\n{text_table(_tables.frontier_rows(self))}"

    def to_json(self) -> str:
        """All the figures, as strict JSON."""
        head = {"format": "kidneyfair-frontier", "version": 1, "kidneyfair": __version__}
        given = {
            "pool": self.pool.model_dump(),
            "settings": self.policy.model_dump(include=SHARED_FIELDS),
            "groups": self.groups,
        }
        words = {"findings": self.findings(), "warnings": self.warnings}
        return _saving.to_json({**head, **given, **self._figures(), **words})

    def save(self, path: StrPath) -> None:
        """Write the plot (.png, .svg, .pdf), the points (.csv) or all the figures (.json)."""
        suffix = FRONTIER.check(path)
        if suffix == ".json":
            write_atomically(path, self.to_json() + "\n")
        elif suffix == ".csv":
            rows = [list(row.values()) for row in _saving.plain(self.points)]
            write_table(path, {"frontier": [list(self.points.columns), *rows]})
        else:
            from kidneyfair.audit._style import render

            write_atomically(path, render(self.plot, suffix[1:]))

    def _figures(self) -> dict[str, Any]:
        names = ["group", "others", "pool_share", "utilitarian", "utilitarian_bound"]
        names += ["free", "efficient", "feasible", "unproved", "points"]
        figures = {name: getattr(self, name) for name in names}
        placement = self.placement and {
            name: value for name, value in vars(self.placement).items() if name != "matching"
        }
        return {**figures, "placement": placement}

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Frontier of group {quoted(self.group)}: {len(self.points)} points>"

    def _repr_html_(self) -> str:
        table = html_table(_tables.frontier_rows(self, brief=True))
        return f"<div>{self.findings()._repr_html_()}{table}</div>"
