"""Construction costs with the land included."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.siting.search.terms import Terms
from ...inputs.land.prices import has_prices
from ...inputs.places.places import Places
from ...inputs.question.construction import read_site_prices, read_terms
from ...run import Run
from .prices import prices_at_points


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


def find_terms(run: Run, sites: Places, price: Array | None) -> Terms:
    """`price` is that of the land to be paid for at each site."""
    terms = _with_land(run, sites, read_terms(run, sites), price)
    run.record.constraints.required = [sites.ids[site] for site in np.flatnonzero(terms.required)]
    run.record.constraints.excluded_count = int(terms.excluded.sum())
    return terms
