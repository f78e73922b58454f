"""Which policies stand side by side, and what they are called."""

from collections.abc import Mapping
from typing import Any

from kidneyfair._text import printable
from kidneyfair.groups import EVERYONE
from kidneyfair.policy import Policy
from kidneyfair.solve._problem import Problem

BETWEEN_GROUPS = (
    "leximin",
    "max-price-0",
    "max-price",
    "proportional",
    "share-range",
    "lexicographic",
    "weighted",
)
_MAX_PRICE = 0.02
_ROUNDERS = {"fair-sample": "FairSample", "fair-eliminate": "FairEliminate"}


def row_name(policy: Policy) -> str:
    """The row of the table that a policy takes."""
    if policy.method != "exact":
        return policy.method
    if policy.even_chances:
        return "even-chances"
    if policy.max_price is not None:
        return "max-price" if policy.max_price else "max-price-0"
    return "share-range" if _is_ranged(policy) else policy.rule


def lineup(problem: Problem, group: int) -> dict[str, Policy]:
    """The problem's own policy, then the others, which take over its options where they fit."""
    own, grouping = problem.policy, problem.grouping
    name, ranged = grouping.names[group], _is_ranged(own)
    pool_share = float(grouping.sizes[group] / max(grouping.sizes.sum(), 1))
    target = "pool" if ranged else own.target
    priority = name if own.priority is None else own.priority
    at_least = own.target if ranged else _at_least(problem, name, pool_share)
    options: dict[str, dict[str, Any]] = {
        "utilitarian": {"rule": "utilitarian"},
        "leximin": {"rule": "leximin", "target": target},
        "max-price-0": {"rule": "leximin", "target": target, "max_price": 0.0},
        "max-price": {
            "rule": "leximin",
            "target": target,
            "max_price": own.max_price or _MAX_PRICE,
        },
        "proportional": {"rule": "proportional", "target": target},
        "share-range": {"rule": "proportional", "target": at_least},
        "lexicographic": {"rule": "lexicographic", "priority": priority, "alpha": own.alpha},
        "weighted": {"rule": "weighted", "priority": priority, "beta": own.beta},
        "even-chances": {"rule": "leximin", "target": target, "even_chances": True},
        **{method: {"method": method, "target": own.target} for method in _ROUNDERS},
    }
    # A pool with no cPRA is one group under the utilitarian rule; the other rules must be told.
    shared = {"group_by": "none"} if grouping.names == (EVERYONE,) else {}
    others = {row: own._variant(**chosen, **shared) for row, chosen in options.items()}
    others.pop(row_name(own))
    return {row_name(own): own, **others}


def describe(policy: Policy) -> str:
    """A policy in few enough words for a table's row."""
    words = [_ROUNDERS.get(policy.method, policy.rule)]
    if policy.target != "pool" and policy.rule == "leximin":  # which may not reach the target
        words[0] += f" towards {_describe_target(policy.target)}"
    elif policy.target != "pool":
        words.append(_describe_target(policy.target))
    if policy.alpha is not None:
        words.append(f"{policy.priority} first" + f", α = {policy.alpha:g}" * (policy.alpha != 1))
    if policy.beta is not None:
        words.append(f"{policy.priority} × {1 + policy.beta:g}")
    if policy.max_price is not None:
        words.append(f"price ≤ {policy.max_price * 100:g}%" if policy.max_price else "at no price")
    if policy.even_chances:
        words.append("even chances")
    return printable(", ".join(words))


def _at_least(problem: Problem, name: str, share: float) -> dict[str, tuple[float, float]]:
    """A target that gives one group at least a share, and asks nothing for the others."""
    return {other: (share if other == name else 0.0, 1.0) for other in problem.grouping.names}


def _describe_target(target: str | Mapping[str, Any]) -> str:
    if isinstance(target, str):
        return f"{target} shares"
    parts = []
    for name, share in target.items():
        if not isinstance(share, tuple):
            parts.append(f"{name} = {_percent(share)}")
        elif share[1] < 1:
            parts.append(f"{name} {_percent(share[0])} to {_percent(share[1])}")
        elif share[0] > 0:
            parts.append(f"{name} ≥ {_percent(share[0])}")
    return "given shares" if len(parts) > 2 else ", ".join(parts) or "any shares"


def _percent(share: float) -> str:
    return f"{share * 100:.3g}%"


def _is_ranged(policy: Policy) -> bool:
    target = policy.target
    return not isinstance(target, str) and any(isinstance(s, tuple) for s in target.values())
