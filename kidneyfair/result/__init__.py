"""Results: the lottery, the drawn matching, and what they do for each group."""

from kidneyfair.result._fields import Comparison, GroupResult, PoolSummary
from kidneyfair.result._matching import Exchange, Matching, Ticket, Transplant
from kidneyfair.result._public_draw import (
    drawn_ticket,
    lottery_digest,
)
from kidneyfair.result._result import Result
from kidneyfair.result._tally import (
    expected_counts,
    expected_objective,
    planned_counts,
    transplant_in,
)

__all__ = [
    "Comparison",
    "Exchange",
    "GroupResult",
    "Matching",
    "PoolSummary",
    "Result",
    "Ticket",
    "Transplant",
    "drawn_ticket",
    "expected_counts",
    "expected_objective",
    "lottery_digest",
    "planned_counts",
    "transplant_in",
]
