"""Even chances: among a rule's optimal lotteries, make the elements' own chances leximin."""

from contextlib import suppress

import numpy as np

from kidneyfair._arrays import Mask
from kidneyfair._clock import Clock
from kidneyfair.packing.lp._program import Solution
from kidneyfair.packing.rules._stages import NoOutcomeError, Stages
from kidneyfair.packing.sets._batches import NOBODY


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

    Returns the last solution, if there is one, and None. If time ran out, it returns in place of
    None the highest chance that is settled.
    """
    size, narrow = stages.space.universe.size, stages.space.universe.width
    best, settled = None, 0.0
    # The last tenth of the time is for evening out the tickets at hand, which needs no search.
    finishing = Clock(clock.remaining)
    with suppress(NoOutcomeError), clock.share(0.9):
        clock.report("even chances: finding who can be chosen")
        counted = stages.space.universe.colors != NOBODY
        with clock.share(0.6):
            rising = np.flatnonzero(counted & ~_never_chosen(stages, counted))
        while len(rising) and (stages.proved or finishing.remaining > 0):
            clock.report(f"even chances: {len(rising)} left to settle")
            measures = np.zeros((len(rising), narrow + size))
            measures[np.arange(len(rising)), narrow + rising] = 1.0
            stuck = stages.raise_least(measures, np.ones(len(rising)))
            best = stages.solution
            settled = best.value if stages.proved else settled
            rising = rising[~stuck & (best.value < 1 - 1e-9)]
        return best, None if stages.proved else settled
    return best, settled


def _never_chosen(stages: Stages, unseen: Mask) -> Mask:
    """Those of `unseen` who are in no optimal lottery found. Each would otherwise take a stage."""
    narrow = stages.space.universe.width
    while unseen.any():
        seen = stages.probe(np.append(np.zeros(narrow), unseen)).outcome[narrow:] > 1e-9
        if not (seen & unseen).any():
            break
        unseen = unseen & ~seen
    return unseen
