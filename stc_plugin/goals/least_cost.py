"""The least cost, in money or in hours of travel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solver.choice.layout import CHOICES
from ...solver.errors import counted, figure
from ...solver.goals.least_cost import LeastCost
from ...solver.goals.question import Answer, Question
from ...solver.record.mode_words import with_mode
from ...solver.record.record import Proof, Record
from ...solver.record.words import minutes, percent, rounded, signed, whole_minutes
from ...solver.siting.search.terms import Terms
from ...solver.siting.selection.choose import Plan
from ...solver.study import checks
from ...solver.study.figures import Figures, mean_minutes
from ..inputs.places.parties import Parties
from ..inputs.question.goals import total_count
from ..maps.atlas import Atlas
from ..maps.study.findings import Findings, SideBySide
from ..reports.comparison import Measure
from ..reports.content import Maps, Report
from ..reports.counts import Curve, bounds_of
from ..reports.study.answer import longest_measure, nine_in_ten_measure, study_proof
from ..reports.study.payback import payback_sentences
from ..reports.study.score import Score
from ..reports.study.sections import Mapper, add_utilisation
from ..run import Run
from .goal import MARKET_ONLY, Case, DeliveryGoal, Inputs, check_places

_MODELS = {"logit": "actual", "cheapest": "cheapest"}
_NO_CHANGE = 0.0005
_NO_DIFFERENCE = 1e-9
_FREE_SITES = "No cost of having a site is counted, which favours the layout with more."


def _what_more_it_serves(found: Findings, before: Figures, after: Figures) -> list[str]:
    study = found.study
    costs = found.words.costs
    sentences = [
        f"Today's sites can serve {percent(study.question.share(before.served))} of the demand.",
        f"The proposal serves {percent(study.question.share(after.served))}, for "
        f"{costs(study.selection.actual_cost)}.",
    ]
    if study.abandoned:
        sentences.append(
            f"It gives up {found.words.amount(study.abandoned)} of what is served today, so its "
            "cost cannot be set against today's."
        )
    elif study.saving > 0:
        sentences.append(f"That also saves {costs(study.saving)}.")
    if np.isfinite(after.mean_minutes):
        sentences.append(
            f"For the demand that both serve, transport goes from {rounded(before.transport_cost)} "
            f"to {costs(after.transport_cost)}, and the mean trip from "
            f"{minutes(before.mean_minutes)} to {minutes(after.mean_minutes)} minutes."
        )
    return sentences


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
    if best.is_optimal:
        return f"With {sites}, as today, the best layout would save {percent(share)}."
    return f"With {sites}, as today, the best layout found would save {percent(share)}."


def _what_it_brings(found: Findings, record: Record) -> list[str]:
    study, words = found.study, found.words
    after = study.proposal.figures
    standard = with_mode(record, whole_minutes(study.cutoff_minutes))
    if study.changed_from is None:
        return [
            "That is today's layout." if study.today else "",
            f"The cost is {words.costs(after.cost)}. A trip takes "
            f"{minutes(after.mean_minutes)} minutes on average, and "
            f"{percent(after.share_in_time)} of the demand is within {standard}.",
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
        f"The mean trip goes from {minutes(before.mean_minutes)} to "
        f"{minutes(after.mean_minutes)} "
        f"minutes, and the demand within {standard} from "
        f"{percent(before.share_in_time)} to {percent(after.share_in_time)}.",
    ]


def _land_sentence(found: Findings) -> str:
    shortlist = found.shortlist
    if shortlist is None or shortlist.plots.period_cost is None or not shortlist.picks:
        return ""
    price = shortlist.plots.land_cost[found.study.new_sites].sum()
    outlay = f"{rounded(price)} {found.words.currency}".strip()
    owning = found.words.costs(shortlist.land_of(found.study.selection))
    return f"The land costs {outlay} to buy, and the cost includes {owning} for owning it."


class LeastCostGoal(DeliveryGoal):
    inputs = Inputs(
        "Least cost",
        question="Where do sites cost the least?",
        main=("COUNT", "FIXED_COST"),
        unused=("TARGET", *MARKET_ONLY),
        serves_all=True,
        counts_cost=True,
    )
    room_title = "Room to move: extra cost"
    counts_title = "How many sites pay"

    def score(self, found: Findings | SideBySide) -> Score:
        words = found.words
        return Score(
            "whole cost",
            "Cost",
            words.costs,
            words.costs,
            words.cost,
            seeks_more=False,
            is_cost=True,
        )

    def count(self, run: Run, parties: Parties, terms: Terms) -> int | None:
        return total_count(run, parties, terms)

    def pose(self, run: Run, case: Case) -> LeastCost:
        model = _MODELS[CHOICES[run.choice("CHOICE")]]
        return LeastCost(*case.conditions(run), model=model, may_screen=True)

    def standing(self, question: Question, found: Answer) -> str:
        return f"at a cost of {figure(found.actual_cost)}"

    def record_goal(
        self, run: Run, case: Case, question: LeastCost, found: Answer, names: Sequence[str]
    ) -> None:
        run.record.model.goal = question.model
        run.record.proof = Proof(bool(found.is_optimal), found.objective - found.bound, found.gap)
        parties, trip_minutes = case.parties, case.trip_minutes
        problem, load, consumers = question.problem, found.layout.load, parties.consumers
        by_load = found.sites[np.argsort(-load, kind="stable")]
        if question.choice == "logit":
            run.caution(checks.flat_shares(problem, by_load, trip_minutes))
        free_by_load = by_load[~question.terms.required[by_load]]
        run.caution(checks.pinned_to_suppliers(problem, free_by_load, trip_minutes))
        check_places(run, question, found, parties, names)
        run.caution(checks.fewer_sites_pay(question, found, case.count is None, run.progress))
        count = len(consumers.ids)
        if parties.sites is consumers and count > 1 and (found.sites < count).sum() == count:
            remedy = "Raise the fixed cost of a site, or give a lower number of sites."
            run.caution(checks.every_consumer_open(count, remedy))

    def add_layers(self, atlas: Atlas, found: Findings) -> None:
        """The catchments, which every study has, are its map."""

    def outcome(self, found: Findings, record: Record) -> list[str]:
        proof = study_proof(found.study, record)
        return [
            *_what_it_brings(found, record),
            _land_sentence(found),
            *payback_sentences(found, record),
            proof,
        ]

    def front_map(self, mapper: Mapper) -> Maps:
        return mapper.single("Map", [], "catchments")

    def score_measures(self, layouts: SideBySide) -> list[Measure]:
        unit, figures = layouts.words.cost, [side.figures for side in layouts.sides]
        if not layouts.serve_alike:
            whole = [side.plan.actual_cost for side in layouts.sides]
            return [Measure(f"Cost of all that is served ({unit})", whole, is_comparable=False)]
        measures = [Measure(f"Cost ({unit})", [own.cost for own in figures], is_strong=True)]
        if any(own.site_cost for own in figures):
            measures.append(Measure("– for transport", [own.transport_cost for own in figures]))
            measures.append(Measure("– for having the sites", [own.site_cost for own in figures]))
        return measures

    def service_measures(self, layouts: SideBySide) -> list[Measure]:
        figures, measures = [side.figures for side in layouts.sides], []
        if not layouts.serve_alike:
            name = f"Transport for what {layouts.all_or_both} serve"
            measures.append(Measure(name, [own.transport_cost for own in figures], is_strong=True))
        in_time = f"Demand within {whole_minutes(layouts.cutoff_minutes)}"
        return [
            *measures,
            Measure(layouts.said.mean, [own.mean_minutes for own in figures], minutes),
            nine_in_ten_measure(layouts),
            longest_measure(layouts),
            Measure(in_time, [own.share_in_time for own in figures], percent, is_share=True),
            Measure(f"Demand served ({layouts.words.demand})", [own.served for own in figures]),
        ]

    def counts_vehicles(self, layouts: SideBySide) -> bool:
        return True

    def like_for_like(self, layouts: SideBySide) -> str:
        return (
            "Like for like: transport and mean minutes are for the demand that "
            f"{layouts.all_or_both} serve."
        )

    def provisos(self, run: Run, found: Findings) -> list[str]:
        study, words = found.study, found.words
        sentences = []
        if not words.is_money and run.record.rounds:
            sentences.append("Cost is the hours that the vehicles drive and stand.")
            if found.parties.suppliers:
                sentences.append("The haul from the suppliers is added, at the truck charge.")
        elif not words.is_money:
            sentences.append(f"Cost is the demand times its hours of travel, in {words.cost}.")
            if found.parties.suppliers:
                charge = study.question.problem.truck_charge
                sentences.append(f"An hour from a supplier counts as {charge:.3g}.")
        if share := study.question.least_trip_share:
            sentences.append(
                f"The longest trip is of those that serve {share:.0%} or more of a consumer's "
                "demand."
            )
        if study.today is None:
            return sentences + super().provisos(run, found)
        before, after = study.today.figures, study.proposal.figures
        if not study.serves_alike:
            sentences.append(self.like_for_like(found.side_by_side))
            if run.record.van or run.record.lorry:
                sentences.append("Vehicle figures are for all that each serves.")
        if before.site_count != after.site_count and not after.site_cost:
            sentences.append(_FREE_SITES)
        return sentences

    def add_background(self, run: Run, report: Report, found: Findings, mapper: Mapper) -> bool:
        return add_utilisation(run, report, found, mapper)

    def count_advice(self, found: Findings) -> list[str]:
        study, sentences = found.study, []
        chosen = len(study.selection.sites)
        if study.selection.fixed_cost:
            best = min(study.counts, key=lambda count: study.counts[count].actual_cost)
            sites = counted(best, "site")
            sentences.append(
                f"With the cost of the sites counted, the cheapest of these is {sites}."
            )
            if best == max(study.counts) > chosen:
                sentences.append("Leave the number of sites empty to find how many pay.")
        elif max(study.counts) > chosen:
            sentences.append("A further site pays if having it costs less than it saves.")
        return sentences

    def count_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        proposed = found.study.selection
        change = best.actual_cost - proposed.actual_cost
        against = signed(percent(abs(change) / (abs(proposed.actual_cost) or 1)), change)
        return {
            f"Cost ({found.words.cost})": rounded(best.actual_cost),
            "Change": "proposed" if best is proposed else against,
            "Mean minutes": minutes(mean_minutes(best)),
        }

    def curve(self, found: Findings) -> Curve:
        """With its bounds, and with today only if that serves the same demand."""
        study, curve = found.study, super().curve(found)
        bounds = bounds_of([study.counts[count] for count in sorted(study.counts)])
        return curve._replace(bounds=bounds, today=curve.today if study.serves_alike else None)

    def score_parts(self, found: Findings, plans: list[Plan]) -> list[Measure]:
        whole = [plan.actual_cost for plan in plans]
        transport = [plan.layout.total_cost for plan in plans]
        land = [found.shortlist.land_of(plan) if found.shortlist else 0.0 for plan in plans]
        others = (np.array(whole) - transport - land).tolist()
        parts = [Measure("All sites: owning the land", land)] if land[0] else []
        if abs(others[0]) > _NO_DIFFERENCE * abs(whole[0]):
            parts.append(Measure("All sites: other site costs", others))
        if parts:
            parts.append(Measure("All sites: transport", transport))
        return parts
