"""The terms of each site: whether it must or may open, and at what cost, land included."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.network.ground import metres_between
from ....solver.record.conditions import Barred, Must
from ....solver.siting.search.terms import Terms
from ...inputs.land.prices import has_prices
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.places.site_fields import existing_values
from ...inputs.question.construction import read_site_prices, read_status, read_terms
from ...run import Run
from .conditions import bar, merge, require
from .prices import prices_at_points

# A candidate this near to an existing site is that site.
_SAME_SITE_METRES = 1.0


def without_unpriced(run: Run, parties: Parties, terms: Terms, price: Array) -> Terms:
    """`price` is that of each candidate. One with none is barred, and may not be required."""
    sites, own = parties.sites, terms.only(np.arange(len(price), dtype=np.intp))
    unknown = np.isnan(price) & ~own.excluded
    if (unknown & own.required).any():
        names = sites.names(unknown & own.required)
        raise InputError(f"These required sites have no land price: {names}.")
    if unknown.any():
        run.warn(
            f"Excluded {counted(int(unknown.sum()), 'site')} with no land price: "
            f"{sites.names(unknown)}."
        )
    return bar(run, parties, terms, unknown, Barred.UNPRICED)


def _with_status(run: Run, parties: Parties, read: Terms) -> Terms:
    """The candidates' terms as they were read, with their statuses noted in the record."""
    none = np.zeros_like(read.required)
    terms = replace(read, required=none, excluded=none)
    terms = require(run, parties, terms, read.required, Must.REQUIRED)
    return bar(run, parties, terms, read.excluded, Barred.EXCLUDED)


def _with_land(run: Run, parties: Parties, terms: Terms, price: Array | None) -> Terms:
    constraints = run.record.constraints
    area = constraints.land_area = run.number("LAND_AREA")
    per_unit = constraints.land_per_unit = run.number("LAND_PER_UNIT")
    needs_land = bool(area or per_unit)
    if needs_land != (price is not None):
        raise InputError(
            f"A land price and '{run.label('LAND_AREA')}' go together: give both or neither."
        )
    if price is None:
        return terms
    return without_unpriced(run, parties, terms, price).with_land(price, area, per_unit)


def site_prices(run: Run, sites: Places) -> Array | None:
    price = read_site_prices(run, sites)
    if price is not None or not has_prices(run):
        return price
    frame = sites.frame.unbroken(sites.points)
    return prices_at_points(run, frame, sites.points_in(frame))


def find_terms(run: Run, parties: Parties, price: Array | None) -> Terms:
    """`price` is that of the land to be paid for at each candidate."""
    terms = _with_status(run, parties, read_terms(run, parties.sites))
    terms = _with_land(run, parties, terms, price)
    return _with_existing(run, parties, terms, has_costs=True)


def costless_terms(run: Run, parties: Parties) -> Terms:
    """Only which sites must open, and which must not."""
    count = len(parties.sites.ids)
    terms = Terms(np.zeros(count), np.zeros(count), *read_status(parties.sites))
    return _with_existing(run, parties, _with_status(run, parties, terms), has_costs=False)


def _with_existing(run: Run, parties: Parties, terms: Terms, has_costs: bool) -> Terms:
    """The candidates' terms, followed by those of any existing sites."""
    constraints, existing = run.record.constraints, parties.existing
    if not existing:
        return terms
    fixed = per_unit = np.zeros(len(existing.ids))
    if has_costs:
        # They cost as much to run as a new site, unless they say otherwise, and need no land.
        fixed = existing_values(run, existing, "fixed_cost", constraints.fixed_cost)
        per_unit = existing_values(run, existing, "size_cost", constraints.size_cost)
    first, none = len(terms.fixed), np.zeros(len(existing.ids), dtype=bool)
    terms = terms.followed_by(Terms(fixed, per_unit, none, none))
    if run.flag("KEEP_EXISTING"):
        terms = require(run, parties, terms, first + np.flatnonzero(~none), Must.KEPT)
    candidates, same_as = parties.sites.ground(), np.full(first, -1, dtype=np.intp)
    for site, point in enumerate(existing.ground(), first):
        same_as[metres_between(candidates, point) < _SAME_SITE_METRES] = site
    return merge(run, parties, terms, same_as >= 0, same_as[same_as >= 0])
