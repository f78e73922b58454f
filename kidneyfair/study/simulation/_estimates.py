"""From the histories of a simulation to means and intervals."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kidneyfair.groups import EVERYONE
from kidneyfair.study._intervals import Estimate, estimate
from kidneyfair.study.simulation._measures import MEASURES, entrants, measures, run_totals
from kidneyfair.study.simulation.model._history import History


@dataclass(frozen=True)
class Estimates:
    """Keys are a policy, a group, and a measure or a month. The last group is everyone."""

    policies: tuple[str, ...]
    groups: tuple[str, ...]
    months: tuple[float, ...]
    replications: int
    figures: dict[tuple[str, str, str], Estimate]
    differences: dict[tuple[str, str, str], Estimate]
    make_up: dict[tuple[str, str, float], Estimate]
    runs: dict[str, dict[str, int]]

    @staticmethod
    def of(histories: Mapping[str, Sequence[History]]) -> "Estimates":
        """Each policy has a history for each replication, in the same order."""
        baseline, first = next(iter(histories.items()))
        seen = {name for history in first for name in history.group.tolist()}
        groups, months = (*sorted(seen - {EVERYONE}), EVERYONE), first[0].run_months
        values: dict[tuple[str, str, str], list[float | None]] = {}
        make_up: dict[tuple[str, str, float], Estimate] = {}
        for policy, own in histories.items():
            for group in groups:
                members = [(h, (h.group == group) | (group == EVERYONE)) for h in own]
                measured = [measures(*pair) for pair in members]
                values |= {(policy, group, name): [m[name] for m in measured] for name in MEASURES}
                sizes = zip(*(entrants(*pair) for pair in members), strict=True)
                for month, size in zip(months, sizes, strict=True):
                    make_up[policy, group, month] = estimate(size)
        return Estimates(
            policies=tuple(histories),
            groups=groups,
            months=months,
            replications=len(first),
            figures={key: estimate(own) for key, own in values.items()},
            differences={
                (policy, group, name): estimate(map(_minus, own, values[baseline, group, name]))
                for (policy, group, name), own in values.items()
                if policy != baseline
            },
            make_up=make_up,
            runs={policy: _summed(own) for policy, own in histories.items()},
        )


def _minus(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other


def _summed(histories: Sequence[History]) -> dict[str, int]:
    totals: Counter[str] = Counter()
    for history in histories:
        totals.update(run_totals(history))
    return dict(totals)
