"""Page one: the answer, and today beside the proposal."""

from __future__ import annotations

import math
from dataclasses import replace

from ....solver.errors import counted
from ....solver.record.cautions import findings_for_client, verdicts
from ....solver.record.conditions import Must, lack_of_choice
from ....solver.record.mode_words import mode_sentence
from ....solver.record.proof import brief_proof
from ....solver.record.record import Doubt, Record
from ....solver.record.words import in_a_row, minutes, rounded, whole
from ....solver.study.study import Study
from ...maps.study.findings import Findings, SideBySide
from ...run import Run
from ..comparison import Measure, comparison_table
from ..content import Report, Tone
from ..rounds import fleets_of, rounds_in_brief, vehicles_measure
from .districts import districts_in_brief
from .goal import ReportedGoal
from .own_zones import own_zone_sentence
from .sections import Mapper
from .shortlist import built_on
from .site_tables import add_leading_sites
from .stages import order_sentence

_ORDERS = ("Open {sites}: {names}.", "Keep {names}.", "Close {names}.")
_DESCRIPTIONS = (
    "As asked, the layout would open {sites}: {names}.",
    "It would keep {names}.",
    "The layout asked for would close {names}.",
)
_MOST_KEPT_NAMED = 6
_KEEPING_ALL = (
    "The best layout that keeps all of today's sites has {new_sites} ({measure}: {score})."
)
_KEEPING_ALL_UNPROVEN = (
    "The best layout found that keeps all of today's sites has {new_sites} ({measure}: {score})."
)


def _what_to_do(found: Findings, record: Record, is_advised: bool) -> list[str]:
    """A layout that is not advised is described, and not ordered."""
    study, names = found.study, found.names
    new, closed = study.new_sites, study.closed_sites
    kept = [site for site in study.selection.sites if study.is_existing[site]]
    opens, keeps, closes = _ORDERS if is_advised else _DESCRIPTIONS
    sites = counted(len(new), "new site" if study.is_existing.any() else "site")
    opening, keeping, closing = (
        sentence.format(sites=sites, names=in_a_row([names.full(site) for site in group]))
        if len(group)
        else ""
        for sentence, group in ((opens, new), (keeps, kept), (closes, closed))
    )
    if len(kept) > _MOST_KEPT_NAMED:
        keeping = keeps.format(names=counted(len(kept), "existing site"))
    if opening:
        return [opening, keeping, closing]
    if closing:
        return [closing, keeping, "No new site opens."]
    terms = study.question.terms
    has_needed = Must.NEEDED.value in record.constraints.required_for
    could_close = has_needed or not terms.required[study.is_existing].all()
    if terms.excluded[~study.is_existing].all() and could_close:
        return ["None of today's sites can close without a loss.", keeping]
    return ["Open no new site.", keeping]


def _if_all_are_kept(found: Findings, goal: ReportedGoal) -> str:
    best, score = found.study.keeping_all, goal.score(found)
    if best is None:
        return ""
    new_count = int((~found.study.is_existing[best.sites]).sum())
    return (_KEEPING_ALL if best.is_optimal else _KEEPING_ALL_UNPROVEN).format(
        new_sites=counted(new_count, "new site") if new_count else "no new site",
        measure=score.heading.lower(),
        score=score.show(score.of(found.study.question.loss_of(best))),
    )


def study_proof(study: Study, record: Record, shown_bound: str = "") -> str:
    """It holds only for the number of sites that was asked for."""
    if not study.had_choice:
        return lack_of_choice(record) if record.constraints.excluded_count else ""
    keeps_sites = study.question.terms.required[study.is_existing].any()
    new_count = len(study.new_sites) if keeps_sites and len(study.new_sites) else None
    return brief_proof(record, len(study.selection.sites), new_count, shown_bound)


def building_outlay(found: Findings, record: Record) -> tuple[float, str]:
    """What the new sites cost to build, as a number and with its unit."""
    outlay = record.constraints.building_cost * len(found.study.new_sites)
    return outlay, f"{rounded(outlay)} {found.words.currency or 'in all'}"


def opening_sentences(found: Findings, goal: ReportedGoal, record: Record) -> list[str]:
    is_advised = all(caution.doubt is not Doubt.NO_GAIN for caution in record.cautions)
    sentences = [
        goal.given_up(found),
        *verdicts(record),
        *_what_to_do(found, record, is_advised),
        *goal.outcome(found, record),
        _if_all_are_kept(found, goal),
    ]
    return list(filter(None, sentences))


def sites_measure(layouts: SideBySide) -> Measure:
    counts = [len(side.plan.sites) for side in layouts.sides]
    return Measure("Sites", counts, whole, is_relative=False)


def longest_measure(layouts: SideBySide) -> Measure:
    times = [side.figures.worst_minutes for side in layouts.sides]
    return Measure(layouts.said.longest, times, minutes, is_comparable=layouts.serve_alike)


def nine_in_ten_measure(layouts: SideBySide) -> Measure:
    """Of all demand, so that no layout looks quick for leaving some out."""
    services = [side.service for side in layouts.sides]
    times = [service.minutes_to_serve(0.9 * service.demand.sum()) for service in services]

    def show(time: float) -> str:
        return minutes(time) if math.isfinite(time) else "under 90% served"

    return Measure("Nine in ten served within (minutes)", times, show)


def _vehicle_measures(found: Findings, record: Record) -> list[Measure]:
    drivings, is_alike = found.drivings, found.study.serves_alike
    fleets = fleets_of(record, with_today=found.study.changed_from is not None)
    fleet = [vehicles_measure(fleets, is_alike)] if fleets else []
    totals = [own for driving in drivings if (own := driving.totals(record.van, record.lorry))]
    if not totals:
        return fleet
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
    return fleet + [Measure(name, values, is_comparable=is_alike) for name, values in rows.items()]


def add_page_one(
    run: Run, report: Report, found: Findings, goal: ReportedGoal, mapper: Mapper
) -> None:
    record, layouts = report.record, found.side_by_side
    report.say(*opening_sentences(found, goal, record), tone=Tone.LEAD)
    report.say(
        order_sentence(found),
        districts_in_brief(found, goal.yardstick),
        mode_sentence(record),
        rounds_in_brief(record),
        own_zone_sentence(found.study, goal.score(found), run.progress),
    )
    left_out = goal.left_out(found)
    says_unserved = bool(left_out and found.study.selection.layout.unserved.any())
    findings = findings_for_client(record, says_unserved)
    report.say(*left_out, built_on(found), *findings, tone=Tone.CAUTION)
    report.add(replace(goal.front_map(mapper), name="Proposal"))
    titles = ("Today", "Proposed") if found.study.changed_from else ("Proposed",)
    measures = [sites_measure(layouts), *goal.score_measures(layouts)]
    measures += goal.service_measures(layouts)
    if goal.counts_vehicles(layouts):
        measures += _vehicle_measures(found, record)
    report.add(comparison_table(titles, measures))
    report.say(*goal.provisos(run, found), tone=Tone.NOTE)
    add_leading_sites(report, found)
