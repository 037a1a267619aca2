"""Choosing which sites to open, with a proven bound."""
