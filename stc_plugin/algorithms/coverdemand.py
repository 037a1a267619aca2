from __future__ import annotations

from typing import Any

from ...solver.errors import InputError
from ..files.outputs import Outputs
from ..goals.coverage import CoverageGoal
from ..goals.registry import COVERAGE_GOALS
from ..inputs.parameters import Form
from ..inputs.question.goals import asks_which_can_close, define_goal
from ..maps.layout.goal_layers import define_cover_outputs, write_coverage
from ..reports.goals import coverage_report
from ..run import Run
from .base import Tool
from .steps.goals import conclude, read_case, solve
from .steps.web_report import write_web_report


def _read_goal(run: Run) -> CoverageGoal:
    goal = COVERAGE_GOALS[run.choice("GOAL")]
    for name in goal.needs:
        if not run.given(name):
            raise InputError(f"This goal needs '{run.label(name)}'.")
    for name in filter(run.given, ("COUNT", "CUTOFF", "TARGET")):
        if name == "COUNT" and asks_which_can_close(run):
            continue
        # With no study around it, a time serves only a goal that needs one.
        if name in goal.inputs.unused or (name == "CUTOFF" and name not in goal.needs):
            run.warn(f"This goal does not use '{run.label(name)}'.")
    return goal


class Algorithm(Tool):
    """Chooses sites that bring demand within a travel time, and proves how good the choice is.

    <b>Most demand</b> needs a number of new sites and a time. <b>Fewest sites</b> needs a time,
    and covers a target share, or else all that can be covered. <b>Shortest worst trip</b> needs
    a number of new sites. Among equal layouts, existing sites come first, then less travel.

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
            [goal.inputs.label for goal in COVERAGE_GOALS],
        )
        tip = "From site to consumer. For the most demand, and the fewest sites."
        form.number("CUTOFF", "Covered within (minutes)", tip, None, 0.01)
        form.open_with("SENSITIVITY", 1.0)
        for name in ("SENSITIVITY", "ATTRACTION_FIELD"):
            form.parameters[name].setHelp("It plays no part in covering demand.")
            form.hide(name)
        form.show_only(
            *("CONSUMERS", "DEMAND_FIELD", "NETWORK", "TRAVEL_MODE", "GOAL", "COUNT", "CUTOFF"),
            *("TARGET", "EXISTING", "CANDIDATES"),
        )
        form.number_result("OBJECTIVE", "Demand covered, number of all sites, or minutes")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        goal = _read_goal(run)
        case = read_case(run, outputs, goal)
        case, question, found = solve(run, goal, case)
        run.record.constraints.cutoff_minutes = question.time_standard(None)
        write_coverage(run, outputs, case.parties, case.problem, case.terms, found)
        if outputs.wanted("REPORT"):
            report = coverage_report(run.record, case.problem, case.parties, found)
            write_web_report(outputs, report)
        return conclude(run, case, found)
