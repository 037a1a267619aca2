"""What a report says of delivery rounds: the fleet, its hours, and how far to trust them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...solver.arrays import Array
from ...solver.choice.fleet import RoundsEstimate
from ...solver.record.record import Fleet, Record
from ...solver.record.words import Words, in_a_row, percent, rounded, whole, whole_minutes
from .comparison import Measure, comparison_table
from .content import Report, Table, Tone

TITLE = "Vehicles and rounds"
_DIRECT_DRIVE = (
    "Deliveries are costed as rounds, but their minutes are those of the direct drive: on a round, "
    "goods arrive later."
)
_STANDING = (
    "Standing for {time} at each stop takes {share} of the vehicles' hours, and no choice of sites "
    "saves any of it."
)
_ESTIMATES = (
    "The figures are estimates from the density of the stops, by Daganzo's continuous "
    "approximation. No route was planned."
)
_ACCURACY = (
    "Against planned routes in three made-up regions, the total time was within 3%, the driving "
    "within 9%, and the fleet within one vehicle. On the real roads of Liechtenstein, the total "
    "time was within about 4%, and the driving within 16%. On four Belgian parcel cases, the "
    "distance was 3 to 5% too long."
)
_RARE_ROUNDS = (
    "A day's stops do not fill a round at {names}. The figures assume that they wait for a full "
    "round, so a round on every working day would cost more."
)
_WHOLE_VEHICLES = (
    "Each site has its own vehicles, rounded up to a whole number for an average working day. "
    "The cost counts only the hours worked."
)
_UNLIKE = "No change is given, as the layouts may differ in their demand or their settings."
_WORK = ("reaching the area", "driving between stops", "standing")
_WORK_COLUMNS = ("Reaching (h)", "Between stops (h)", "Standing (h)")


class SiteRounds(NamedTuple):
    """The rounds from each site of one layout."""

    title: str
    names: Sequence[str]
    estimate: RoundsEstimate


def rounds_in_brief(record: Record) -> str:
    """What the reader of a first page must know. Empty without rounds."""
    rounds = record.rounds
    if rounds is None:
        return ""
    if not (rounds.proposal and rounds.proposal.standing_minutes):
        return _DIRECT_DRIVE
    share = percent(rounds.proposal.standing_minutes / rounds.proposal.minutes)
    standing = _STANDING.format(time=whole_minutes(rounds.stop_minutes), share=share)
    return f"{_DIRECT_DRIVE} {standing}"


def standing_cost(record: Record) -> float:
    """The part of the cost that is the same wherever the sites stand."""
    rounds = record.rounds
    if rounds is None or rounds.proposal is None:
        return 0.0
    return rounds.proposal.standing_minutes / 60 * (rounds.hourly_cost or 1)


def fleets_of(record: Record, with_today: bool = False) -> list[Fleet]:
    """Today's first. There are none without rounds."""
    if record.rounds is None:
        return []
    both = record.rounds.today if with_today else None, record.rounds.proposal
    return [fleet for fleet in both if fleet]


def vehicles_measure(fleets: Sequence[Fleet], is_comparable: bool) -> Measure:
    counts = [fleet.vehicles for fleet in fleets]
    return Measure("Vehicles needed", counts, whole, is_relative=False, is_comparable=is_comparable)


def _stops_a_round(stops: float, rounds: float) -> float:
    return stops / rounds if rounds else np.nan


def _hours(work: Fleet | RoundsEstimate) -> Array:
    """A row for each kind of work."""
    return np.array([work.line_haul_minutes, work.between_minutes, work.standing_minutes]) / 60


def _totals_table(fleets: dict[str, Fleet], period: str, is_comparable: bool) -> Table:
    measure = partial(Measure, is_comparable=is_comparable)
    hours = np.column_stack([_hours(fleet) for fleet in fleets.values()])
    stops = [_stops_a_round(fleet.stops, fleet.rounds) for fleet in fleets.values()]
    measures = [
        vehicles_measure(list(fleets.values()), is_comparable),
        measure("Stops a round", stops),
        measure(f"Vehicle-hours per {period}", hours.sum(axis=0).tolist(), is_strong=True),
        *(measure(f"– {work}", own.tolist()) for work, own in zip(_WORK, hours)),
    ]
    return comparison_table(list(fleets), measures)


def _sites_table(sites: SiteRounds) -> Table:
    estimate, hours = sites.estimate, _hours(sites.estimate)
    rows = [
        (
            name,
            whole(estimate.vehicles[site]),
            rounded(_stops_a_round(estimate.stops[site], estimate.rounds[site])),
            *map(rounded, hours[:, site]),
        )
        for site, name in enumerate(sites.names)
    ]
    return Table((sites.title, "Vehicles", "Stops a round", *_WORK_COLUMNS), rows)


def _rare_rounds(record: Record, by_site: Sequence[SiteRounds]) -> str:
    days = record.rounds.working_days if record.rounds else 0
    names = [
        name
        for sites in by_site
        for name, rounds, stops in zip(sites.names, sites.estimate.rounds, sites.estimate.stops)
        if 0 < round(rounds / days, 2) < 1 < round(stops / rounds, 2)
    ]
    return _RARE_ROUNDS.format(names=in_a_row(list(dict.fromkeys(names)))) if names else ""


def add_rounds(
    report: Report,
    fleets: dict[str, Fleet],
    by_site: Sequence[SiteRounds] = (),
    is_comparable: bool = True,
) -> None:
    """`fleets` are by the title of their layout: none, one, or two to set side by side."""
    if not fleets:
        return
    report.heading(TITLE)
    report.say(
        "A round drives from its site to an area, goes from stop to stop there, and comes back "
        "when the vehicle is empty or the shift ends. Reaching the area includes the way back.",
        _ESTIMATES,
        _ACCURACY,
    )
    report.add(_totals_table(fleets, Words.of(report.record).period, is_comparable))
    report.add(*(_sites_table(sites) for sites in by_site if len(sites.names) > 1))
    report.say(_rare_rounds(report.record, by_site), tone=Tone.CAUTION)
    is_unlike = len(fleets) > 1 and not is_comparable
    report.say(_WHOLE_VEHICLES, _UNLIKE if is_unlike else "", tone=Tone.NOTE)
