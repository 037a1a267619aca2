"""Which of a study's sites stands at the place that an option names."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ....solver.arrays import Array
from ....solver.errors import InputError, figure
from ....solver.network.ground import SAME_PLACE_METRES, from_degrees, metres_between
from ....solver.record.options import OptionSite
from ...inputs.results.options import HECTARES
from .posing import Posed

# A point that is set by hand to close a site may miss it by this much.
_CLOSING_METRES = 250.0


def ground_of_site(site: OptionSite) -> Array:
    return from_degrees(np.array([[site.longitude, site.latitude]]))[0]


def called(site: OptionSite) -> str:
    """For a message, before the place has a letter."""
    name = site.name or site.site_id
    return f"'{name}'" if name else f"the place at {site.longitude:.5f}, {site.latitude:.5f}"


def _by_id(posed: Posed, site: OptionSite) -> int:
    ids = posed.case.parties.site_ids
    if site.site_id not in ids:
        raise InputError(f"The study has no candidate or existing site '{site.site_id}'.")
    return ids.index(site.site_id)


def _on_the_spot(posed: Posed, site: OptionSite, closes: bool) -> int | None:
    """Of several, the one with its id. A candidate that was merged into another is the last."""
    if math.isnan(site.longitude):
        return _by_id(posed, site)
    question, parties = posed.question, posed.case.parties
    metres = metres_between(question.site_points, ground_of_site(site))
    ids, is_existing = parties.site_ids, parties.is_existing

    def rank(index: int) -> tuple[bool, ...]:
        is_barred, is_other = question.terms.excluded[index], ids[index] != site.site_id
        return is_barred, is_other, is_existing[index] != closes

    return min(np.flatnonzero(metres < SAME_PLACE_METRES).tolist(), key=rank, default=None)


def _plot_under(posed: Posed, site: OptionSite) -> int | None:
    """A place with an area of its own is another plot, even if it lies on a candidate."""
    if posed.plots is None or HECTARES in site.values:
        return None
    plots = posed.case.parties.sites
    degrees = np.array([[site.longitude, site.latitude]])
    x, y = plots.frame.degrees.carry_or_nan(degrees, plots.frame)[0]
    if np.isnan(x):
        return None
    point = QgsGeometry.fromPointXY(QgsPointXY(x, y))
    under = [index for index, shape in enumerate(plots.geometries) if shape.intersects(point)]
    return min(under, key=lambda index: plots.geometries[index].area(), default=None)


def site_to_open(posed: Posed, site: OptionSite) -> int | None:
    """None for a place at which the study has no site."""
    found = _on_the_spot(posed, site, closes=False)
    return _plot_under(posed, site) if found is None else found


def site_to_close(posed: Posed, site: OptionSite) -> int:
    """An existing site, or else a candidate, which is then not to be chosen."""
    found = _on_the_spot(posed, site, closes=True)
    if found is not None:
        return found
    existing = np.flatnonzero(posed.case.is_existing)
    metres = metres_between(posed.question.site_points[existing], ground_of_site(site))
    if metres.min(initial=np.inf) <= _CLOSING_METRES:
        return int(existing[metres.argmin()])
    found = _plot_under(posed, site)
    if found is not None:
        return found
    nearest = "The study has no existing sites."
    if len(existing):
        nearest = f"The nearest existing site is {figure(metres.min())} m away."
    raise InputError(f"There is no site to close at {called(site)}. {nearest}")
