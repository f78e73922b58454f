"""From a path to text or a plain tree, and the faults and warnings that a reading gathers."""
