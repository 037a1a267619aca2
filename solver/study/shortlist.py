"""The chosen plots, each with the best other plot to take if it falls through."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Callable

import numpy as np

from ..arrays import Array
from ..network.ground import metres_between
from ..progress import Progress
from ..siting.selection.choose import Plan
from .room import Room, room_to_move
from .study import Study

_TIE_DECIMALS = 9


@dataclass(frozen=True)
class Plots:
    """The candidates as land. Arrays are (candidates,), with NaN for an unknown price."""

    hectares: Array
    land_cost: Array
    """Of the whole plot, paid once."""
    period_cost: Array | None
    """What the land adds to the cost of a period; None if it had no say in the choice."""
    basis: list[str]
    """The assumptions behind these, for the reader."""
    share_land: Callable[[int, int], bool]
    """Whether two plots overlap by more than a sliver."""

    @property
    def has_prices(self) -> bool:
        return bool(np.isfinite(self.land_cost).any())

    @property
    def price(self) -> Array:
        """Per square metre."""
        return self.land_cost / np.where(self.hectares > 0, 10_000 * self.hectares, np.nan)


@dataclass(frozen=True)
class PlotUse:
    """What is on a plot today."""

    land_use: str
    """Empty if it is not known."""
    buildings: list[bytes]
    """Their footprints in degrees, as WKB."""
    built_share: float
    source: str
    """Of the buildings, for the reader. Empty if no input has any."""


@dataclass(frozen=True)
class Option:
    """A plot, and the whole layout that it would be part of."""

    site: int
    plan: Plan

    @property
    def load(self) -> float:
        return float(self.plan.layout.load[self.plan.sites == self.site][0])

    @property
    def mean_minutes(self) -> float:
        return float(self.plan.layout.second_mean_minutes[self.plan.sites == self.site][0])


@dataclass(frozen=True)
class Pick:
    chosen: Option
    runner_up: Option | None
    is_complete: bool
    """False if time ran out before every promising plot was tried."""
    better_kept: int | None
    """An existing site that is to close, and would replace the plot better than any other plot."""

    @property
    def options(self) -> list[Option]:
        return [self.chosen, self.runner_up] if self.runner_up else [self.chosen]


@dataclass(frozen=True)
class Shortlist:
    plots: Plots
    picks: list[Pick]
    """The busiest first."""
    uses: dict[int, PlotUse] = field(default_factory=dict)
    """For each of the `sites`."""

    @property
    def sites(self) -> list[int]:
        return [option.site for pick in self.picks for option in pick.options]

    def land_of(self, plan: Plan) -> float:
        """The land's part in a layout's cost for a period. Existing sites pay none."""
        cost = self.plots.period_cost
        return 0.0 if cost is None else float(cost[plan.sites[plan.sites < len(cost)]].sum())


def _best_other(study: Study, room: Room, plots: Plots) -> int | None:
    """Among equals, the one with the cheapest known land, and then the nearest."""
    others = np.flatnonzero(np.isfinite(room.extra) & ~study.is_existing)
    is_own_land = ~room.is_elsewhere
    for near in others[is_own_land[others]].tolist():
        is_own_land[near] = near == room.site or plots.share_land(room.site, near)
    others = others[~is_own_land[others]]
    if not len(others):
        return None
    points = study.question.site_points
    metres = metres_between(points[others], points[room.site])
    land_cost = np.nan_to_num(plots.land_cost[others], nan=np.inf)
    extra = room.extra[others].round(_TIE_DECIMALS)
    return int(others[np.lexsort((metres, land_cost, extra))[0]])


def _better_kept(study: Study, room: Room, other: int | None) -> int | None:
    closed = study.closed_sites[np.isfinite(room.extra[study.closed_sites])]
    if not len(closed):
        return None
    best = int(closed[np.argmin(room.extra[closed])])
    to_beat = np.inf if other is None else room.extra[other]
    return best if round(room.extra[best] - to_beat, _TIE_DECIMALS) < 0 else None


def make_shortlist(study: Study, plots: Plots, seconds: float, progress: Progress) -> Shortlist:
    """`seconds` is for the sites whose room to move the study has not worked out."""
    question, plan = study.question, study.selection
    rooms = {room.site: room for room in study.rooms}
    lacking = [site for site in study.new_sites.tolist() if site not in rooms]
    for site in lacking:
        rooms[site] = room_to_move(question, plan, site, seconds / len(lacking), progress)
    picks = []
    for site in study.new_sites.tolist():
        other, runner_up = _best_other(study, rooms[site], plots), None
        if other is not None:
            swapped = np.sort(np.append(plan.sites[plan.sites != site], other))
            runner_up = Option(other, question.plan(swapped, progress))
        better_kept = _better_kept(study, rooms[site], other)
        picks.append(Pick(Option(site, plan), runner_up, rooms[site].is_complete, better_kept))
    return Shortlist(plots, picks)
