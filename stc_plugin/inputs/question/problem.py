"""The problem group of parameters: consumers, suppliers, candidates, demand and costs."""

from __future__ import annotations

from ..parameters import Form
from ..roads.choices import define_heavy_fields
from ..roads.modes import define_direction
from ..roads.travel import define_matrices, define_travel

_SHAPES = "Points, polygons, or a table with coordinate columns."
_ID_TIP = "What the tables and matrices call these places. Guessed if left empty."


def define_places(form: Form, sites_label: str = "Candidate sites") -> None:
    more = form.advanced
    form.layer("CONSUMERS", "Consumers (zones)", f"Where the goods go. {_SHAPES}")
    form.layer(
        "SUPPLIERS",
        "Suppliers",
        f"Where the goods come from. Without them there is one leg, site to consumer. {_SHAPES}",
        optional=True,
    )
    form.layer(
        "CANDIDATES",
        f"{sites_label} (default: the consumers)",
        f"Where a terminal could stand. {_SHAPES}",
        optional=True,
    )
    more.field("CONSUMER_ID", "Consumer id", _ID_TIP, "CONSUMERS")
    more.field("SUPPLIER_ID", "Supplier id", _ID_TIP, "SUPPLIERS")
    more.field("CANDIDATE_ID", "Site id", _ID_TIP, "CANDIDATES")
    define_travel(form)
    define_direction(more)
    define_heavy_fields(form)
    define_matrices(form)


def define_demand(form: Form) -> None:
    form.layer(
        "DEMAND",
        "Or: demand table (supplier, consumer, amount)",
        "Or a wide table with a row for each supplier and a column for each consumer. "
        "Leave it empty to use a field of the consumers.",
        optional=True,
    )
    form.field(
        "DEMAND_FIELD",
        "Demand of each consumer (units)",
        "Any unit, such as tonnes a year or people. Loads and capacities are in the same unit.",
        "CONSUMERS",
    )
    form.advanced.field(
        "SUPPLY_FIELD",
        "Supply of each supplier (units)",
        "With a demand field, each consumer draws on the suppliers in these proportions.",
        "SUPPLIERS",
    )


def define_coefficients(form: Form) -> None:
    form.number(
        "TRUCK_CHARGE",
        "Truck charge (× the cost of a delivery hour)",
        "How many times more an hour from supplier to site costs than an hour from site to "
        "consumer. A high charge pulls sites toward the suppliers.",
        5.0,
        most=1e6,
    )
    form.number(
        "SENSITIVITY",
        "Sensitivity (per hour; 0 fits it to the region)",
        "How strongly shippers prefer the cheaper site. 0 fits it to the region: 8 over the mean "
        "trip in hours. At 1, the paper's value, a site that is an hour dearer gets 37% as much; "
        "at 10, next to nothing.",
        1.0,
        most=1e6,
    )
    form.open_with("SENSITIVITY", 0.0)


def define_site_fields(form: Form, capacity_in_view: bool = False) -> None:
    more = form.advanced
    capacity_form = form if capacity_in_view else more
    capacity_form.field(
        "CAPACITY_FIELD", "Site capacity (units)", "An empty cell means unlimited.", "CANDIDATES"
    )
    more.flag("USE_CAPACITY", "Use the site capacities", "Untick to ignore any capacity.", True)
    more.field(
        "CHARGE_FIELD", "Site charge (money per unit)", "An empty cell means none.", "CANDIDATES"
    )
    more.field(
        "ATTRACTION_FIELD",
        "Site attraction (relative)",
        "At equal cost, a site of 2 draws twice as much as a site of 1. An empty cell means 1, "
        "or the median if the values are sizes such as floor areas.",
        "CANDIDATES",
    )
    more.number(
        "HOURLY_COST",
        "Delivery cost (money per unit and hour)",
        "Turns travel time into money, to set against charges and construction costs.",
        1.0,
        1e-9,
    )


def define_problem(
    form: Form, sites_label: str = "Candidate sites", sized: bool = False, varied: bool = False
) -> None:
    """`sized` keeps the capacity field in view; `varied` puts the coefficients out of view."""
    define_places(form, sites_label)
    define_demand(form)
    define_coefficients(form.advanced if varied else form)
    define_site_fields(form, sized)
