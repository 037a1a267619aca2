"""Which of the existing sites and competitors count: those that are open, each on one side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.formats.titles import plain_name
from ....solver.network.ground import SAME_PLACE_METRES, metres_between
from ....solver.record.record import Caution, Doubt
from ...run import Run
from .places import Places
from .roles import NAME
from .site_fields import site_texts
from .status import read_status

# Two lists may put one shop this far apart: at its door, and at the middle of its building.
_SAME_SHOP_METRES = 100.0
_CLOSED = "{layer}: left out {count} whose status is closed: {names}."
_OURS = (
    "{layer}: left out {count} that our existing sites also list: {names}. A site of ours is not "
    "its own rival."
)
_NAME_IT = "If it is another shop at the same address, give it a name of its own."


def _without(
    run: Run, sites: Places, which: Array, sentence: str, remedy: str = ""
) -> Places | None:
    if not which.any():
        return sites
    count = counted(int(which.sum()), sites.noun)
    text = sentence.format(layer=sites.reader.name, count=count, names=sites.names(which))
    run.caution(Caution(Doubt.OTHER, text, remedy))
    return None if which.all() else sites.take(np.flatnonzero(~which))


def open_sites(run: Run, sites: Places) -> Places | None:
    """None if all are closed."""
    status = read_status(sites)
    return _without(run, replace(sites, is_required=status.required), status.excluded, _CLOSED)


def _are_ours(rivals: Places, ours: Places) -> Array:
    """Those near a site of ours with its id or name, or on its spot and with no other name."""
    rival_names, our_names = (
        [plain_name(name) for name in site_texts(sites, NAME)] for sites in (rivals, ours)
    )
    rival_points, our_points = rivals.ground(), ours.ground()
    is_ours = np.zeros(len(rivals.ids), dtype=bool)
    nearby = cKDTree(rival_points).query_ball_point(our_points, _SAME_SHOP_METRES)
    for own, neighbours in enumerate(nearby):
        for rival in neighbours:
            are_named = bool(rival_names[rival] and our_names[own])
            shares_name = are_named and rival_names[rival] == our_names[own]
            # Any two layers may count their rows from 1.
            shares_id = rivals.ids[rival] == ours.ids[own] and not ours.ids[own].isdigit()
            on_spot = metres_between(rival_points[rival], our_points[own]) < SAME_PLACE_METRES
            is_ours[rival] |= shares_name or shares_id or (on_spot and not are_named)
    return is_ours


def true_rivals(run: Run, listed: Places, ours: Places | None) -> Places | None:
    """The competitors that are open, and are not ours."""
    rivals = open_sites(run, listed)
    if rivals and rivals.located and ours and ours.located:
        rivals = _without(run, rivals, _are_ours(rivals, ours), _OURS, _NAME_IT)
    choosing = run.record.choosing
    if rivals is None and choosing and choosing.stay_away_minutes is None:
        raise InputError(
            f"Every site of {listed.reader.name} is closed or is our own. With no rival, any site "
            f"wins everything. Choose other competitors, or give '{run.label('STAY_AWAY')}'."
        )
    return rivals
