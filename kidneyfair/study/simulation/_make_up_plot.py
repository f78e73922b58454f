"""The pool's make-up over time."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from kidneyfair import _plot_style
from kidneyfair.study.simulation._estimates import Estimates

_DASHES = ("solid", "dashed", "dotted", "dashdot")


def plot_make_up(found: Estimates, ax: Axes | None) -> Axes:
    """A colour for each group and a kind of line for each policy; bands are 95% intervals."""
    ax = _plot_style.axes(ax, height=4.0)
    groups = found.groups[:-1] or found.groups
    for number, policy in enumerate(found.policies):
        for position, group in enumerate(groups):
            sizes = [found.make_up[policy, group, month] for month in found.months]
            means, lower, upper, _ = zip(*sizes, strict=True)
            color, label = _plot_style.color(position), f"{policy}: {group}"
            ax.plot(found.months, means, color=color, label=label, **_line(number))
            if found.replications > 1:
                ax.fill_between(found.months, lower, upper, color=color, alpha=0.1, linewidth=0)
    ax.set(xlabel="Months from the start", ylabel="Patients in the match run")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.grid(axis="y", color=_plot_style.PALE)
    keys = [
        (Line2D([], [], color=_plot_style.color(at), linewidth=5), g) for at, g in enumerate(groups)
    ]
    keys += [
        (Line2D([], [], color=_plot_style.INK, **_line(at)), policy)
        for at, policy in enumerate(found.policies)
    ]
    _plot_style.legend(ax, [(key, _plot_style.label(text)) for key, text in keys])
    return ax


def _line(number: int) -> dict[str, Any]:
    return {
        "linestyle": _DASHES[number % 4],
        "marker": _plot_style.marker(number),
        "markersize": 3.5,
    }
