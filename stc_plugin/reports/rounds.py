"""What a report says of delivery rounds: the fleet, its hours, and how far to trust them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...solver.arrays import Array
from ...solver.choice.fleet import RoundsEstimate
from ...solver.record.words import Words, rounded
from .comparison import Measure, comparison_table
from .content import Report, Table, Tone

TITLE = "Vehicles and rounds"
DIRECT_DRIVE = (
    "Deliveries are costed as rounds. Times in minutes are for the direct drive from the site: "
    "on a round, goods arrive later."
)
_ESTIMATES = (
    "These figures are estimates from the density of the stops, by Daganzo's continuous "
    "approximation. No route was planned."
)
_ACCURACY = (
    "In three made-up regions, the total time was within 3% of that of planned routes, the driving "
    "within 9%, and the fleet within one vehicle. On four Belgian parcel cases, the distance was "
    "within 6%."
)
_WHOLE_VEHICLES = (
    "Each site has its own vehicles, rounded up to a whole number for an average working day. "
    "The cost counts only the hours worked."
)


class Fleet(NamedTuple):
    """The vehicles of one layout."""

    title: str
    site_names: Sequence[str]
    estimate: RoundsEstimate


def vehicles_measure(estimates: Sequence[RoundsEstimate], is_comparable: bool) -> Measure:
    counts = [int(estimate.vehicles.sum()) for estimate in estimates]
    return Measure(
        "Vehicles needed", counts, "{:,}".format, is_relative=False, is_comparable=is_comparable
    )


def _stops_a_round(stops: float, rounds: float) -> float:
    return stops / rounds if rounds else np.nan


def _hours(estimate: RoundsEstimate) -> dict[str, Array]:
    """(sites,) for each kind of work."""
    return {
        "reaching the area": estimate.line_haul_minutes / 60,
        "driving between stops": estimate.between_minutes / 60,
        "standing": estimate.standing_minutes / 60,
    }


def _totals_table(fleets: Sequence[Fleet], period: str, is_comparable: bool) -> Table:
    estimates = [fleet.estimate for fleet in fleets]
    stops = [_stops_a_round(own.stops.sum(), own.rounds.sum()) for own in estimates]
    hours = [own.total_minutes.sum() / 60 for own in estimates]
    measures = [
        vehicles_measure(estimates, is_comparable),
        Measure("Stops a round", stops, is_comparable=is_comparable),
        Measure(f"Vehicle-hours per {period}", hours, is_strong=True, is_comparable=is_comparable),
    ]
    for work in _hours(estimates[0]):
        hours = [_hours(own)[work].sum() for own in estimates]
        measures.append(Measure(f"– {work}", hours, is_comparable=is_comparable))
    return comparison_table([fleet.title for fleet in fleets], measures)


def _sites_table(fleet: Fleet) -> Table:
    estimate, hours = fleet.estimate, _hours(fleet.estimate)
    rows = [
        (
            name,
            f"{estimate.vehicles[site]:,}",
            rounded(_stops_a_round(estimate.stops[site], estimate.rounds[site])),
            *(rounded(own[site]) for own in hours.values()),
        )
        for site, name in enumerate(fleet.site_names)
    ]
    return Table((fleet.title, "Vehicles", "Stops a round", *(f"Hours {w}" for w in hours)), rows)


def add_rounds(report: Report, fleets: Sequence[Fleet], is_comparable: bool = True) -> None:
    """For one layout, or for two side by side. They compare if they serve the same demand."""
    report.heading(TITLE)
    report.say(
        "A round drives from its site to an area, goes from stop to stop there, and comes back "
        "when the vehicle is empty or the shift ends. Reaching the area includes the way back.",
        "" if is_comparable else "The layouts serve different demand, so no change is given.",
    )
    report.add(_totals_table(fleets, Words.of(report.record).period, is_comparable))
    report.add(*(_sites_table(fleet) for fleet in fleets if len(fleet.site_names) > 1))
    report.say(_WHOLE_VEHICLES, tone=Tone.NOTE)
    report.say(_ESTIMATES, _ACCURACY)
