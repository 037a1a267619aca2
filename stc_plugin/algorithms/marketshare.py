from __future__ import annotations

from typing import Any

from ...solver.errors import InputError
from ..files.outputs import Outputs
from ..goals.registry import MARKET_SHARE
from ..inputs.parameters import Form
from ..inputs.question.goals import asks_which_can_close, define_goal
from ..inputs.question.market import define_market
from ..maps.layout.goal_layers import define_market_outputs, write_capture
from ..reports.goals import capture_report, takings_in_words
from ..run import Run
from .base import Tool
from .steps.goals import conclude, read_case, solve
from .steps.web_report import write_web_report


class Algorithm(Tool):
    """Chooses the sites that win most demand from competitors, and proves how good the choice is.

    Give a <b>number of new sites</b>, or a <b>target share</b> to find the fewest that reach it.
    Consumers split their demand among all sites by travel time and attraction. Each new site
    says what it takes from competitors, from our own existing sites, and from staying away.

    For <b>attendance</b>, as at a clinic or a library, leave out the competitors and give the
    time at which half of the demand stays away. Capacities are not applied.

    The sensitivity and the sites of Calibrate feed straight in. On the example, take Zones and
    Roads, with Planned silos as competitors, and ask for 3 sites.
    """

    def define(self, form: Form) -> None:
        define_market_outputs(form)
        define_goal(
            form,
            "They win as much as they can.",
            "In place of a number: the fewest sites that win this share, with the existing ones.",
        )
        define_market(form)
        form.show_only(
            *("CONSUMERS", "DEMAND_FIELD", "NETWORK", "TRAVEL_MODE", "COMPETITORS", "COUNT"),
            *("TARGET", "EXISTING", "CANDIDATES", "DECAY", "SENSITIVITY", "STAY_AWAY"),
        )
        form.number_result("OBJECTIVE", "Demand that all our sites win, or their number")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        if run.given("COUNT") == run.given("TARGET") and not asks_which_can_close(run):
            raise InputError(f"Give one of '{run.label('COUNT')}' and '{run.label('TARGET')}'.")
        MARKET_SHARE.read(run)
        case = read_case(run, outputs, MARKET_SHARE)
        case, _, found = solve(run, MARKET_SHARE, case)
        write_capture(run, outputs, case.parties, case.problem, case.terms, found)
        if outputs.wanted("REPORT"):
            write_web_report(outputs, capture_report(run.record, case.problem, case.parties, found))
        run.summary += takings_in_words(case.problem, found)
        return conclude(run, case, found)
