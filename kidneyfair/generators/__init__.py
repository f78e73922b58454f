"""Synthetic pools, drawn from published models."""

from kidneyfair.generators._generate import generate

__all__ = ["generate"]
