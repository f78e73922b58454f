"""Tables as people save them: grids, headers, and the values in their columns."""
