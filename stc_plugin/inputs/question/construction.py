"""What it costs to build at each site, and which sites must or must not open."""

from __future__ import annotations

from ....solver.arrays import Array
from ....solver.errors import InputError
from ....solver.surface.prices import known_prices
from ...run import Run
from ..land.prices import define_prices, has_prices
from ..land.whole_prices import prices_per_area
from ..parameters import Form
from ..places.places import Places
from ..places.roles import FIXED_COST, LAND_PRICE, SIZE_COST
from ..places.site_fields import site_numbers


def define_status(form: Form) -> None:
    form.field(
        "STATUS_FIELD",
        "Site status",
        "'required' (or 1), 'candidate' (0 or empty), or 'excluded' (-1).",
        "CANDIDATES",
    )


def define_construction(form: Form) -> None:
    period = "Per period, the same one as the demand: for example, the yearly cost of the loan."
    more = form.advanced
    form.number("FIXED_COST", "Fixed cost of a site (money)", period, 0.0)
    form.field(
        "FIXED_COST_FIELD",
        "Fixed cost, site by site (money)",
        "Empty cells get the fixed cost of a site.",
        "CANDIDATES",
    )
    define_status(form)
    more.number(
        "SIZE_COST",
        "Cost of size (money per unit)",
        "Construction for each unit of load. Shippers meet it as a charge.",
        0.0,
    )
    more.field(
        "SIZE_COST_FIELD",
        "Or, site by site: cost of size (money per unit)",
        "Empty cells get the value above.",
        "CANDIDATES",
    )
    more.field(
        "SITE_PRICE_FIELD",
        "Land price at each site (money per unit of area)",
        "Or give a land price layer below. A site whose price is unknown is excluded.",
        "CANDIDATES",
    )
    define_prices(more)
    land = "In the price's unit of area. For a yearly cost, multiply it by the interest rate."
    more.number("LAND_AREA", "Land for a site (units of area)", land, 0.0)
    more.number("LAND_PER_UNIT", "Land for each unit of size (units of area)", land, 0.0)


def read_costs(run: Run, sites: Places) -> tuple[Array, Array]:
    """The fixed cost and the cost of size of each site, before any land is paid for."""
    constraints = run.record.constraints
    constraints.fixed_cost = run.number("FIXED_COST")
    constraints.size_cost = run.number("SIZE_COST")
    fixed = site_numbers(sites, FIXED_COST, constraints.fixed_cost)
    return fixed, site_numbers(sites, SIZE_COST, constraints.size_cost)


def read_site_prices(run: Run, sites: Places) -> Array | None:
    """The land price that a field of the sites gives, if one does."""
    if not run.given("SITE_PRICE_FIELD"):
        return None
    if has_prices(run):
        raise InputError("Give the land price as a field of the sites or as a layer, not both.")
    prices = known_prices(site_numbers(sites, LAND_PRICE))
    return prices_per_area(sites.reader, run.text("SITE_PRICE_FIELD"), prices, sites.geometries)
