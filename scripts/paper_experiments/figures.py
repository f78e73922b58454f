"""A picture of each experiment's table."""

import io
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kidneyfair import _plot_style

from .experiments import ELIMINATE, EXACT, SAMPLE

PAPER_FACTOR, PAPER_GAMMA = 1.12, 1.04  # of FairSample, from the caption of the paper's Figure 3

_COLORS = dict(zip((SAMPLE, EXACT, ELIMINATE), _plot_style.PALETTE, strict=False))
_MARKERS = dict(zip(_COLORS, _plot_style.MARKERS, strict=False))


def objective_against_target(table: pd.DataFrame) -> bytes:
    figure, [ax] = _panels(1)
    ax.plot(table["share"], table["LP"], color=_plot_style.PALE, linewidth=7, label="LP bound")
    for method in (EXACT, SAMPLE):
        _line(ax, table["share"], table[method], method)
    _plot_style.percent_axis(ax, "Target share of highly sensitized patients")
    ax.set(ylabel="Expected transplants", xlim=(0, 1), ylim=(0, None))
    return _png(figure)


def factors_and_gammas(table: pd.DataFrame) -> bytes:
    figure, axes = _panels(2)
    uk = table[table["model"] == "uk"].set_index("method")
    panels = [
        ("factor", "Approximation factor", PAPER_FACTOR),
        ("drawn gamma", "Median γ of a drawn packing", PAPER_GAMMA),
    ]
    for ax, (column, name, paper) in zip(axes, panels, strict=True):
        _line(ax, uk.loc[ELIMINATE, "a"], uk.loc[ELIMINATE, column], ELIMINATE)
        for method, dashes in ((SAMPLE, "dashed"), (EXACT, "solid")):
            ax.axhline(uk.loc[method, column], color=_COLORS[method], ls=dashes, label=method)
        ax.axhline(
            paper, color=_plot_style.INK, ls="dotted", label="FairSample, as the paper reports"
        )
        ax.set(xlabel="FairEliminate's a", ylabel=name, xlim=(0, 1.03))
    axes[0].set_yscale("log")
    axes[0].set_yticks([1, 2, 3, 5, 10, 30], ["1", "2", "3", "5", "10", "30"])
    axes[0].minorticks_off()
    return _png(figure)


def max_k(table: pd.DataFrame) -> bytes:
    figure, [ax] = _panels(1)
    ax.plot(
        table["max k"], table["guarantee"], color=_plot_style.PALE, linewidth=7, label="k + k / e^k"
    )
    for method in (SAMPLE, EXACT):
        _line(ax, table["max k"], table[method], method)
    ax.set(xlabel="Max k (the mean size of a set)", ylabel="Approximation factor", ylim=(0, None))
    ax.set_xticks(table["max k"])
    return _png(figure)


def _panels(number: int) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure(figsize=(_plot_style.WIDTH, 3.8), layout="constrained")
    return figure, [_plot_style.axes(ax, 0) for ax in figure.subplots(1, number, squeeze=False)[0]]


def _line(ax: Axes, x: pd.Series, y: pd.Series, method: str) -> None:
    ax.plot(x, y, color=_COLORS[method], marker=_MARKERS[method], markersize=4, label=method)


def _png(figure: Figure) -> bytes:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=110, metadata={"Software": None})
    return stream.getvalue()
