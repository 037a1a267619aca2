"""Elimination, site selection, bounds and scenarios."""
