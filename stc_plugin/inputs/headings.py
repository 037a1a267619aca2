"""The one order of the inputs in all long dialogs, and the heading that each stands under."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple


class Topic(Enum):
    """A section of the Siting panel. The value is its title."""

    DEMAND = "Demand"
    TRAVEL = "Travel"
    SITES = "Sites"
    MONEY = "Money"
    REPORT = "Report"


class Heading(NamedTuple):
    title: str
    topic: Topic
    names: list[str]


def _heading(title: str, topic: Topic, names: str) -> Heading:
    return Heading(title, topic, names.split())


# The details of the roads are many and are seldom changed, so they come late.
HEADINGS = (
    _heading("Question", Topic.SITES, "GOAL SITES"),
    _heading(
        "Demand",
        Topic.DEMAND,
        "CONSUMERS DEMAND_FIELD DEMAND_RASTER DEMAND SUPPLIERS SUPPLY_FIELD OBSERVED AMOUNT_FIELD "
        "WEIGHTING DEMAND_UNIT PERIOD ZONE_COUNT CONSUMER_ID SUPPLIER_ID ORIGINS ORIGIN_ID "
        "DESTINATIONS DESTINATION_ID ZONES ZONE_ID TRIPS TRIPS_FIELD",
    ),
    _heading(
        "Travel",
        Topic.TRAVEL,
        "NETWORK TRAVEL_MODE CUTOFF BANDS MERGE TRIP_DIRECTION CONGESTION CLOSURES CLOSURE_SPEED "
        "STRAIGHT_LINES DETOUR REACH",
    ),
    _heading("Rounds", Topic.TRAVEL, "DROP_SIZE STOP_MINUTES SHIFT_HOURS WORKING_DAYS"),
    _heading("Vehicles", Topic.MONEY, "VAN_LOAD VAN_COST VAN_CO2 LORRY_LOAD LORRY_COST LORRY_CO2"),
    _heading(
        "Sites",
        Topic.SITES,
        "COMPETITORS CANDIDATES EXISTING KEEP_EXISTING COUNT TARGET STATUS_FIELD CAPACITY_FIELD "
        "USE_CAPACITY SERVE_WHAT_FITS WHOLE MIN_SPACING TIME_LIMIT NAME_FIELD SITE_ID "
        "CANDIDATE_ID EXISTING_ID COMPETITOR_ID",
    ),
    _heading(
        "Choice",
        Topic.SITES,
        "MODEL CHOICE DECAY SENSITIVITY HUFF_POWER STAY_AWAY ATTRACTION_FIELD "
        "COMPETITOR_ATTRACTION ATTRIBUTE_FIELDS",
    ),
    _heading(
        "Money",
        Topic.MONEY,
        "CURRENCY FIXED_COST FIXED_COST_FIELD BUILD_COST HOURLY_COST TRUCK_CHARGE SIZE_COST "
        "SIZE_COST_FIELD CHARGE_FIELD",
    ),
    _heading(
        "Land",
        Topic.MONEY,
        "SITE_PRICE_FIELD LAND_PRICE PRICE_FIELD PRICE_RASTER PRICE_REACH PRICE_UNIT LAND_RATE "
        "LAND_AREA LAND_PER_UNIT",
    ),
    _heading(
        "Traffic",
        Topic.TRAVEL,
        "LINK_CAPACITY DEFAULT_CAPACITY B_FIELD POWER_FIELD TOLL_FIELD TOLL_WEIGHT LENGTH_FIELD "
        "DISTANCE_WEIGHT GAP MAX_ITERATIONS",
    ),
    _heading(
        "Scenarios",
        Topic.SITES,
        "TRUCK_CHARGES SENSITIVITIES DEMAND_SPREAD SAMPLES TOP DRAWS SEED SCHEDULER",
    ),
    _heading(
        "Report",
        Topic.REPORT,
        "DISTRICTS DISTRICT_FIELD TITLE PAPER CONTEXT CREDITS CURVE MIN_FLOW FORM KILOMETRES",
    ),
    _heading("Map", Topic.REPORT, "METHOD CELL_SIZE MASK WATER SCALE POWER NEIGHBOURS SMOOTHING"),
    _heading(
        "Roads",
        Topic.TRAVEL,
        "PRESET TIME_FIELD SPEED_FIELD DEFAULT_SPEED DIRECTION_FIELD DEFAULT_DIRECTION "
        "FORWARD_CODES BACKWARD_CODES BOTH_CODES MAX_SNAP ACCESS_SPEED TOLERANCE FROM_NODE_FIELD "
        "TO_NODE_FIELD BLOCK_ZONES LORRY_WEIGHT WEIGHT_LIMIT_FIELD LORRY_HEIGHT "
        "HEIGHT_LIMIT_FIELD HEAVY_TIME_FIELD HEAVY_SPEED_FIELD",
    ),
    _heading(
        "Matrices", Topic.TRAVEL, "FIRST_LEG SECOND_LEG COMPETITOR_TIMES MATRIX_UNIT MATRIX_NAME"
    ),
)
HEADING_OF = {name: heading for heading in HEADINGS for name in heading.names}
"""In the order of the dialogs."""
_PROPER_NAMES = ("Huff", "Dask")


def headed(title: str, label: str) -> str:
    """Such as 'Money: currency'."""
    label = label.removeprefix(f"{title}: ")
    label = re.sub(r"^Or: ", "Or ", label).replace(": ", ", ")
    keeps_capital = label.split()[0].isupper() and label[1] != " "
    if keeps_capital or label.startswith(_PROPER_NAMES):
        return f"{title}: {label}"
    return f"{title}: {label[0].lower()}{label[1:]}"
