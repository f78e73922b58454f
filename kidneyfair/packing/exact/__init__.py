"""The exact lottery."""
