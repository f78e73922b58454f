"""Coloured sets, and families of them that are asked for by price."""
