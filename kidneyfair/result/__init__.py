"""Results: the lottery, the drawn matching, and what they do for each group."""

from kidneyfair.result._fields import (
    Comparison,
    Excluded,
    FallbackList,
    GroupResult,
    LevelResult,
    PoolSummary,
    Repair,
    SensitizedLoss,
)
from kidneyfair.result._matching import Exchange, Matching, Route, Ticket, Transplant
from kidneyfair.result._public_draw import (
    drawn_ticket,
    lottery_digest,
)
from kidneyfair.result._result import Result
from kidneyfair.result._summary import left_out_in_words, loss_in_words, success_in_words
from kidneyfair.result._tally import (
    altruists_of,
    chances_of,
    expected_counts,
    planned_counts,
    transplant_in,
)

__all__ = [
    "Comparison",
    "Exchange",
    "Excluded",
    "FallbackList",
    "GroupResult",
    "LevelResult",
    "Matching",
    "PoolSummary",
    "Repair",
    "Result",
    "Route",
    "SensitizedLoss",
    "Ticket",
    "Transplant",
    "altruists_of",
    "chances_of",
    "drawn_ticket",
    "expected_counts",
    "left_out_in_words",
    "loss_in_words",
    "lottery_digest",
    "planned_counts",
    "success_in_words",
    "transplant_in",
]
