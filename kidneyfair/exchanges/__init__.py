"""From a pool to sets that can be packed, and from packed sets back to transplants."""

from kidneyfair.exchanges._compatibility_graph import Graph, vertices
from kidneyfair.exchanges._donors import Valuation
from kidneyfair.exchanges._enumerator import Exchanges
from kidneyfair.exchanges._fallbacks import Fallbacks, Route
from kidneyfair.exchanges._naming import Named, each_of, named
from kidneyfair.exchanges._valued import Standing, Valued

__all__ = [
    "Exchanges",
    "Fallbacks",
    "Graph",
    "Named",
    "Route",
    "Standing",
    "Valuation",
    "Valued",
    "each_of",
    "named",
    "vertices",
]
