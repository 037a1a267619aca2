"""The terms of each site: whether it must or may open, and at what cost, land included."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.record.conditions import Barred, Must
from ....solver.siting.search.terms import Terms
from ...inputs.land.prices import has_prices
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.places.shared_places import NO_SITE, candidate_twins, existing_twins
from ...inputs.places.status import read_status
from ...inputs.question.construction import read_costs, read_site_prices
from ...run import Run
from .conditions import bar, merge, require
from .prices import prices_at_points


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


def _candidate_terms(run: Run, parties: Parties, fixed: Array, per_unit: Array) -> Terms:
    """With their statuses, which the record notes."""
    status, none = read_status(parties.sites), np.zeros(len(fixed), dtype=bool)
    terms = Terms(fixed, per_unit, none, none)
    terms = require(run, parties, terms, status.required, Must.REQUIRED)
    return bar(run, parties, terms, status.excluded, Barred.EXCLUDED)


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
    terms = _candidate_terms(run, parties, *read_costs(run, parties.sites))
    terms = _with_land(run, parties, terms, price)
    if parties.existing:
        # They cost as much to run as a new site, unless they say otherwise, and need no land.
        terms = _with_existing(run, parties, terms, *read_costs(run, parties.existing))
    return _each_place_once(run, parties, terms)


def costless_terms(run: Run, parties: Parties) -> Terms:
    """Only which sites must open, and which must not."""
    free = np.zeros(len(parties.sites.ids))
    terms = _candidate_terms(run, parties, free, free)
    if parties.existing:
        free = np.zeros(len(parties.existing.ids))
        terms = _with_existing(run, parties, terms, free, free)
    return _each_place_once(run, parties, terms)


def _with_existing(
    run: Run, parties: Parties, terms: Terms, fixed: Array, per_unit: Array
) -> Terms:
    """The candidates' terms, followed by those of the existing sites."""
    first, none = len(terms.fixed), np.zeros(len(fixed), dtype=bool)
    terms = terms.followed_by(Terms(fixed, per_unit, none, none))
    if run.flag("KEEP_EXISTING"):
        return require(run, parties, terms, first + np.flatnonzero(~none), Must.KEPT)
    if parties.existing and parties.existing.is_required is not None:
        required = first + np.flatnonzero(parties.existing.is_required)
        return require(run, parties, terms, required, Must.REQUIRED)
    return terms


def _each_place_once(run: Run, parties: Parties, terms: Terms) -> Terms:
    """Merge the candidates that add nothing to an existing site, or to another candidate."""
    count = len(parties.sites.ids)
    if parties.existing:
        twin = existing_twins(run, parties.sites, parties.existing)
        terms = merge(run, parties, terms, twin != NO_SITE, count + twin[twin != NO_SITE])
    twin = candidate_twins(run, parties.sites, terms.only(np.arange(count, dtype=np.intp)))
    is_repeat = twin != NO_SITE
    if is_repeat.any():
        run.warn(
            f"{parties.sites.reader.name}: sites with the same place and the same values count as "
            f"one. Left out as repeats: {parties.sites.names(is_repeat)}."
        )
    return merge(run, parties, terms, is_repeat, twin[is_repeat])
