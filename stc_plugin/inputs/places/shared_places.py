"""Candidates that stand where an existing site does, or where another candidate does."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....solver.arrays import Array
from ....solver.network.ground import SAME_PLACE_METRES
from ....solver.siting.search.terms import Terms
from ...run import Run
from .places import Places
from .roles import ATTRACTION, CHARGE
from .site_fields import site_numbers
from .site_values import capacities

NO_SITE = -1


def existing_twins(run: Run, sites: Places, existing: Places) -> Array:
    """For each candidate, the existing site that it is, or `NO_SITE`.

    A candidate on the same spot is an extension, and no twin, if it adds what can count:
    attraction in a market, and elsewhere capacity at a site that has a limit.
    """
    metres, host = cKDTree(existing.ground()).query(sites.ground())
    if run.record.choosing:
        offered, present = site_numbers(sites, ATTRACTION), site_numbers(existing, ATTRACTION)[host]
        adds = offered > 0
    else:
        offered, present = capacities(run, sites, np.nan), capacities(run, existing)[host]
        adds = np.isfinite(present) & (offered != 0)
    # A list of candidates may repeat the existing sites.
    shares_id = np.array(sites.ids) == np.array(existing.ids)[host]
    is_repeat = shares_id & (np.isnan(offered) | (offered == present))
    return np.where((metres < SAME_PLACE_METRES) & (is_repeat | ~adds), host, NO_SITE)


def _offers(run: Run, sites: Places, terms: Terms) -> list[tuple[object, ...]]:
    """For each candidate, all that could make it a better choice than another on its spot."""
    numbers = [terms.fixed, terms.per_unit, capacities(run, sites)]
    numbers += [site_numbers(sites, role, 0.0) for role in (CHARGE, ATTRACTION)]
    prices = (run.text("SITE_PRICE_FIELD"), "land_cost", "price", "area_ha")
    land = [sites.table.cells(title) for title in prices if title and sites.table.find(title)]
    areas = [f"{shape.area():.3g}" for shape in sites.geometries]
    return list(zip(*numbers, *land, areas))


def candidate_twins(run: Run, sites: Places, terms: Terms) -> Array:
    """For each candidate, another on its spot that offers just the same, or `NO_SITE`.

    A required candidate has none.
    """
    points = sites.ground()
    tree, twin = cKDTree(points), np.full(len(points), NO_SITE, dtype=np.intp)
    is_stacked = (tree.query(points, k=2)[0][:, 1] < SAME_PLACE_METRES) & ~terms.excluded
    # A matrix may give other times to sites that are drawn on one spot.
    if not is_stacked.any() or run.given("FIRST_LEG") or run.given("SECOND_LEG"):
        return twin
    offers, is_free = _offers(run, sites, terms), is_stacked & ~terms.required
    for site in (*np.flatnonzero(is_stacked & terms.required), *np.flatnonzero(is_free)):
        if twin[site] == NO_SITE:
            is_free[site] = False
            for other in tree.query_ball_point(points[site], SAME_PLACE_METRES):
                if is_free[other] and offers[other] == offers[site]:
                    twin[other], is_free[other] = site, False
    return twin
