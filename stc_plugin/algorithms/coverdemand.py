from __future__ import annotations

from typing import Any

from ...solver.errors import InputError
from ...solver.siting.covering.cover import GOALS, cover_demand
from ..files.outputs import Outputs
from ..inputs.parameters import Form
from ..inputs.places.parties import read_parties
from ..inputs.question.goals import GOAL_SETTINGS, define_goal, read_target_share
from ..maps.layout.goal_layers import define_cover_outputs, write_coverage
from ..reports.goals import coverage_report
from ..run import Run
from .base import Tool
from .steps.goals import conclude, goal_terms, record_coverage, search_arguments
from .steps.problem import build_problem
from .steps.study_question import off_islands, total_count, within_reach
from .steps.web_report import write_web_report

_NEEDED = {
    "most_demand": ("COUNT", "CUTOFF"),
    "fewest_sites": ("CUTOFF",),
    "worst_trip": ("COUNT",),
}
_UNUSED = {
    "most_demand": ("TARGET",),
    "fewest_sites": ("COUNT",),
    "worst_trip": ("CUTOFF", "TARGET"),
}


def _read_goal(run: Run) -> str:
    goal = GOALS[run.choice("GOAL")]
    for name in _NEEDED[goal]:
        if not run.given(name):
            raise InputError(f"This goal needs '{run.label(name)}'.")
    for name in filter(run.given, _UNUSED[goal]):
        run.warn(f"This goal does not use '{run.label(name)}'.")
    return goal


class Algorithm(Tool):
    """Chooses sites that bring demand within a travel time, and proves how good the choice is.

    <b>Most demand</b> needs a number of new sites and a time. <b>Fewest sites</b> needs a time,
    and covers a target share, or else all that can be covered. <b>Shortest worst trip</b> needs
    a number of new sites. Among equal layouts, one with less travel is taken.

    Existing sites stay open, and capacities are kept. A layer shows the demand that is left out,
    and tells what another site could cover from what none can.

    On the example, take Zones and Roads, and ask for 3 sites within 20 minutes.
    """

    def define(self, form: Form) -> None:
        define_cover_outputs(form)
        define_goal(
            form,
            "For the most demand, and the shortest worst trip.",
            "For the fewest sites. If not set, all the demand that can be covered.",
        )
        form.choice(
            "GOAL",
            "Goal",
            "The tool's help says what each needs.",
            ("Most demand within the time", "Fewest sites", "Shortest worst trip"),
        )
        tip = "From site to consumer. For the most demand, and the fewest sites."
        form.number("CUTOFF", "Covered within (minutes)", tip, None, 0.01)
        form.open_with("SENSITIVITY", 1.0)
        for name in ("SENSITIVITY", "ATTRACTION_FIELD"):
            form.parameters[name].setHelp("It plays no part in covering demand.")
            form.hide(name)
        form.show_only(
            *("CONSUMERS", "DEMAND_FIELD", "NETWORK", "GOAL", "COUNT", "CUTOFF", "TARGET"),
            *("EXISTING", "CANDIDATES"),
            folded_first=("CAPACITY_FIELD", "USE_CAPACITY", *GOAL_SETTINGS),
        )
        form.number_result("OBJECTIVE", "Demand covered, number of all sites, or minutes")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        goal, asked = _read_goal(run), run.record.constraints
        parties = read_parties(run)
        terms = goal_terms(run, parties)
        if goal == "fewest_sites":
            asked.target_share = read_target_share(run)
        else:
            asked.count = total_count(run, parties, terms)
        if goal != "worst_trip":
            asked.cutoff_minutes = run.number("CUTOFF")
        problem, _, joined = build_problem(run, outputs, parties, 0.2, forgiving=True)
        if goal == "worst_trip":
            terms = within_reach(run, problem, parties, terms, joined, asked.count)
        else:
            terms = off_islands(run, problem, parties, terms, joined)
        found = cover_demand(
            problem,
            goal,
            count=asked.count,
            cutoff_minutes=asked.cutoff_minutes,
            target_share=asked.target_share,
            **search_arguments(run, parties, terms),
            progress=run.step("Choosing the sites", 0.2, 0.9),
        )
        record_coverage(run, goal, problem, parties, found)
        write_coverage(run, outputs, parties, problem, terms, found)
        if outputs.wanted("REPORT"):
            report = coverage_report(run.record, problem, parties, found)
            write_web_report(outputs, report)
        return conclude(run, problem, parties, found)
