"""From a pool to sets that can be packed, and from packed sets back to transplants."""

from kidneyfair.exchanges._compatibility_graph import Graph, vertices
from kidneyfair.exchanges._donors import Valuation
from kidneyfair.exchanges._enumerator import Exchanges
from kidneyfair.exchanges._naming import Named, named
from kidneyfair.exchanges._valued import Valued

__all__ = ["Exchanges", "Graph", "Named", "Valuation", "Valued", "named", "vertices"]
