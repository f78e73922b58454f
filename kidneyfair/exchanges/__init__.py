"""From a pool to sets that can be packed, and from packed sets back to transplants."""
