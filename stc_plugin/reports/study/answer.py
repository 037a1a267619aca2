"""Page one: the answer, and today beside the proposal."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.record.record import Record
from ....solver.record.words import in_a_row, minutes, percent, rounded, whole_minutes
from ....solver.study.figures import Figures
from ....solver.study.study import Assessed
from ...maps.study.findings import Findings
from ..comparison import Measure, comparison_table
from ..content import Report, Table, Tone
from .shortlist import land_sentence

_NO_CHANGE = 0.0005


def what_to_do(found: Findings) -> list[str]:
    study, names = found.study, found.names
    new, closed = study.new_sites, study.closed_sites
    kept = [site for site in study.selection.sites if study.is_existing[site]]
    sentences = ["Open no new site."]
    if len(new):
        noun = "new site" if study.is_existing.any() else "site"
        sentences = [f"Open {counted(len(new), noun)}: {in_a_row([names.full(k) for k in new])}."]
    for verb, sites in (("Keep", kept), ("Close", closed)):
        if len(sites):
            sentences.append(f"{verb} {in_a_row([names.full(site) for site in sites])}.")
    return sentences


def _what_more_it_serves(found: Findings, before: Figures, after: Figures) -> list[str]:
    words, demand = found.words, found.study.question.problem.demand.sum()
    change = after.transport_cost / (before.transport_cost or np.nan) - 1
    return [
        f"Today's sites can serve {percent(before.served / demand)} of the demand. The proposal "
        f"serves {percent(after.served / demand)}, for "
        f"{words.costs(found.study.selection.actual_cost)}.",
        f"For the demand that both serve, transport costs {percent(abs(change))} "
        f"{'more' if change > 0 else 'less'}, and the mean delivery goes from "
        f"{minutes(before.mean_minutes)} to {minutes(after.mean_minutes)} minutes.",
    ]


def _with_todays_count(found: Findings, before: Figures) -> str:
    """How much of a saving needs no more sites than there are today."""
    study = found.study
    best = study.counts.get(before.site_count)
    has_more_sites = before.site_count < len(study.selection.sites)
    if best is None or not has_more_sites:
        return ""
    if not np.isclose(best.layout.load.sum(), before.served):
        return ""
    share = (before.cost - best.actual_cost) / (abs(before.cost) or 1)
    if share <= _NO_CHANGE:
        return ""
    sites = counted(before.site_count, "site")
    layout = "the best layout" if best.is_optimal else "the best layout found"
    return f"With {sites}, as today, {layout} would save {percent(share)}."


def _timed_demand(found: Findings) -> str:
    """What a share in time is a share of."""
    study = found.study
    sides = [side for side in (study.changed_from, study.proposal) if side]
    whole = study.question.problem.demand.sum()
    is_all_served = all(np.isclose(side.figures.served, whole) for side in sides)
    return "demand" if is_all_served else "served demand"


def _what_it_brings(found: Findings) -> list[str]:
    study, words = found.study, found.words
    after = study.proposal.figures
    standard = whole_minutes(study.cutoff_minutes)
    if study.changed_from is None:
        return [
            "That is today's layout." if study.today else "",
            f"The cost is {words.costs(after.cost)}. A delivery takes "
            f"{minutes(after.mean_minutes)} minutes on average, and "
            f"{percent(after.share_in_time)} of the {_timed_demand(found)} is within {standard}.",
        ]
    before = study.changed_from.figures
    if not study.serves_alike:
        return _what_more_it_serves(found, before, after)
    share = study.saving / (abs(before.cost) or 1)
    verdict = "That costs the same as today."
    if share > _NO_CHANGE:
        verdict = f"That saves {percent(share)} of today's cost, or {words.costs(study.saving)}."
    elif share < -_NO_CHANGE:
        verdict = f"That costs {percent(-share)} more than today, or {words.costs(-study.saving)}."
    return [
        verdict,
        _with_todays_count(found, before),
        f"The mean delivery goes from {minutes(before.mean_minutes)} to "
        f"{minutes(after.mean_minutes)} "
        f"minutes, and the {_timed_demand(found)} within {standard} from "
        f"{percent(before.share_in_time)} to {percent(after.share_in_time)}.",
    ]


def _payback(found: Findings, record: Record) -> str:
    study, words = found.study, found.words
    outlay = record.constraints.building_cost * len(study.new_sites)
    if not outlay:
        return ""
    building = f"Building costs {rounded(outlay)} {words.currency or 'in all'}"
    if not study.serves_alike:
        return f"{building}."
    if study.saving <= 0:
        return f"{building}, which is never paid back."
    return (
        f"{building}, which the saving pays back in {rounded(outlay / study.saving)} "
        f"{words.period}s."
    )


def _proof(found: Findings) -> str:
    """It holds only for the number of sites that was asked for."""
    study, selection = found.study, found.study.selection
    if not study.had_choice:
        return ""
    if study.is_count_free:
        choice = "number or choice of sites"
    elif study.question.terms.required[study.is_existing].any():
        choice = f"choice of {counted(len(study.new_sites), 'new site')}"
    else:
        choice = f"choice of {counted(len(selection.sites), 'site')}"
    if selection.is_optimal:
        return f"No other {choice} costs less: that is proven for these candidates."
    return f"Another {choice} could cost up to {percent(selection.gap)} less."


def answer_sentences(found: Findings, record: Record) -> list[str]:
    sentences = [
        *what_to_do(found),
        *_what_it_brings(found),
        land_sentence(found),
        _payback(found, record),
        _proof(found),
    ]
    return [sentence for sentence in sentences if sentence]


def _measures(found: Findings, record: Record) -> list[Measure]:
    study, words = found.study, found.words
    sides: list[Assessed] = [side for side in (study.changed_from, study.proposal) if side]
    figures = [side.figures for side in sides]
    measures = [
        Measure("Sites", [own.site_count for own in figures], "{:,}".format, is_relative=False),
    ]
    transport = [own.transport_cost for own in figures]
    if study.changed_from and not study.serves_alike:
        whole = [side.plan.actual_cost for side in sides]
        name = f"Cost of all that is served ({words.cost})"
        measures.append(Measure(name, whole, is_comparable=False))
        measures.append(Measure("Transport for what both serve", transport, is_strong=True))
    else:
        costs = [own.cost for own in figures]
        measures.append(Measure(f"Cost ({words.cost})", costs, is_strong=True))
        if any(own.site_cost for own in figures):
            measures.append(Measure("– for transport", transport))
            measures.append(Measure("– for having the sites", [own.site_cost for own in figures]))
    in_time = f"{_timed_demand(found).capitalize()} within {whole_minutes(study.cutoff_minutes)}"
    measures += [
        Measure("Mean delivery (minutes)", [own.mean_minutes for own in figures], minutes),
        Measure("Longest delivery (minutes)", [own.worst_minutes for own in figures], minutes),
        Measure(in_time, [own.share_in_time for own in figures], percent, is_share=True),
        Measure(f"Demand served ({words.demand})", [own.served for own in figures]),
    ]
    return measures + vehicle_measures(found, record)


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
    return [
        Measure(f"Vehicle-km per {period}{leg}", [km for km, _ in totals]),
        Measure(f"CO₂ (tonnes per {period}){leg}", [tonnes for _, tonnes in totals]),
    ]


def _provisos(found: Findings, record: Record) -> list[str]:
    study, words = found.study, found.words
    sentences = []
    if not words.is_money:
        sentences.append(f"Cost is the demand times its hours of travel, in {words.cost}.")
        if found.parties.suppliers:
            charge = study.question.problem.truck_charge
            sentences.append(f"An hour from a supplier counts as {charge:.3g}.")
    if study.today is None:
        if study.is_existing.any():
            sentences.append(
                "The existing sites can serve no demand, so there is nothing to compare."
            )
        return sentences
    before, after = study.today.figures, study.proposal.figures
    if not np.isclose(before.served, after.served):
        sentences.append("Like for like: transport and minutes are for the demand that both serve.")
        if record.van or record.lorry:
            sentences.append("Vehicle figures are for all that each serves.")
    if before.site_count != after.site_count and not after.site_cost:
        sentences.append("No cost of having a site is counted, which favours the layout with more.")
    return sentences


def sites_table(found: Findings) -> Table:
    study, names, words = found.study, found.names, found.words
    plan, capacity = study.selection, study.question.problem.capacity
    place = {int(site): index for index, site in enumerate(plan.sites)}
    has_limits = np.isfinite(capacity[plan.sites]).any()
    header = ["Site", "Where", "Latitude, longitude", f"Load ({words.demand})", "Mean minutes"]
    rows = []
    for site in [*study.new_sites, *plan.sites[study.is_existing[plan.sites]]]:
        load, (lon, lat) = plan.layout.load[place[site]], found.degrees[site]
        row = [
            names.letters.get(site, "Kept"),
            names.names[site],
            f"{lat:.5f}, {lon:.5f}",
            rounded(load),
        ]
        row.append(minutes(plan.layout.second_mean_minutes[place[site]]))
        if has_limits:
            is_limited = 0 < capacity[site] < np.inf
            row.append(percent(load / capacity[site]) if is_limited else "–")
        rows.append(row)
    return Table([*header, "Full"] if has_limits else header, rows, (0, 1, 2))


def caution_sentences(report: Report) -> list[str]:
    cautions = report.record.cautions
    if len(cautions) > 1:
        return [f"Read the {len(cautions)} cautions under How sure."]
    return [caution.text for caution in cautions]


def add_opening(report: Report, found: Findings) -> None:
    report.say(*answer_sentences(found, report.record), tone=Tone.LEAD)
    unserved = found.study.selection.layout.unserved.sum()
    sentences = []
    if unserved:
        sentences.append(f"Demand of {found.words.amount(unserved)} is not served.")
    report.say(*sentences, *caution_sentences(report), tone=Tone.CAUTION)


def add_figures(report: Report, found: Findings) -> None:
    titles = ("Today", "Proposed") if found.study.changed_from else ("Proposed",)
    report.add(comparison_table(titles, _measures(found, report.record)))
    report.say(*_provisos(found, report.record), tone=Tone.NOTE)
    report.add(sites_table(found))
