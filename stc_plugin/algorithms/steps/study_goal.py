"""From a study's inputs to its goal, and from the goal's answer to the record."""

from __future__ import annotations

from dataclasses import replace

from ....solver.arrays import Array
from ....solver.errors import InputError, figure
from ....solver.goals.fewest_sites import FewestSites
from ....solver.goals.market_share import MarketShare
from ....solver.goals.most_demand import MostDemand
from ....solver.goals.plans import Question
from ....solver.goals.worst_trip import WorstTrip
from ....solver.record.words import whole_minutes
from ....solver.siting.capture.market import CaptureSolution
from ....solver.siting.covering.cover import CoveringSolution
from ....solver.siting.search.terms import Terms
from ....solver.study.figures import default_cutoff
from ....solver.study.market_checks import over_capacity
from ....solver.study.study import Study
from ...inputs.places.parties import Parties
from ...inputs.question.goals import read_target_share
from ...inputs.question.market import read_choosing
from ...inputs.question.study import StudyGoal
from ...run import Run
from .goals import record_capture, record_coverage
from .market import market_arguments
from .problem import Built
from .selection import check_places, check_selection, record_selection
from .study_question import total_count

_MARKET_ONLY = ("COMPETITORS", "STAY_AWAY")


def read_goal(run: Run) -> StudyGoal:
    goal = StudyGoal(run.choice("GOAL"))
    unused = ["COUNT"] if goal is StudyGoal.FEWEST_SITES else ["TARGET"]
    if goal is not StudyGoal.MARKET_SHARE:
        unused += _MARKET_ONLY
    else:
        run.record.choosing = read_choosing(run)
        unused = ["TARGET"] if run.given("COUNT") else []
    for name in filter(run.given, unused):
        run.warn(f"This goal does not use '{run.label(name)}'.")
    return goal


def goal_count(run: Run, goal: StudyGoal, parties: Parties, terms: Terms) -> int | None:
    """The number of sites in all; None if it is to be found."""
    has_market_target = goal is StudyGoal.MARKET_SHARE and run.given("TARGET")
    if goal is StudyGoal.FEWEST_SITES or (has_market_target and not run.given("COUNT")):
        run.record.constraints.target_share = read_target_share(run)
        return None
    if goal is not StudyGoal.LEAST_COST and not run.given("COUNT"):
        raise InputError(f"This goal needs '{run.label('COUNT')}'.")
    return total_count(run, parties, terms)


def _cutoff(run: Run, trip_minutes: float, count: int | None) -> float:
    if run.given("CUTOFF"):
        return run.number("CUTOFF")
    cutoff = default_cutoff(trip_minutes, count)
    run.progress.guess(f"Took {whole_minutes(cutoff)} as the time standard, to suit the region.")
    return cutoff


def pose(
    run: Run,
    goal: StudyGoal,
    question: Question,
    parties: Parties,
    built: Built,
    competitor_minutes: Array | None,
    count: int | None,
) -> Question:
    """The question of least cost, turned to the goal."""
    if goal is StudyGoal.LEAST_COST:
        return question
    given, target = vars(replace(question, model="cheapest")), run.record.constraints.target_share
    if choosing := run.record.choosing:
        priced = built._replace(problem=question.problem)
        market = market_arguments(run, parties, priced, competitor_minutes, choosing)
        return MarketShare(**given, target_share=target, market=market)
    if goal is StudyGoal.WORST_TRIP:
        return WorstTrip(**given)
    cutoff = _cutoff(run, built.trip_minutes, count)
    if goal is StudyGoal.FEWEST_SITES:
        return FewestSites(**given, cutoff_minutes=cutoff, target_share=target)
    return MostDemand(**given, cutoff_minutes=cutoff)


def _record_goal(run: Run, study: Study, name: str, parties: Parties) -> None:
    model, problem, attained = run.record.model, study.question.problem, study.attained
    rates = model.truck_charge, model.hourly_cost
    if isinstance(attained, CaptureSolution):
        record_capture(run, "fewest_for_share" if study.is_count_free else name, attained)
        run.caution(over_capacity(problem.only(attained.sites), attained.layout.load))
    elif isinstance(attained, CoveringSolution):
        record_coverage(run, name, problem, parties, attained)
    # A study gives the cost of its layout, whatever the goal.
    model.truck_charge, model.hourly_cost = rates


def record_study(
    run: Run, study: Study, parties: Parties, trip_minutes: float, labels: list[str]
) -> None:
    """`labels` are what the reader calls the chosen sites."""
    chosen, record = study.selection, run.record
    record_selection(run, chosen, None if study.is_count_free else len(chosen.sites))
    if study.goal:
        _record_goal(run, study, study.goal.name, parties)
        check_places(run, study.question, chosen, parties, labels)
    else:
        check_selection(run, study.question, chosen, parties, trip_minutes, labels)
    served, unserved = float(chosen.layout.load.sum()), float(chosen.layout.unserved.sum())
    record.outcome.transport_cost = chosen.layout.total_cost
    if isinstance(study.goal, MarketShare):
        run.summary.append(f"Demand {figure(served + unserved)}: {figure(served)} won.")
    else:
        run.report_served(served, unserved)
        record.constraints.cutoff_minutes = study.cutoff_minutes


def study_numbers(study: Study) -> dict[str, float | None]:
    chosen = study.selection
    objective, bound = chosen.objective, chosen.lower_bound
    if study.goal:
        objective, bound = study.attained.objective, study.attained.bound
    return {
        "TOTAL_COST": chosen.actual_cost,
        "BASELINE_COST": study.today.plan.actual_cost if study.today else None,
        "SERVED": float(chosen.layout.load.sum()),
        "UNSERVED": float(chosen.layout.unserved.sum()),
        "OBJECTIVE": float(objective),
        "BOUND": float(bound),
    }
