"""The first half of a study: reading its inputs, and posing its question."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ....solver.arrays import Array
from ....solver.choice.layout import CHOICES
from ....solver.choice.problem import Problem
from ....solver.goals.question import Question
from ....solver.siting.search.terms import Terms
from ....solver.study.shortlist import Plots
from ...files.outputs import Outputs
from ...goals.goal import Case, Goal
from ...goals.registry import GOALS
from ...inputs.places.districts import Members
from ...inputs.places.parties import Parties, read_parties
from ...inputs.question.rounds import read_rounds
from ...inputs.question.study import priced, read_vehicles
from ...inputs.roads.network import Joined
from ...run import Run
from .advice import without_idle_candidates, without_new_sites
from .case import build_case
from .construction import find_terms, site_prices
from .rounds import with_rounds
from .study_plots import read_plots, with_plot_land
from .zones import zone_consumers


@dataclass(frozen=True)
class Posed:
    goal: Goal
    case: Case
    question: Question
    plain: Problem
    """The case's problem without its rounds."""
    joined: Joined | None
    price: Array | None
    """Of the land at each candidate, for a unit of area."""
    plots: Plots | None
    members: Members | None
    """Of the zones, if the study made them."""


def pays_for_land(run: Run) -> bool:
    """A land price alone is only shown. With an area of land, it is paid for."""
    return bool(run.number("LAND_AREA") or run.number("LAND_PER_UNIT"))


def read_goal(run: Run) -> Goal:
    goal = GOALS[run.choice("GOAL")]
    goal.read(run)
    is_logit = CHOICES[run.choice("CHOICE")] == "logit"
    read_rounds(run, "CHOICE" if is_logit else "")
    return goal


def read_terms(run: Run, parties: Parties, goal: Goal) -> tuple[Terms, Array | None, Plots | None]:
    """With the `price` and the `plots` of `Posed`."""
    price = site_prices(run, parties.sites)
    plots = read_plots(run, parties, goal, price)
    terms = find_terms(run, parties, price if pays_for_land(run) else None)
    run.record.constraints.building_cost = run.number("BUILD_COST")
    terms = without_new_sites(run, parties, with_plot_land(run, parties, terms, plots))
    return terms, price, plots


def pose_study(run: Run, outputs: Outputs) -> Posed:
    """`run` has the parameters of Siting study."""
    run.record.add_credit(run.text("CREDITS"))
    goal = read_goal(run)
    members = zone_consumers(run)
    parties = without_idle_candidates(run, read_parties(run), goal)
    terms, price, plots = read_terms(run, parties, goal)
    count = goal.count(run, parties, terms)
    read_vehicles(run, parties)
    case, joined = build_case(
        run,
        outputs,
        parties,
        terms,
        count,
        goal.inputs.serves_all,
        end=0.15,
        uses_sensitivity=goal.uses_sensitivity,
    )
    plain = priced(run, case.problem)
    case = replace(case, problem=with_rounds(run, parties, plain, joined))
    return Posed(goal, case, goal.pose(run, case), plain, joined, price, plots, members)
