"""The virtual crossmatch: from a hospital's sheet of blood types and HLA to a pool."""

from kidneyfair.crossmatch._crossmatch import Crossmatch
from kidneyfair.crossmatch._steps import crossmatch, crossmatch_with

__all__ = ["Crossmatch", "crossmatch", "crossmatch_with"]
