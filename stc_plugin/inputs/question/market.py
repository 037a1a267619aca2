"""The competitors, and how consumers choose between them and us."""

from __future__ import annotations

from ....solver.errors import InputError, listed
from ....solver.record.record import Choosing
from ...run import Run
from ..parameters import Form
from ..places.parties import Parties
from ..places.places import Places
from ..roads.travel import MATRIX_FILES, Trip, same_places

_HUFF = 1


def define_market(form: Form) -> None:
    form.layer(
        "COMPETITORS",
        "Competitors",
        "Their sites. They may be left out if demand can stay away.",
        optional=True,
    )
    form.field("COMPETITOR_ID", "Competitor id", "Guessed if left empty.", "COMPETITORS")
    form.field(
        "COMPETITOR_ATTRACTION",
        "Competitor attraction (relative)",
        "In the same unit as that of our sites, such as floor area. Empty means a usual one.",
        "COMPETITORS",
    )
    form.file(
        "COMPETITOR_TIMES",
        "Times from competitors to consumers (matrix file)",
        "If not set, they come from where our sites' times do.",
        MATRIX_FILES,
    )
    form.choice(
        "DECAY",
        "How a site's pull fades with time",
        "Logit uses the sensitivity, which Calibrate can measure. Huff uses a power of the time.",
        ("Logit", "Huff"),
    )
    tip = "At 2, a site twice as far draws a quarter as much."
    form.number("HUFF_POWER", "Huff's power", tip, 2.0, 0.01, 100)
    form.number(
        "STAY_AWAY",
        "Half of the demand stays away at (minutes)",
        "With one site of usual attraction this far off, half of the demand goes nowhere. If not "
        "set, all demand goes to some site.",
        None,
    )


def read_choosing(run: Run) -> Choosing:
    stay_away = run.optional_number("STAY_AWAY")
    if stay_away is None and "COMPETITORS" not in run.sources:
        raise InputError(
            f"With no rival, any site wins everything. Choose '{run.label('COMPETITORS')}', or "
            f"give '{run.label('STAY_AWAY')}'."
        )
    return Choosing(run.number("HUFF_POWER") if run.choice("DECAY") == _HUFF else None, stay_away)


def competitor_trip(run: Run, parties: Parties, competitors: Places) -> Trip:
    """With no matrix of their own, competitors are looked up in that of our sites."""
    if run.given("COMPETITOR_TIMES") or not run.given("SECOND_LEG"):
        return Trip(competitors, parties.consumers, matrix="COMPETITOR_TIMES")
    for sites in parties.site_groups:
        at_one_spot = {competitors.ids[row] for row in same_places(competitors, sites)[0]}
        if shared := sorted(set(competitors.ids) & set(sites.ids) - at_one_spot):
            raise InputError(
                f"Competitors share ids with our sites ({listed(shared)}), so one matrix cannot "
                f"hold both. Give '{run.label('COMPETITOR_TIMES')}'."
            )
    return Trip(competitors, parties.consumers, matrix="SECOND_LEG")
