"""Fair k-set packing: lotteries over packings in which each colour gets its share."""

from kidneyfair.packing._answers import Lottery, LPSolution, Rounding, Ticket
from kidneyfair.packing._instance import Instance
from kidneyfair.packing._methods import exact_lottery, fair_eliminate, fair_sample, solve_lp

__all__ = [
    "Instance",
    "LPSolution",
    "Lottery",
    "Rounding",
    "Ticket",
    "exact_lottery",
    "fair_eliminate",
    "fair_sample",
    "solve_lp",
]
