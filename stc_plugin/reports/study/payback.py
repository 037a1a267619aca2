"""What is paid once, and when the saving has paid it back."""

from __future__ import annotations

import numpy as np

from ....solver.record.record import Record
from ....solver.record.words import PERIODS_IN_A_YEAR, WORKING_DAYS, rounded
from ...maps.study.findings import Findings


def _land_to_buy(found: Findings, record: Record) -> float:
    """NaN if the price of the new sites' land is not known."""
    asked, shortlist = record.constraints, found.shortlist
    is_running_cost = asked.land_area or asked.land_per_unit
    if is_running_cost or not len(found.study.new_sites):
        return 0.0
    if shortlist and shortlist.plots.has_prices:
        return float(shortlist.plots.land_cost[found.study.new_sites].sum())
    return np.nan


def payback_sentences(found: Findings, record: Record) -> list[str]:
    """The price of the land is in the outlay, so the interest on it is not taken off as well."""
    study, words = found.study, found.words
    building = record.constraints.building_cost * len(study.new_sites)
    land = _land_to_buy(found, record)
    interest = found.shortlist.land_of(study.selection) if found.shortlist else 0.0
    outlay, saving = building + np.nan_to_num(land), study.saving + interest
    # A saving in hours repays no money, and one layout may be cheaper only as it serves less.
    is_judged = words.is_money and (saving > 0 or study.serves_alike)
    if not (building or (outlay and is_judged)):
        return []
    money = f"{rounded(outlay)} {words.currency or 'in all'}"
    spent = f"Building costs {money}"
    proviso = ["That leaves out the land, whose price is not known."] if np.isnan(land) else []
    if land > 0:
        spent = f"Building and land cost {money}" if building else f"The outlay for land is {money}"
    if not is_judged:
        return [f"{spent}.", *proviso]
    if saving <= 0:
        return [f"{spent}, which is never paid back.", *proviso]
    periods = outlay / saving
    if record.rounds and words.period.lower() == "day":
        # Rounds are driven on working days only, and the span is in calendar time.
        periods *= PERIODS_IN_A_YEAR["day"] / WORKING_DAYS["year"]
        proviso.append(f"A year is taken to have {WORKING_DAYS['year']:g} working days.")
    span = words.periods(periods)
    if not interest:
        return [f"{spent}, which the saving pays back in {span}.", *proviso]
    return [
        f"{spent}.",
        f"The saving before interest on the land, {words.costs(saving)}, pays back that sum in "
        f"{span}.",
        *proviso,
    ]
