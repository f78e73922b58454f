"""The audit's figures, with no sentences and no plots."""
