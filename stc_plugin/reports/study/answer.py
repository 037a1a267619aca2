"""Page one: the answer, and today beside the proposal."""

from __future__ import annotations

from ....solver.errors import counted
from ....solver.record.proof import brief_proof
from ....solver.record.record import Record
from ....solver.record.words import in_a_row, minutes, rounded
from ....solver.study.study import Study
from ...maps.study.findings import Findings
from ...run import Run
from ..comparison import Measure, comparison_table
from ..content import Report, Tone
from .goal import ReportedGoal
from .own_zones import own_zone_sentence
from .sections import Mapper
from .shortlist import built_on
from .site_tables import add_leading_sites


def _what_to_do(found: Findings) -> list[str]:
    study, names = found.study, found.names
    new, closed = study.new_sites, study.closed_sites
    kept = [site for site in study.selection.sites if study.is_existing[site]]
    sentences = ["Open no new site."]
    if len(new):
        noun = "new site" if study.is_existing.any() else "site"
        sentences = [f"Open {counted(len(new), noun)}: {in_a_row([names.full(k) for k in new])}."]
    if kept:
        sentences.append(f"Keep {in_a_row([names.full(site) for site in kept])}.")
    if len(closed):
        sentences.append(f"Close {in_a_row([names.full(site) for site in closed])}.")
    return sentences


def study_proof(study: Study, record: Record, shown_bound: str = "") -> str:
    """It holds only for the number of sites that was asked for."""
    if not study.had_choice:
        return ""
    keeps_sites = study.question.terms.required[study.is_existing].any()
    new_count = len(study.new_sites) if keeps_sites else None
    return brief_proof(record, len(study.selection.sites), new_count, shown_bound)


def building_outlay(found: Findings, record: Record) -> tuple[float, str]:
    """What the new sites cost to build, as a number and with its unit."""
    outlay = record.constraints.building_cost * len(found.study.new_sites)
    return outlay, f"{rounded(outlay)} {found.words.currency or 'in all'}"


def opening_sentences(found: Findings, goal: ReportedGoal, record: Record) -> list[str]:
    return [*_what_to_do(found), *filter(None, goal.outcome(found, record))]


def longest_measure(found: Findings) -> Measure:
    times = [side.figures.worst_minutes for side in found.study.sides]
    name = "Longest delivery (minutes)"
    return Measure(name, times, minutes, is_comparable=found.study.serves_alike)


def vehicle_measures(found: Findings, record: Record) -> list[Measure]:
    drivings = [found.driving]
    if found.study.changed_from and found.driving_today:
        drivings = [found.driving_today, found.driving]
    totals = [own for driving in drivings if (own := driving.totals(record.van, record.lorry))]
    if not totals:
        return []
    counts_hauls = record.lorry and found.driving.first
    counts_deliveries = record.van and found.driving.second
    leg = ""
    if found.parties.suppliers and not (counts_hauls and counts_deliveries):
        leg = ", hauls only" if counts_hauls else ", deliveries only"
    period = found.words.period
    rows = {
        f"Vehicle-km per {period}{leg}": [km for km, _ in totals],
        f"CO₂ (tonnes per {period}){leg}": [tonnes for _, tonnes in totals],
    }
    is_alike = found.study.serves_alike
    return [Measure(name, values, is_comparable=is_alike) for name, values in rows.items()]


def add_page_one(
    run: Run, report: Report, found: Findings, goal: ReportedGoal, mapper: Mapper
) -> None:
    record, sides = report.record, found.study.sides
    cautions = [caution.text for caution in record.cautions]
    if len(cautions) > 1:
        cautions = [f"Read the {len(cautions)} cautions under How sure."]
    report.say(*opening_sentences(found, goal, record), tone=Tone.LEAD)
    report.say(own_zone_sentence(found.study, goal.score(found), run.progress))
    report.say(*goal.left_out(found), built_on(found), *cautions, tone=Tone.CAUTION)
    report.add(goal.front_map(mapper))
    titles = ("Today", "Proposed") if found.study.changed_from else ("Proposed",)
    sites = Measure(
        "Sites", [len(side.plan.sites) for side in sides], "{:,}".format, is_relative=False
    )
    report.add(comparison_table(titles, [sites, *goal.measures(found, record)]))
    report.say(*goal.provisos(run, found), tone=Tone.NOTE)
    add_leading_sites(report, found)
