"""Checking a result against its pool, with no solver."""

from kidneyfair.verify._checker import Checker
from kidneyfair.verify._verification import Verification, abo_marks, pool_of, verify

__all__ = ["Checker", "Verification", "abo_marks", "pool_of", "verify"]
