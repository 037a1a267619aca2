"""Page one of a study whose goal is not the least cost."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.goals.fewest_sites import FewestSites
from ....solver.goals.goal import Goal
from ....solver.goals.market_share import MarketShare
from ....solver.goals.most_demand import MostDemand
from ....solver.goals.worst_trip import WorstTrip
from ....solver.record.record import Record
from ....solver.record.words import minutes, percent, rounded, whole_minutes
from ....solver.study.figures import mean_minutes
from ....solver.study.study import Study
from ...maps.study.findings import Findings
from ..comparison import Measure, comparison_table
from ..content import Report, Tone
from .answer import caution_sentences, sites_table, vehicle_measures, what_to_do


def _what_it_brings(study: Study, goal: Goal) -> str:
    score = goal.show(study.selection.objective)
    if isinstance(goal, MostDemand):
        gain = f"That puts {score} of the demand within {whole_minutes(goal.cutoff_minutes)}"
    elif isinstance(goal, WorstTrip):
        gain = f"The worst trip then takes {score}"
    else:
        gain = f"Our sites then win {score} of the demand"
    if study.changed_from is None:
        return f"{gain}, as today." if study.today else f"{gain}."
    before = study.changed_from.plan
    if np.isinf(before.objective):
        served = percent(goal.share(before.layout.load.sum()))
        return f"{gain}. Today's sites can serve only {served} of the demand."
    return f"{gain}, against {goal.show(before.objective)} today."


def _proof_of_count(study: Study, goal: Goal) -> str:
    target = "cover all that can be covered"
    if isinstance(goal, (FewestSites, MarketShare)) and goal.target_share:
        target = f"reach the target of {100 * goal.target_share:g}%"
    sites = counted(len(study.selection.sites), "site")
    if study.selection.is_optimal:
        return f"It takes {sites} in all to {target}: that is proven for these candidates."
    least = study.attained.bound
    return f"To {target} takes at least {least:.0f} in all; {sites} is the fewest found."


def _proof(study: Study, goal: Goal) -> str:
    if not study.had_choice:
        return ""
    if study.is_count_free:
        return _proof_of_count(study, goal)
    choice = counted(len(study.selection.sites), "site")
    if study.question.terms.required[study.is_existing].any():
        choice = counted(len(study.new_sites), "new site")
    if study.selection.is_optimal:
        return f"No other choice of {choice} does better: that is proven for these candidates."
    limit = "exceed" if goal.seeks_more else "bring the worst trip under"
    return f"No choice of {choice} can {limit} {goal.show(study.attained.bound)}."


def _building(found: Findings, record: Record) -> str:
    outlay = record.constraints.building_cost * len(found.study.new_sites)
    return f"Building costs {rounded(outlay)} {found.words.currency or 'in all'}." if outlay else ""


def goal_sentences(found: Findings, goal: Goal, record: Record) -> list[str]:
    sentences = [
        *what_to_do(found),
        _what_it_brings(found.study, goal),
        _proof(found.study, goal),
        _building(found, record),
    ]
    return [sentence for sentence in sentences if sentence]


def _left_out(found: Findings, goal: Goal) -> list[str]:
    study, words = found.study, found.words
    if isinstance(goal, MarketShare):
        return []
    unserved = study.selection.layout.unserved.sum()
    not_served = f"Demand of {words.amount(unserved)} is not served at all." if unserved else ""
    missed, beyond = study.uncovered.sum(), study.out_of_reach.sum()
    if not isinstance(goal, MostDemand) or not missed:
        return [not_served]
    reach = "Every place has a candidate within that time."
    if beyond:
        part = "any" if np.isclose(beyond, missed) else rounded(beyond)
        reach = f"No candidate could cover {part} of it."
    if np.isclose(unserved, missed):
        not_served = "It is not served at all."
    time = whole_minutes(goal.cutoff_minutes)
    return [f"Demand of {words.amount(missed)} is not covered within {time}.", reach, not_served]


def add_goal_opening(report: Report, found: Findings, goal: Goal) -> None:
    report.say(*goal_sentences(found, goal, report.record), tone=Tone.LEAD)
    report.say(*_left_out(found, goal), *caution_sentences(report), tone=Tone.CAUTION)


def _measures(found: Findings, goal: Goal, record: Record) -> list[Measure]:
    study, words = found.study, found.words
    sides = [side for side in (study.changed_from, study.proposal) if side]
    plans = [side.plan for side in sides]
    scores, loads = [plan.objective for plan in plans], [plan.layout.load.sum() for plan in plans]
    measures = [
        Measure("Sites", [len(plan.sites) for plan in plans], "{:,}".format, is_relative=False)
    ]
    if isinstance(goal, WorstTrip):
        is_known = bool(np.isfinite(scores).all())
        measures.append(Measure(goal.axis, scores, minutes, is_strong=True, is_comparable=is_known))
    else:
        shares, in_share = [goal.share(score) for score in scores], "{:.1%}".format
        measures.append(Measure(goal.measure, shares, in_share, is_share=True, is_strong=True))
        measures.append(Measure(f"– in {words.demand}", scores))
    if isinstance(goal, MarketShare):
        means = [mean_minutes(plan) for plan in plans]
        return [*measures, Measure("Mean trip of the demand won (minutes)", means, minutes)]
    figures = [side.figures for side in sides]
    measures.append(
        Measure("Mean delivery (minutes)", [own.mean_minutes for own in figures], minutes)
    )
    if isinstance(goal, WorstTrip):
        in_time = f"Demand within {whole_minutes(study.cutoff_minutes)}"
        services, cutoff = [side.service for side in sides], study.cutoff_minutes
        shares = [goal.share(own.served[own.minutes <= cutoff].sum()) for own in services]
        measures.append(Measure(in_time, shares, percent, is_share=True))
    else:
        longest = [side.service.minutes[side.service.served > 0].max(initial=0) for side in sides]
        name = "Longest delivery (minutes)"
        measures.append(Measure(name, longest, minutes, is_comparable=study.serves_alike))
    measures.append(Measure(f"Demand served, however late ({words.demand})", loads))
    if len(sides) == 1 or study.serves_alike:
        if words.is_money:
            costs = [plan.actual_cost for plan in plans]
            measures.append(Measure(f"Cost, not sought ({words.cost})", costs, is_comparable=False))
        measures += vehicle_measures(found, record)
    return measures


def _provisos(study: Study, goal: Goal, is_cutoff_given: bool) -> list[str]:
    sentences = []
    if isinstance(goal, MostDemand) and not is_cutoff_given:
        time = whole_minutes(goal.cutoff_minutes)
        sentences.append(f"No time standard was given: {time} is a round figure for this region.")
    if study.today is None and study.is_existing.any():
        sentences.append("The existing sites can serve no demand, so there is nothing to compare.")
    if isinstance(goal, MarketShare):
        sentences.append("Shares are a model's estimate, and competitors are taken to stay put.")
        if "competitor_minutes" in goal.market:
            sentences.append("A competitor's size shows what it loses; the hardest hit are named.")
    elif study.today and not np.isclose(study.today.figures.served, study.proposal.figures.served):
        sentences.append("Like for like: the mean delivery is for the demand that both serve.")
    return sentences


def _white_ground(found: Findings, goal: Goal) -> str:
    has_demand = found.study.question.problem.demand.sum(axis=0) > 0
    is_all_demand_mapped = found.is_mapped[has_demand].all()
    if isinstance(goal, WorstTrip) or has_demand.all() or not is_all_demand_mapped:
        return ""
    return "White ground on the map has no demand."


def add_goal_figures(report: Report, found: Findings, goal: Goal, is_cutoff_given: bool) -> None:
    titles = ("Today", "Proposed") if found.study.changed_from else ("Proposed",)
    report.add(comparison_table(titles, _measures(found, goal, report.record)))
    provisos = _provisos(found.study, goal, is_cutoff_given)
    report.say(_white_ground(found, goal), *provisos, tone=Tone.NOTE)
    report.add(sites_table(found))
