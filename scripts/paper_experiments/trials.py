"""Each method on one instance, measured alike; and two variants of FairSample."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kidneyfair.packing import Instance, exact_lottery, fair_eliminate, fair_sample, solve_lp

Shares = Mapping[str, float]


@dataclass(frozen=True)
class Trial:
    """The LP's value over the expected weight; gamma on expectations; gamma of each packing."""

    factor: float
    gamma: float
    drawn_gammas: list[float]


def gamma(counts: Mapping[Any, float], target: Shares) -> float:
    """The highest count over its share, divided by the lowest; infinite if a colour has none."""
    rates = [counts.get(color, 0) / share for color, share in target.items()]
    return max(rates) / min(rates) if min(rates) else math.inf


def exact(instance: Instance, target: Shares, draws: int, rng: np.random.Generator) -> Trial:
    lottery = exact_lottery(instance)
    drawn = [gamma(_counts(instance, lottery.draw(rng)), target) for _ in range(draws)]
    return Trial(solve_lp(instance).value / lottery.objective, lottery.gamma, drawn)


def rounded(
    instance: Instance, target: Shares, draws: int, rng: np.random.Generator, a: float | None = None
) -> Trial:
    """FairEliminate with this `a`, or without one FairSample, run anew for each draw."""
    roundings = [
        fair_eliminate(instance, attenuation=a, seed=rng) if a else fair_sample(instance, seed=rng)
        for _ in range(draws)
    ]
    objective = float(np.mean([rounding.objective for rounding in roundings]))
    expected = {color: float(np.mean([r.expected[color] for r in roundings])) for color in target}
    drawn = [gamma(_counts(instance, rounding.sets), target) for rounding in roundings]
    return Trial(roundings[0].bound / objective, gamma(expected, target), drawn)


def unthinned(
    instance: Instance, target: Shares, draws: int, rng: np.random.Generator, *, attenuated: bool
) -> Trial:
    """FairSample without its last step, which samples with y (1 - y / 2), or else with y."""
    lp, weights = solve_lp(instance), np.array(instance.weights)
    chances = lp.y * (1 - lp.y / 2) if attenuated else lp.y
    packings = [
        _greedy(instance, rng.permutation(np.flatnonzero(rng.random(len(chances)) < chances)))
        for _ in range(draws)
    ]
    counts = [_counts(instance, packing) for packing in packings]
    objective = float(np.mean([weights[packing].sum() for packing in packings]))
    total = sum(counts, Counter[Hashable]())
    return Trial(lp.value / objective, gamma(total, target), [gamma(c, target) for c in counts])


def _greedy(instance: Instance, order: Iterable[int]) -> list[int]:
    packed, taken = [], set[Hashable]()
    for at in order:
        if taken.isdisjoint(instance.sets[at]):
            packed.append(at)
            taken.update(instance.sets[at])
    return packed


def _counts(instance: Instance, packing: Iterable[int]) -> Counter[Hashable]:
    return Counter(instance.colors[element] for at in packing for element in instance.sets[at])
