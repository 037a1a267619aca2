"""Grids, interpolation, hot spots and land price."""
