"""The words that differ between a report on goods and one on people's trips."""

from __future__ import annotations

from typing import NamedTuple

from .record import Record


class Vocabulary(NamedTuple):
    """Whole labels and sentences. Whatever can be said alike of both is not here."""

    chosen_title: str
    planning_title: str
    thermal_heading: str
    times_heading: str
    trip: str
    trips: str
    time: str
    time_change: str
    mean: str
    longest: str
    longest_allowed: str
    hourly_cost: str
    cheapest_cost: str
    load: str
    load_all_open: str
    minutes: str
    none_over: str
    on_roads: str
    no_rounds: str


GOODS = Vocabulary(
    chosen_title="Chosen terminal sites",
    planning_title="Where should the terminals stand?",
    thermal_heading="Where terminals do well",
    times_heading="How long deliveries take",
    trip="Delivery",
    trips="Deliveries",
    time="Delivery time",
    time_change="Change in delivery time",
    mean="Mean delivery (minutes)",
    longest="Longest delivery (minutes)",
    longest_allowed="Longest delivery allowed",
    hourly_cost="Delivery cost",
    cheapest_cost="cost when all goods take the cheapest site",
    load="Load",
    load_all_open="Load, all open",
    minutes="Minutes out",
    none_over="no delivery over {minutes:g} minutes",
    on_roads="The lines are the goods on each road, both ways summed.",
    no_rounds="Each delivery is a trip of its own, not part of a round.",
)
TRIPS = Vocabulary(
    chosen_title="Chosen sites",
    planning_title="Where should the sites stand?",
    thermal_heading="Where sites do well",
    times_heading="How long trips take",
    trip="Trip",
    trips="Trips",
    time="Travel time",
    time_change="Change in travel time",
    mean="Mean trip (minutes)",
    longest="Longest trip (minutes)",
    longest_allowed="Longest trip allowed",
    hourly_cost="Cost of travel",
    cheapest_cost="cost when everyone goes to the cheapest site",
    load="Serves",
    load_all_open="Serves, all open",
    minutes="Mean minutes",
    none_over="no trip over {minutes:g} minutes",
    on_roads="The lines are the trips on each road, both ways summed.",
    no_rounds="Each trip links one place with one site, with no other stop.",
)


def vocabulary_of_settings(record: Record) -> Vocabulary:
    """The settings of a stored record keep the names that they were stored with."""
    return TRIPS if record.travel.is_toward_site else GOODS


def vocabulary_of(record: Record) -> Vocabulary:
    """Coverage and markets are about goods only where a supplier or a vehicle shows it."""
    is_about_reach = record.covered or record.won
    shows_goods = record.inputs.suppliers or record.van
    if record.travel.is_toward_site or (is_about_reach and not shows_goods):
        return TRIPS
    return GOODS
