"""How sure a result is: its proof, its cautions and what it assumes."""

from __future__ import annotations

from collections.abc import Collection

from ...solver.record.aims import aim_of
from ...solver.record.conditions import sites_in_words
from ...solver.record.lines import settings, zoning_in_words
from ...solver.record.record import Record
from .content import Report, Tone

TITLE = "How sure"
METHOD = (
    "Made with STC Siting. The choice model and the utilisation are after Bagloee, Shnaiderman, "
    "Tavana and Ceder (2015)."
)


def assumptions(record: Record) -> list[str]:
    travel, model, sentences = record.travel, record.model, []
    if record.inputs.consumers is None:
        return []
    if record.inputs.zoning:
        sentences.append(zoning_in_words(record.inputs.zoning))
    if travel.roads and travel.is_congested:
        sentences.append("Road times include congestion, which the sites do not change.")
    elif travel.roads and travel.conditions and travel.conditions.congestion != 1:
        sentences.append("One factor stands for congestion, on every road and at every hour.")
    elif travel.roads:
        sentences.append(
            "Traffic flows freely at the roads' own speeds or times, with no delay for turns or "
            "loading."
        )
    if model.goal or model.choice:
        sentences.append("Each delivery is a trip of its own, not part of a round.")
    sentences += aim_of(record).assumptions(record)
    if model.truck_charge is None:
        sentences.append("The way from suppliers to the sites is not counted.")
    elif not record.scenarios:
        sentences.append(
            f"An hour of hauling a unit from a supplier costs {model.truck_charge:.3g} times as "
            "much as an hour of delivering it."
        )
    sentences += sites_in_words(record)
    if record.van or record.lorry:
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
    report.settings(shown | (changed_settings or {}))
    report.say(METHOD, tone=Tone.NOTE)
