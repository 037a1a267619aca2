"""The most demand won from competitors, or the fewest sites that win a target share."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...solver.errors import figure
from ...solver.goals.market_share import MarketShare
from ...solver.goals.question import Question
from ...solver.record.record import Choosing, MarketTotals
from ...solver.record.words import minutes
from ...solver.siting.capture.market import CaptureSolution
from ...solver.siting.search.terms import Terms
from ...solver.study.bands import share_bands
from ...solver.study.figures import mean_minutes
from ...solver.study.market_checks import flat_market, over_capacity, unlike_attractions
from ...solver.study.study import Assessed, Study
from ..inputs.places.parties import Parties
from ..inputs.places.roles import CHARGE
from ..inputs.places.site_fields import site_numbers
from ..inputs.places.site_values import attractions, staying_away_attraction
from ..inputs.question.goals import gives_count, read_target_share
from ..inputs.question.market import read_choosing
from ..maps.atlas import Atlas
from ..maps.layout import goal_styles
from ..maps.layout.goal_layers import loss_features
from ..maps.study.districts import WON
from ..maps.study.findings import Findings, SideBySide
from ..maps.study.minutes import Shading, add_bands
from ..reports.comparison import Measure
from ..reports.content import Maps, Report
from ..reports.study.market import add_takings
from ..reports.study.sections import Mapper
from ..run import Run
from .goal import Case, Inputs
from .scored import DemandGoal, Gain

_COLOURS = ("#74b3d8", "#b3d6ea", "#e9e6d8", "#fbc28a", "#ee9552")


def _market(run: Run, case: Case) -> dict[str, Any]:
    """The arguments of `capture_market` that describe the competitors and the decay."""
    problem, parties, choosing = case.problem, case.parties, run.record.choosing or Choosing()
    arguments: dict[str, Any] = {"stay_away_minutes": choosing.stay_away_minutes}
    if choosing.stay_away_minutes is not None:
        arguments["usual_attraction"] = staying_away_attraction(run, parties)
    if choosing.huff_power:
        arguments.update(decay="huff", huff_power=choosing.huff_power)
    else:
        run.caution(flat_market(problem.sensitivity, case.trip_minutes))
    if parties.competitors is None or case.competitor_minutes is None:
        return arguments
    attraction = attractions(run, parties, parties.competitors)
    run.caution(unlike_attractions(problem.attraction[: len(parties.sites.ids)], attraction))
    # A competitor's charge counts as time, as our own does.
    charge = site_numbers(parties.competitors, CHARGE, 0.0)
    charge_minutes = 60 * charge / problem.hourly_cost
    return arguments | {
        "competitor_minutes": case.competitor_minutes + charge_minutes[:, None],
        "competitor_attraction": attraction,
    }


def _add_competitors(atlas: Atlas, found: Findings) -> None:
    """Their losses are against today, even where existing sites close."""
    study, competitors = found.study, found.parties.competitors
    if competitors is None:
        return
    shares = study.selection.solution.market.shares(np.flatnonzero(study.is_existing))[1]
    today = shares @ study.question.problem.demand.sum(axis=0)
    capture = replace(study.selection.solution, competitor_load_before=today)
    losses = loss_features(found.parties, competitors, found.names.competitors, capture)
    style = partial(goal_styles.competitors, lost=losses.columns["lost"], legend="Competitor")
    atlas.add("competitors", losses, "Competitors", style)


class MarketShareGoal(DemandGoal):
    inputs = Inputs(
        "Market share",
        question="Where do sites win the most from competitors?",
        main=("COUNT", "COMPETITORS"),
        unused=(),
        serves_all=False,
        counts_cost=False,
    )
    noun = "demand won"
    yardstick = WON
    score_proviso = "Shares are a model's estimate, and competitors are taken to stay put."
    gain = Gain(
        "Our sites then win {score} of the demand.",
        "Our sites then win {score} of the demand, as today.",
        "Our sites then win {score} of the demand, against {today} today.",
    )

    def read(self, run: Run) -> None:
        run.record.choosing = read_choosing(run)
        if gives_count(run) and run.given("TARGET"):
            run.warn(f"This goal does not use '{run.label('TARGET')}'.")

    def count(self, run: Run, parties: Parties, terms: Terms) -> int | None:
        if gives_count(run) or not run.given("TARGET"):
            return super().count(run, parties, terms)
        run.record.constraints.target_share = read_target_share(run)
        return None

    def pose(self, run: Run, case: Case) -> MarketShare:
        target = run.record.constraints.target_share
        return MarketShare(*case.conditions(run), target_share=target, market=_market(run, case))

    def record_solution(self, run: Run, case: Case, found: CaptureSolution) -> None:
        self.record_proof(run, "market_share" if case.count else "fewest_for_share", found)
        if run.record.choosing and run.record.choosing.huff_power:
            run.record.model.sensitivity, run.record.model.is_sensitivity_fitted = None, False
        run.record.won = MarketTotals(
            ours=found.captured,
            competitors=float(found.competitor_load.sum()),
            staying_away=found.staying_away,
            before=float(found.load_before.sum()),
            from_competitors=float(found.from_competitors.sum()),
            from_own=float(found.from_own.sum()),
            from_staying_away=float(found.from_staying_away.sum()),
        )
        run.caution(over_capacity(case.problem.only(found.sites), found.layout.load))

    def record_service(self, run: Run, study: Study) -> None:
        layout = study.selection.layout
        won, lost = float(layout.load.sum()), float(layout.unserved.sum())
        run.summary.append(f"Demand {figure(won + lost)}: {figure(won)} won.")

    def heading(self, question: Question) -> str:
        return "Market share"

    def add_layers(self, atlas: Atlas, found: Findings) -> None:
        add_bands(atlas, found, "attained", *self.shading(found.side_by_side, found.study.proposal))
        _add_competitors(atlas, found)

    def shading(self, layouts: SideBySide, side: Assessed) -> Shading:
        bands = share_bands(side.service.demand, side.service.served)
        return Shading("Our share of the demand", bands, _COLOURS)

    def front_map(self, mapper: Mapper) -> Maps:
        return mapper.single("Map", [], "attained", marks_unserved=False)

    def left_out(self, found: Findings) -> list[str]:
        """Demand that is not won is no failure to serve."""
        return []

    def service_measures(self, layouts: SideBySide) -> list[Measure]:
        means = [mean_minutes(side.plan) for side in layouts.sides]
        services = [side.service for side in layouts.sides]
        times = [service.minutes_to_serve(0.9 * service.served.sum()) for service in services]
        return [
            Measure("Mean trip of the demand won (minutes)", means, minutes),
            Measure("Nine in ten of the demand won within (minutes)", times, minutes),
        ]

    def provisos(self, run: Run, found: Findings) -> list[str]:
        sizes = "A competitor's size shows what it loses; the hardest hit are named."
        return [
            *super().provisos(run, found),
            self.score_proviso,
            sizes if found.parties.competitors else "",
        ]

    def add_sections(self, report: Report, found: Findings, mapper: Mapper) -> None:
        report.heading("Where the demand comes from", starts_page=True)
        add_takings(report, found)
        report.say("Each colour is the area in which that site is the most used of ours.")
        report.add(mapper.single("Areas", [], "catchments", marks_unserved=False))
