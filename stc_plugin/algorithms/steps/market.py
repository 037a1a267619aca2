"""From the competitors and the decay to the market that the solver takes."""

from __future__ import annotations

from typing import Any

from ....solver.arrays import Array
from ....solver.record.record import Choosing
from ....solver.study.market_checks import flat_market, unlike_attractions
from ...inputs.places.parties import Parties
from ...inputs.places.site_fields import existing_values
from ...inputs.question.market import competitor_attraction
from ...run import Run
from .problem import Built


def market_arguments(
    run: Run, parties: Parties, built: Built, minutes: Array | None, choosing: Choosing
) -> dict[str, Any]:
    """For `capture_market`. `minutes` run from the competitors to the consumers."""
    problem = built.problem
    arguments: dict[str, Any] = {"stay_away_minutes": choosing.stay_away_minutes}
    if choosing.huff_power:
        arguments.update(decay="huff", huff_power=choosing.huff_power)
    else:
        run.caution(flat_market(problem.sensitivity, built.trip_minutes))
    if parties.competitors is None or minutes is None:
        return arguments
    attraction = competitor_attraction(run, parties.competitors)
    run.caution(unlike_attractions(problem.attraction[: len(parties.sites.ids)], attraction))
    # A competitor's charge counts as time, as our own does.
    charge = existing_values(run, parties.competitors, "charge", 0.0)
    charge_minutes = 60 * charge / problem.hourly_cost
    return arguments | {
        "competitor_minutes": minutes + charge_minutes[:, None],
        "competitor_attraction": attraction,
    }
