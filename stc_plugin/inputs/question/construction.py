"""What it costs to build at each site, and which sites must or must not open."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError
from ....solver.formats.flags import yes_or_no
from ....solver.formats.titles import bare_name
from ....solver.siting.search.terms import Terms
from ....solver.surface.prices import known_prices
from ...run import Run
from ..land.prices import define_prices, has_prices
from ..parameters import Form
from ..places.places import Places
from ..places.site_fields import site_values

_REQUIRED = {"required", "existing", "open", "fixed", "1"}
_CANDIDATE = {"candidate", "optional", "0", ""}
_EXCLUDED = {"excluded", "closed", "forbidden", "-1"}
_ALLOWED = {"allowed", "available", "eligible", "feasible", "suitable", "candidate"}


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


def _answers(field: str) -> dict[bool | None, str]:
    """The status that yes and no stand for, which depends on what the field's name asks."""
    question = bare_name(field).removeprefix("is")
    if question in _EXCLUDED | {"exclude"}:
        return {True: "excluded", False: "candidate"}
    if question in _ALLOWED:
        return {True: "candidate", False: "excluded"}
    return {True: "required", False: "candidate"}


def read_status(sites: Places) -> tuple[Array, Array]:
    """Which sites are required, and which are excluded."""
    field = sites.reader.field("STATUS_FIELD", "status", may_be_carried=False)
    words = [""] * len(sites.ids)
    if field:
        words = [word.lower() for word in sites.table.ids(field, required=False)]
        answers = _answers(field)
        known = _REQUIRED | _CANDIDATE | _EXCLUDED
        if any(yes_or_no(word) is not None for word in set(words) - known):
            sites.reader.progress.guess(
                f"Site status: in '{field}', took yes as {answers[True]} and no as "
                f"{answers[False]}."
            )
            words = [answers.get(yes_or_no(word), word) for word in words]
        unknown = ~np.isin(words, list(known))
        sentence = (
            "{where}: expected required, candidate or excluded (or yes or no), found {found}."
        )
        sites.table.refuse(unknown, field, sentence)
    return np.isin(words, list(_REQUIRED)), np.isin(words, list(_EXCLUDED))


def read_terms(run: Run, sites: Places) -> Terms:
    """Before any land is paid for."""
    required, excluded = read_status(sites)
    constraints = run.record.constraints
    constraints.fixed_cost = run.number("FIXED_COST")
    constraints.size_cost = run.number("SIZE_COST")
    fixed = site_values(run, sites, "FIXED_COST_FIELD", "fixed_cost", constraints.fixed_cost)
    per_unit = site_values(run, sites, "SIZE_COST_FIELD", "size_cost", constraints.size_cost)
    return Terms(fixed, per_unit, required, excluded)


def read_site_prices(run: Run, sites: Places) -> Array | None:
    """The land price that a field of the sites gives, if one does."""
    if not run.given("SITE_PRICE_FIELD"):
        return None
    if has_prices(run):
        raise InputError("Give the land price as a field of the sites or as a layer, not both.")
    prices = site_values(run, sites, "SITE_PRICE_FIELD", "land_price", np.nan, is_guessed=False)
    return known_prices(prices)
