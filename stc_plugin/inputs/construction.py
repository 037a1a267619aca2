"""What it costs to build at each site, and which sites must or must not open."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError, counted
from ...solver.surface.grid import grid_over
from ...solver.surface.prices import known_prices
from ..run import Run
from .parameters import Form
from .places import Places
from .prices import define_prices, read_prices
from .problem import site_values

_REQUIRED = {"required", "existing", "open", "fixed", "1"}
_CANDIDATE = {"candidate", "optional", "0", ""}
_EXCLUDED = {"excluded", "closed", "forbidden", "-1"}


def define_construction(form: Form) -> None:
    period = "Per period, the same one as the demand: for example, the yearly cost of the loan."
    more = form.advanced
    form.number("FIXED_COST", "Fixed cost of a site (money)", period, 0.0)
    form.field(
        "FIXED_COST_FIELD",
        "Or, site by site: fixed cost (money)",
        "Empty cells get the value above.",
        "CANDIDATES",
    )
    form.field(
        "STATUS_FIELD",
        "Site status",
        "'required' (or 1), 'candidate' (0 or empty), or 'excluded' (-1).",
        "CANDIDATES",
    )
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


@dataclass(frozen=True)
class Construction:
    fixed: Array
    per_unit: Array
    required: Array
    excluded: Array


def _status(sites: Places) -> tuple[Array, Array]:
    field = sites.reader.field("STATUS_FIELD", "status")
    words = (
        [word.lower() for word in sites.table.ids(field, False)] if field else [""] * len(sites.ids)
    )
    if field:
        unknown = ~np.isin(words, list(_REQUIRED | _CANDIDATE | _EXCLUDED))
        sites.table.refuse(unknown, field, "required, candidate or excluded")
    return np.isin(words, list(_REQUIRED)), np.isin(words, list(_EXCLUDED))


def _land_price(run: Run, sites: Places) -> Array | None:
    has_layer = "LAND_PRICE" in run.sources or "PRICE_RASTER" in run.rasters
    if run.given("SITE_PRICE_FIELD"):
        if has_layer:
            raise InputError("Give the land price as a field of the sites or as a layer, not both.")
        return known_prices(site_values(run, sites, "SITE_PRICE_FIELD", np.nan))
    if not has_layer:
        return None
    grid = grid_over(sites.points[:1], None, sites.frame.unit_metres(sites.points))
    no_cells = np.zeros(grid.shape, dtype=bool)
    return read_prices(run, sites.frame, grid, no_cells, sites.points, run.progress.quiet())[1]


def read_construction(run: Run, sites: Places) -> Construction:
    required, excluded = _status(sites)
    fixed = site_values(run, sites, "FIXED_COST_FIELD", run.number("FIXED_COST"), "fixed_cost")
    per_unit = site_values(run, sites, "SIZE_COST_FIELD", run.number("SIZE_COST"), "size_cost")
    amounts = {
        name: run.number(name) for name in ("FIXED_COST", "SIZE_COST", "LAND_AREA", "LAND_PER_UNIT")
    }
    run.settings.update(
        {run.label(n).partition(" (")[0]: f"{v:,.10g}" for n, v in amounts.items() if v}
    )
    price = _land_price(run, sites)
    if (price is None) == bool(amounts["LAND_AREA"] or amounts["LAND_PER_UNIT"]):
        raise InputError(
            f"A land price and '{run.label('LAND_AREA')}' go together: give both or neither."
        )
    if price is None:
        return Construction(fixed, per_unit, required, excluded)
    unknown = np.isnan(price) & ~excluded
    if (unknown & required).any():
        raise InputError(
            f"These required sites have no land price: {sites.names(unknown & required)}."
        )
    if unknown.any():
        run.warn(
            f"Excluded {counted(int(unknown.sum()), 'site')} with no land price: "
            f"{sites.names(unknown)}."
        )
    fixed, per_unit = (
        fixed + price * amounts["LAND_AREA"],
        per_unit + price * amounts["LAND_PER_UNIT"],
    )
    return Construction(fixed, per_unit, required, excluded | unknown)
