"""Results: the lottery, the drawn matching, and what they do for each group."""

from kidneyfair.result._matching import Exchange, Matching, Ticket, Transplant
from kidneyfair.result._result import Comparison, GroupResult, PoolSummary, Result

__all__ = [
    "Comparison",
    "Exchange",
    "GroupResult",
    "Matching",
    "PoolSummary",
    "Result",
    "Ticket",
    "Transplant",
]
