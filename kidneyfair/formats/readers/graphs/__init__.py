"""Researchers' formats: numbered vertices, and a line of numbers for each arc."""
