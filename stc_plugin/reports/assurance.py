"""How sure a result is: its proof, its cautions and what it assumes."""

from __future__ import annotations

from collections.abc import Collection

from ...solver.record.aims import aim_of
from ...solver.record.conditions import sites_in_words
from ...solver.record.lines import settings, zoning_in_words
from ...solver.record.mode_words import road_assumptions
from ...solver.record.record import Record
from ...solver.record.vocabulary import GOODS, vocabulary_of
from .content import Report, Tone

TITLE = "How sure"
METHOD = (
    "Made with STC Siting. The choice model and the utilisation are after Bagloee, Shnaiderman, "
    "Tavana and Ceder (2015)."
)
_ROUNDS = (
    "Deliveries are made in rounds. The demand is the same on every working day, and a delivery "
    "may arrive at any time of the shift. Parking is part of the time at a stop. Breaks and "
    "loading at the site are not counted."
)
_HAUL = (
    "An hour of hauling a unit from a supplier costs {times} times as much as an hour between the "
    "site and a consumer."
)
_HAUL_AGAINST_ROUNDS = (
    "An hour of hauling a unit from a supplier costs {times} times as much as an hour in a full "
    "delivery vehicle."
)


def _speaks_of_suppliers(record: Record) -> bool:
    return record.inputs.suppliers is not None or vocabulary_of(record) is GOODS


def assumptions(record: Record) -> list[str]:
    model, said, sentences = record.model, vocabulary_of(record), []
    if record.inputs.consumers is None:
        return []
    if record.inputs.zoning:
        sentences.append(zoning_in_words(record.inputs.zoning))
    sentences += road_assumptions(record.travel)
    if record.rounds:
        sentences.append(_ROUNDS)
    elif model.goal or model.choice:
        sentences.append(said.no_rounds)
    sentences += aim_of(record).assumptions(record)
    if model.truck_charge is None and _speaks_of_suppliers(record):
        sentences.append("The way from suppliers to the sites is not counted.")
    elif model.truck_charge is not None and not record.scenarios:
        haul = _HAUL_AGAINST_ROUNDS if record.rounds else _HAUL
        sentences.append(haul.format(times=f"{model.truck_charge:.3g}"))
    sentences += sites_in_words(record)
    if record.rounds and record.lorry:
        sentences.append("Lorries from the suppliers go out full and come back empty.")
    elif not record.rounds and (record.van or record.lorry):
        sentences.append("Vehicles go out full and come back empty.")
    return sentences


def add_small_print(
    report: Report, changed_settings: dict[str, str] | None = None, idle: Collection[str] = ()
) -> None:
    """`idle` names the settings that shaped nothing in this report."""
    if assumed := assumptions(report.record):
        report.heading("What was assumed")
        report.say(*assumed)
    shown = {name: text for name, text in settings(report.record).items() if name not in idle}
    # The report has stated it already.
    shown.pop("Proof", None)
    if not _speaks_of_suppliers(report.record):
        shown.pop("Suppliers", None)
    report.settings(shown | (changed_settings or {}))
    report.say(METHOD, tone=Tone.NOTE)
