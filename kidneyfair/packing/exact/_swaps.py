"""Cheap pricing where elements have duals of their own: swap sets of a ticket for others alike."""

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair.packing.sets._batches import Prices, Sets, Universe


def swapped(ticket: Sets, others: Sets, bonus: Floats, universe: Universe) -> Sets:
    """The ticket with the same counts and weight, and as much `bonus` as single swaps can add."""
    prices, outcomes = Prices(0.0, bonus, np.zeros(universe.size)), others.outcomes(universe)
    profit = prices.profit(others)
    while len(ticket) and len(others):
        owner = np.full(universe.size + 1, -1)
        rows, members = ticket.entries()
        owner[members] = rows
        met = owner[others.members]
        rival = met.max(axis=1)
        gain = profit - prices.profit(ticket)[rival]
        fits = (rival >= 0) & (gain > 1e-9) & ((met == rival[:, None]) | (met < 0)).all(axis=1)
        fits[fits] = np.isclose(outcomes[fits], ticket.outcomes(universe)[rival[fits]]).all(axis=1)
        if not fits.any():
            break
        best = int(np.argmax(gain * fits))
        ticket = Sets.join([ticket[np.arange(len(ticket)) != rival[best]], others[best : best + 1]])
    return ticket
