"""A study: every combination of pools, policies and seeds, each saved as a cell."""
