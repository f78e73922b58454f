"""Workbooks as grids of text, each cell as its author saw it."""
