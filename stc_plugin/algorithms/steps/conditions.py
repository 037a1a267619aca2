"""The one place that requires, bars or merges sites, so that the record names every one of them.

`sites` is a mask or a list of indices, in the order of `Parties.site_ids`. A mask may end with the
candidates, and so may the terms.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.record.conditions import Barred, Must, is_shortened, named_sites
from ....solver.siting.search.terms import Terms
from ...inputs.places.parties import Parties
from ...run import Run


def _mask(terms: Terms, sites: Array) -> Array:
    mask = np.zeros(len(terms.fixed), dtype=bool)
    mask[np.flatnonzero(sites) if sites.dtype == bool else sites] = True
    return mask


def _names(parties: Parties, sites: Array) -> list[str]:
    ids = parties.site_ids
    return [ids[site] for site in np.flatnonzero(sites)]


def _note(run: Run, by_reason: dict[str, list[str]], why: str, names: list[str]) -> None:
    every = by_reason.setdefault(why, [])
    every += names
    if is_shortened(every):
        run.note(named_sites(why, every, is_whole=True))


def require(run: Run, parties: Parties, terms: Terms, sites: Array, why: Must) -> Terms:
    """The terms under which these sites must open."""
    added, asked = _mask(terms, sites) & ~terms.required, run.record.constraints
    if names := _names(parties, added):
        _note(run, asked.required_for, why.value, names)
        asked.required += names
    return replace(terms, required=terms.required | added)


def bar(run: Run, parties: Parties, terms: Terms, sites: Array, why: Barred) -> Terms:
    """The terms under which these sites must not open. Existing and required ones are spared."""
    added, asked = _mask(terms, sites) & ~terms.excluded & ~terms.required, run.record.constraints
    added[len(parties.sites.ids) :] = False
    if names := _names(parties, added):
        _note(run, asked.barred_for, why.value, names)
        asked.excluded_count += len(names)
    return replace(terms, excluded=terms.excluded | added)


def merge(run: Run, parties: Parties, terms: Terms, sites: Array, into: Array) -> Terms:
    """Each of these candidates is the site whose index is in `into`, which opens if it had to."""
    is_merged, asked = _mask(terms, sites), run.record.constraints
    heirs = into[terms.required[np.flatnonzero(sites) if sites.dtype == bool else sites]]
    released = set(_names(parties, is_merged & terms.required))
    for names in (asked.required, *asked.required_for.values()):
        names[:] = [name for name in names if name not in released]
    terms = replace(terms, required=terms.required & ~is_merged)
    terms = require(run, parties, terms, heirs, Must.REQUIRED)
    return bar(run, parties, terms, is_merged, Barred.MERGED)
