"""Ranking sites by elimination, as in Bagloee and others (2015)."""
