"""Pools in and out."""

from kidneyfair.formats._read import read_pool

__all__ = ["read_pool"]
