"""Each district's figures, today and proposed, and the layers that hold them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ....solver.arrays import Array
from ....solver.record.words import whole_minutes
from ....solver.study.districts import Tally, tally, worst_first
from ...files import vectors
from ...inputs.places.districts import Districts
from ..atlas import Atlas
from ..layout import study_styles as styles
from .findings import Findings

OUTSIDE = "Outside all districts"
NO_DEMAND = "No demand"
_LIMITS = (0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_CLASSES = {
    "Under 25%": "#b5500f",
    "25 to 50%": "#e8853a",
    "50 to 75%": "#f8b878",
    "75 to 90%": "#fde6c4",
    "90 to 95%": "#dcecf5",
    "95 to 99%": "#abd0e8",
    "99% or more": "#74b3d8",
    NO_DEMAND: "#eeeeea",
}


@dataclass(frozen=True)
class Yardstick:
    """How a goal judges a district. In the sentences, {time} is the time standard."""

    share: Callable[[Tally], Array]
    is_like_for_like: bool
    """Whether a mean is only for the demand that is served both today and in the proposal."""
    unserved_is_failure: bool
    heading: str
    behind: str
    """With {districts} and their shares, and the share of the {whole}."""
    alike: str
    """For districts that all have one {share}."""
    most_missed: str
    """With a {district} and an {amount}."""


IN_TIME = Yardstick(
    share=lambda figures: figures.share_in_time,
    is_like_for_like=True,
    unserved_is_failure=True,
    heading="Within {time}",
    behind="Furthest behind, by the share within {time}: {districts}, against {whole} overall.",
    alike="Every district has {share} of its demand within {time}.",
    most_missed="Of the districts, {district} has the most not served within {time}: {amount}.",
)
WON = Yardstick(
    share=lambda figures: figures.share_served,
    is_like_for_like=False,
    unserved_is_failure=False,
    heading="Our share",
    behind="Our share is lowest in {districts}, against {whole} overall.",
    alike="Our share is {share} in every district.",
    most_missed="Of the districts, {district} has the most demand that we do not win: {amount}.",
)


@dataclass(frozen=True)
class DistrictFigures:
    """Arrays have a row for each district, and then one for outside them all."""

    districts: Districts
    yardstick: Yardstick
    time: str
    """The time standard, with its unit."""
    today: Tally | None
    proposal: Tally

    @property
    def names(self) -> list[str]:
        return [*self.districts.names, OUTSIDE]

    @property
    def heading(self) -> str:
        return self.yardstick.heading.format(time=self.time)

    @property
    def ranking(self) -> Array:
        """All districts, the worst served first."""
        return worst_first(self.proposal, self.yardstick.share(self.proposal))

    @property
    def outside(self) -> list[int]:
        """That row, if it has demand."""
        return [len(self.districts.names)] if self.proposal.demand[-1] else []


def tallies(found: Findings, yardstick: Yardstick, shares: Any) -> tuple[Tally | None, Tally]:
    """Today's, if there are sites, and the proposal's."""
    study = found.study
    services = [side.service for side in (study.today, study.proposal) if side]
    by_both = np.min([service.served for service in services], axis=0)
    *today, proposal = (
        tally(
            shares, own, by_both if yardstick.is_like_for_like else own.served, study.cutoff_minutes
        )
        for own in services
    )
    return today[0] if today else None, proposal


def district_figures(found: Findings, yardstick: Yardstick) -> DistrictFigures | None:
    if found.districts is None:
        return None
    time = whole_minutes(found.study.cutoff_minutes)
    today, proposal = tallies(found, yardstick, found.districts.shares)
    return DistrictFigures(found.districts, yardstick, time, today, proposal)


def _classes(shares: Array) -> list[str]:
    labels = list(_CLASSES)
    bands = np.searchsorted(_LIMITS, shares.round(9), side="right")
    return [NO_DEMAND if np.isnan(share) else labels[band] for share, band in zip(shares, bands)]


def add_districts(atlas: Atlas, found: Findings, yardstick: Yardstick) -> None:
    figures = district_figures(found, yardstick)
    if figures is None:
        return
    ranking, today, proposal = figures.ranking, figures.today, figures.proposal
    rows, names = [*ranking, *figures.outside], figures.names
    unknown = np.full(len(rows), np.nan)
    is_ranked = (np.array(rows) < len(ranking)) & (proposal.demand[rows] > 0)
    columns: dict[str, Any] = {
        "name": [names[row] for row in rows],
        "demand": proposal.demand[rows],
        "today_min": today.minutes[rows] if today else unknown,
        "minutes": proposal.minutes[rows],
        "today_in": today.share_in_time[rows] if today else unknown,
        "within": proposal.share_in_time[rows],
        "today_unserved": today.unserved[rows] if today else unknown,
        "unserved": proposal.unserved[rows],
        "compared": proposal.compared[rows],
        "rank": np.ma.array(np.arange(1, len(rows) + 1, dtype=np.intp), mask=~is_ranked),
    }
    outlines = vectors.polygons([figures.districts.shapes[row] for row in ranking], found.frame.crs)
    outlines = replace(outlines, wkb=[*outlines.wkb, *(None for _ in figures.outside)])
    sides = [("districts", figures.heading, proposal, columns)]
    if today and found.study.changed_from:
        names_only = {"name": columns["name"], "rank": columns["rank"]}
        sides.append(("districts_today", f"{figures.heading}, today", today, names_only))
    for key, title, side, own in sides:
        features = replace(
            outlines, columns={**own, "class": _classes(yardstick.share(side)[rows])}
        )
        atlas.add(key, features, title, partial(styles.districts, colours=_CLASSES))
