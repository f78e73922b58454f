"""Even chances: among a rule's optimal lotteries, make the elements' own chances leximin."""

from contextlib import suppress

import numpy as np

from kidneyfair.packing._clock import Clock
from kidneyfair.packing._family import NOBODY
from kidneyfair.packing._program import Solution
from kidneyfair.packing._stages import NoOutcomeError, Stages


def settles_counts(stages: Stages) -> bool:
    """Whether it is proved that all lotteries within the stages have the same expected counts."""
    with suppress(NoOutcomeError):
        return all(
            stages.most(sign * stages.count(color)) <= sign * count + 1e-5
            for color, count in enumerate(stages.solution.outcome[: stages.colors])
            for sign in (1, -1)
        )
    return False


def even_out(stages: Stages, clock: Clock) -> tuple[Solution | None, float | None]:
    """Raise the least chance as far as it goes, then the next, and so on.

    Returns the last solution, if there was anything to raise. If time ran out it also returns the
    highest chance that is settled: every chance up to that one is final.
    """
    universe = stages.space.universe
    narrow = stages.colors + 1
    best, settled = None, 0.0
    with suppress(NoOutcomeError):
        # Those who are in no optimal ticket would otherwise take a stage each.
        unseen = universe.colors != NOBODY
        while unseen.any() and stages.proved:
            clock.report("even chances: finding who can be chosen")
            seen = stages.probe(np.append(np.zeros(narrow), unseen)).outcome[narrow:] > 1e-9
            if not (seen & unseen).any():
                break
            unseen &= ~seen
        rising = np.flatnonzero((universe.colors != NOBODY) & ~unseen)
        while len(rising):
            clock.report(
                f"even chances: {len(rising)} left to settle, all at {settled:.1%} or more"
            )
            measures = np.zeros((len(rising), narrow + universe.size))
            measures[np.arange(len(rising)), narrow + rising] = 1.0
            stuck = stages.raise_least(measures, np.ones(len(rising)))
            best = stages.solution
            if not stages.proved:
                break
            settled = best.value
            rising = rising[~stuck & (settled < 1 - 1e-9)]
        return best, None if stages.proved else settled
    return best, settled
