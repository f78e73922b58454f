"""What says "no arc": a matrix's cells, and columns that give a verdict on a list's rows."""
