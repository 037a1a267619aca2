"""Helpers for tests of the search for sites."""

from stc_siting.solver.siting.selection import search


def without_moves(monkeypatch):
    """Leave only the bounds to lead the branching to the optimum."""
    monkeypatch.setattr(search, "improve", lambda *_: None)
    monkeypatch.setattr(search, "greedy", lambda *_: ())
    monkeypatch.setattr(search.LeastCostSearch, "_rounded", lambda self, *_: self.incumbent)
