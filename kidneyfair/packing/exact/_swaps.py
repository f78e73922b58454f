"""Cheap pricing where elements have duals of their own: swap sets of a ticket for others alike."""

from collections.abc import Iterable, Iterator

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair.packing.sets._batches import Prices, Sets, Universe


def swapped(
    tickets: Iterable[Sets], others: Sets, bonus: Floats, universe: Universe
) -> Iterator[Sets]:
    """Each ticket with the same narrow outcome, and as much `bonus` as single swaps can add."""
    prices = Prices(0.0, bonus, np.zeros(universe.size))
    others = others[others.packable() & (prices.profit(others) > 0)]
    profit, outcomes = prices.profit(others), others.outcomes(universe)
    for ticket in tickets:
        while len(ticket) and len(others):
            owner = np.full(universe.size + 1, -1)
            rows, members = ticket.entries()
            owner[members] = rows
            met = owner[others.members]
            rival = met.max(axis=1)
            gain = profit - prices.profit(ticket)[rival]
            fits = np.flatnonzero((rival >= 0) & (gain > 1e-9))
            fits = fits[((met[fits] == rival[fits, None]) | (met[fits] < 0)).all(axis=1)]
            fits = fits[
                (np.abs(outcomes[fits] - ticket.outcomes(universe)[rival[fits]]) < 1e-9).all(axis=1)
            ]
            if not len(fits):
                break
            best = fits[gain[fits].argmax(), None]
            ticket = Sets.join([ticket[np.arange(len(ticket)) != rival[best]], others[best]])
        yield ticket
