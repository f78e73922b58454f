"""From a pool and a policy to a checked result."""

from kidneyfair.solve._listing import iter_exchanges
from kidneyfair.solve._pipeline import solve

__all__ = ["iter_exchanges", "solve"]
