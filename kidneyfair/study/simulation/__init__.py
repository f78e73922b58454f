"""Policies compared over years of match runs."""
