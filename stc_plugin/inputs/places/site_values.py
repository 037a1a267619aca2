"""The capacity, charge and attraction of all the sites of a problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted, figure
from ....solver.record.record import Caution, Doubt
from ....solver.study.market_checks import UNLIKE
from ...run import Run
from .parties import Parties
from .places import COMPETITOR, Places
from .roles import ATTRACTION, CAPACITY, CHARGE
from .site_fields import site_numbers

# While the median attraction is within this factor of 1, a default of 1 needs no remark.
_ALIKE = 2.0


def capacities(run: Run, sites: Places, default: float = np.inf) -> Array:
    if not run.flag("USE_CAPACITY"):
        return np.full(len(sites.ids), default)
    return site_numbers(sites, CAPACITY, default)


def _median_attraction(*groups: Places | None) -> float | None:
    given = np.concatenate([site_numbers(sites, ATTRACTION) for sites in groups if sites])
    known = given[np.isfinite(given) & (given > 0)]
    return float(np.median(known)) if len(known) else None


def _overall_median(parties: Parties) -> float:
    return _median_attraction(*parties.site_groups, parties.competitors) or 1.0


def _usual(median: float) -> float:
    """Values near 1 are relative, and then 1 is usual. Others are sizes, such as floor areas."""
    return 1.0 if 1 / UNLIKE < median < UNLIKE else median


def _is_near_one(median: float) -> bool:
    return 1 / _ALIKE <= median <= _ALIKE


def usual_attraction(parties: Parties, sites: Places) -> float:
    """What a site of this layer has if it gives none."""
    return _usual(_median_attraction(sites) or _overall_median(parties))


def attractions(run: Run, parties: Parties, sites: Places) -> Array:
    """A site that has none is a usual one of its layer, or else of all the layers."""
    given = site_numbers(sites, ATTRACTION)
    is_empty = np.isnan(given)
    is_bad = np.isinf(given) | (given <= 0)
    if sites.noun == COMPETITOR and is_bad.any():
        raise InputError(
            f"{sites.reader.name}: the attraction must be above zero, but is not for "
            f"{sites.names(is_bad)}."
        )
    median = _median_attraction(sites) or _overall_median(parties)
    if is_empty.any() and not _is_near_one(median):
        text = (
            f"{sites.reader.name} gives no attraction for {counted(int(is_empty.sum()), 'site')} "
            f"({sites.names(is_empty)}). It is taken as {figure(_usual(median))}, where the median "
            f"of the other sites is {figure(median)}."
        )
        run.caution(Caution(Doubt.UNLIKE_ATTRACTIONS, text))
    return np.where(is_empty, _usual(median), given)


def staying_away_attraction(run: Run, parties: Parties) -> float:
    """That of the site for which half of the demand stays away at the given time."""
    median = _overall_median(parties)
    if not _is_near_one(median):
        run.progress.doubt(
            "The time at which half of the demand stays away is taken to hold for a site of "
            f"attraction {figure(_usual(median))}. The sites' median is {figure(median)}."
        )
    return _usual(median)


def read_site_fields(run: Run, parties: Parties) -> dict[str, Any]:
    """The arguments of a `Problem` that describe its sites."""
    groups = parties.site_groups
    return {
        "site_ids": parties.site_ids,
        "capacity": np.concatenate([capacities(run, sites) for sites in groups]),
        "charge": np.concatenate([site_numbers(sites, CHARGE, 0.0) for sites in groups]),
        "attraction": np.concatenate([attractions(run, parties, sites) for sites in groups]),
        "hourly_cost": run.number("HOURLY_COST"),
    }
