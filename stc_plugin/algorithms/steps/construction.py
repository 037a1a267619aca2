"""The terms of each site: whether it must or may open, and at what cost, land included."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.network.ground import metres_between
from ....solver.siting.search.terms import Terms
from ...inputs.land.prices import has_prices
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.places.site_fields import existing_values
from ...inputs.question.construction import read_site_prices, read_status, read_terms
from ...run import Run
from .prices import prices_at_points

# A candidate this near to an existing site is that site.
_SAME_SITE_METRES = 1.0


def check_unpriced(run: Run, sites: Places, terms: Terms, price: Array) -> Array:
    """Which allowed sites have no price. They are named, and none may be required."""
    unknown = np.isnan(price) & ~terms.excluded
    if (unknown & terms.required).any():
        names = sites.names(unknown & terms.required)
        raise InputError(f"These required sites have no land price: {names}.")
    if unknown.any():
        run.warn(
            f"Excluded {counted(int(unknown.sum()), 'site')} with no land price: "
            f"{sites.names(unknown)}."
        )
    return unknown


def _with_land(run: Run, sites: Places, terms: Terms, price: Array | None) -> Terms:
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
    check_unpriced(run, sites, terms, price)
    return terms.with_land(price, area, per_unit)


def site_prices(run: Run, sites: Places) -> Array | None:
    price = read_site_prices(run, sites)
    if price is not None or not has_prices(run):
        return price
    frame = sites.frame.unbroken(sites.points)
    return prices_at_points(run, frame, sites.points_in(frame))


def find_terms(run: Run, parties: Parties, price: Array | None) -> Terms:
    """`price` is that of the land to be paid for at each candidate."""
    terms = _with_land(run, parties.sites, read_terms(run, parties.sites), price)
    return _with_existing(run, parties, terms, has_costs=True)


def costless_terms(run: Run, parties: Parties) -> Terms:
    """Only which sites must open, and which must not."""
    count = len(parties.sites.ids)
    terms = Terms(np.zeros(count), np.zeros(count), *read_status(parties.sites))
    return _with_existing(run, parties, terms, has_costs=False)


def _with_existing(run: Run, parties: Parties, terms: Terms, has_costs: bool) -> Terms:
    """The candidates' terms, followed by those of any existing sites, and noted in the record."""
    constraints, ids = run.record.constraints, parties.site_ids
    constraints.excluded_count = int(terms.excluded.sum())
    if existing := parties.existing:
        fixed = per_unit = np.zeros(len(existing.ids))
        if has_costs:
            # They cost as much to run as a new site, unless they say otherwise, and need no land.
            fixed = existing_values(run, existing, "fixed_cost", constraints.fixed_cost)
            per_unit = existing_values(run, existing, "size_cost", constraints.size_cost)
        candidates, is_taken = parties.sites.ground(), np.zeros(len(terms.fixed), dtype=bool)
        for point in existing.ground():
            is_taken |= metres_between(candidates, point) < _SAME_SITE_METRES
        required, excluded = terms.required & ~is_taken, terms.excluded | is_taken
        terms = replace(terms, required=required, excluded=excluded)
        is_kept = np.full(len(existing.ids), run.flag("KEEP_EXISTING"))
        terms = terms.followed_by(Terms(fixed, per_unit, is_kept, np.zeros_like(is_kept)))
    constraints.required = [ids[site] for site in np.flatnonzero(terms.required)]
    return terms
