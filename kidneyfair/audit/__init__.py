"""Who "most transplants" leaves out, what a fairer rule costs, and whom it picks.

`audit` answers all three, as tables, plots and a report. `frontier` traces the cost alone.
"""

from kidneyfair.audit._audit import Audit
from kidneyfair.audit._frontier import Frontier
from kidneyfair.audit._pipeline import audit, frontier
from kidneyfair.audit._placement import Placement
from kidneyfair.audit._words import Findings

__all__ = ["Audit", "Findings", "Frontier", "Placement", "audit", "frontier"]
