"""A programme's own spreadsheet: its people, and a list or a matrix of arcs."""
