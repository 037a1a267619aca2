"""Candidates that are plots: their land, on one footing with the transport."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import counted
from ....solver.record.record import Caution, Doubt
from ....solver.siting.search.terms import Terms
from ....solver.study.shortlist import Plots, Shortlist, make_shortlist
from ....solver.study.study import SIDE_SHARE, Study
from ...goals.goal import Goal
from ...inputs.land.plot_land import (
    USUAL_YEARLY_PERCENT,
    positive_values,
    read_hectares,
    read_land_rate,
    unit_of_prices,
)
from ...inputs.land.plot_use import read_plot_uses
from ...inputs.land.whole_prices import prices_per_area
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...run import Run
from .construction import without_unpriced

_MOST_LAND_OVER_TRANSPORT = 10
# An overlap of up to this share of the smaller plot is a fault in drawing their border.
_SLIVER = 0.1
_ONLY_SHOWN = "Land prices are shown, but had no say in the choice"


def _land_cost(run: Run, sites: Places, hectares: Array, price: Array | None) -> tuple[Array, str]:
    """With its origin in words. A plot's own figures come before a price layer's."""
    whole = positive_values(sites, "land_cost")
    field = run.text("SITE_PRICE_FIELD")
    if not field and np.isfinite(whole).any():
        return whole, "A plot costs what its field 'land_cost' says."
    own = positive_values(sites, "price")
    title = field
    if field:
        source = f"its field '{field}'"
    elif price is None or np.isfinite(own).any():
        price = prices_per_area(sites.reader, "price", own, sites.geometries)
        source = "its field 'price'"
    else:
        source = "the land price at its middle"
        title = run.record.land_price.field if run.record.land_price else ""
    unit, square_metres = unit_of_prices(run, title)
    cost = np.asarray(price) * 10_000 * hectares / square_metres
    stated = positive_values(sites, field or "price")
    if np.isfinite(stated).any() and np.allclose(cost, stated, rtol=0.01, equal_nan=True):
        return cost, f"A plot costs what {source} says."
    return cost, f"A plot costs its area times {source}, taken to be per {unit}."


def _why_only_shown(run: Run, goal: Goal, rate: float | None) -> str:
    """Empty if land can be set against transport."""
    is_vouched_for = run.given("LAND_RATE") and run.text("CURRENCY").strip()
    is_in_money = run.given("VAN_COST") or run.number("HOURLY_COST") != 1 or is_vouched_for
    if not goal.inputs.counts_cost:
        return f"{_ONLY_SHOWN}: this goal takes no account of cost."
    if rate == 0:
        return f"{_ONLY_SHOWN}: the cost of owning a plot was set to 0."
    if not is_in_money:
        return (
            f"{_ONLY_SHOWN}: transport is not in money. To set one against the other, give a "
            "delivery vehicle's load and cost."
        )
    if rate is None:
        return (
            f"{_ONLY_SHOWN}: the length of the period is not known. Give "
            f"'{run.label('LAND_RATE')}'."
        )
    return ""


def _footing(run: Run, rate: float) -> list[str]:
    period = run.text("PERIOD").strip() or "period"
    sentences = [
        "The whole plot is bought, once. To set that against transport, owning it costs "
        f"{100 * rate:.3g}% of its price per {period}, as interest; the land keeps its value."
    ]
    if not run.given("LAND_RATE"):
        sentences.append(
            f"That rate is an assumed {USUAL_YEARLY_PERCENT:g}% a year, to replace with your own."
        )
    sentences.append(f"The demand is taken to be that of one {period}.")
    if "EXISTING" in run.sources:
        sentences.append("Existing sites pay nothing for land, and get nothing for it.")
    return sentences


def _share_land(sites: Places, one: int, other: int) -> bool:
    first, second = (sites.geometries[plot].makeValid() for plot in (one, other))
    return bool(first.intersection(second).area() > _SLIVER * min(first.area(), second.area()))


def read_plots(run: Run, parties: Parties, goal: Goal, price: Array | None) -> Plots | None:
    """None unless the candidates are polygons of their own. `price` is per unit of area."""
    sites = parties.sites
    if sites is parties.consumers or not sites.are_areas:
        return None
    hectares = read_hectares(run, sites)
    cost, origin = _land_cost(run, sites, hectares, price)
    plots = partial(Plots, hectares, cost, share_land=partial(_share_land, sites))
    if run.number("LAND_AREA") or run.number("LAND_PER_UNIT"):
        given = "The sites' cost includes the area of land in the settings, not the whole plot."
        return plots(None, [origin, given])
    if np.isnan(cost).all():
        return plots(None, ["No plot has a known price, so land had no say."])
    rate = read_land_rate(run)
    reason = _why_only_shown(run, goal, rate)
    if reason or rate is None:
        run.note(reason)
        return plots(None, [origin, reason])
    run.record.land_rate = rate
    basis = [origin, *_footing(run, rate)]
    if unknown := int(np.isnan(cost).sum()):
        basis.append(
            f"{counted(unknown, 'plot')} with no known price could not be chosen: an unknown "
            "price is never a low one."
        )
    run.note(" ".join(basis))
    return plots(rate * cost, basis)


def with_plot_land(run: Run, parties: Parties, terms: Terms, plots: Plots | None) -> Terms:
    """`terms` may go on to existing sites, which need no land."""
    if plots is None or plots.period_cost is None:
        return terms
    terms = without_unpriced(run, parties, terms, plots.period_cost)
    for_existing = np.zeros(len(terms.fixed) - len(plots.period_cost))
    return terms.with_land(np.append(plots.period_cost, for_existing), 1.0, 0.0)


def shortlist_of(run: Run, study: Study, plots: Plots | None) -> Shortlist | None:
    if plots is None:
        return None
    seconds = SIDE_SHARE * run.number("TIME_LIMIT")
    shortlist = make_shortlist(study, plots, seconds, run.progress.quiet())
    land, transport = shortlist.land_of(study.selection), study.selection.layout.total_cost
    if land > _MOST_LAND_OVER_TRANSPORT * transport > 0:
        text = (
            f"Owning the land costs {land / transport:,.0f} times as much as all transport, so "
            "price alone may decide."
        )
        remedy = "Check the price's unit of area, and the demand's period."
        run.caution(Caution(Doubt.OTHER, text, remedy))
    return shortlist


def with_plot_uses(run: Run, parties: Parties, shortlist: Shortlist | None) -> Shortlist | None:
    if shortlist is None or not shortlist.picks:
        return shortlist
    plots = parties.sites.take(np.array(shortlist.sites))
    uses = read_plot_uses(run, plots, parties.consumers)
    return replace(shortlist, uses=dict(zip(shortlist.sites, uses)))
