"""From a pool and a policy to a checked result."""

from kidneyfair.solve._pipeline import solve

__all__ = ["solve"]
