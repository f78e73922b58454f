"""The best lottery at each share of one group, and where an outside matching stands."""
