from __future__ import annotations

from typing import Any

from ...solver.errors import InputError
from ...solver.siting.capture.market import capture_market
from ...solver.study.market_checks import over_capacity
from ..files.outputs import Outputs
from ..inputs.parameters import Form
from ..inputs.places.parties import read_parties
from ..inputs.question.goals import GOAL_SETTINGS, define_goal, read_target_share
from ..inputs.question.market import define_market, read_choosing
from ..maps.layout.goal_layers import define_market_outputs, write_capture
from ..reports.goals import capture_report, takings_in_words
from ..run import Run
from .base import Tool
from .steps.goals import conclude, goal_terms, record_capture, search_arguments
from .steps.market import market_arguments
from .steps.problem import build_with_competitors
from .steps.study_question import total_count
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
            *("CONSUMERS", "DEMAND_FIELD", "NETWORK", "COMPETITORS", "COUNT", "TARGET"),
            *("EXISTING", "CANDIDATES", "DECAY", "SENSITIVITY", "STAY_AWAY"),
            folded_first=(
                *("HUFF_POWER", "ATTRACTION_FIELD", "COMPETITOR_ATTRACTION", "COMPETITOR_ID"),
                *("COMPETITOR_TIMES", *GOAL_SETTINGS),
            ),
        )
        form.number_result("OBJECTIVE", "Demand that all our sites win, or their number")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        if run.given("COUNT") == run.given("TARGET"):
            raise InputError(f"Give one of '{run.label('COUNT')}' and '{run.label('TARGET')}'.")
        choosing = run.record.choosing = read_choosing(run)
        parties, asked = read_parties(run), run.record.constraints
        terms = goal_terms(run, parties)
        asked.target_share = read_target_share(run)
        if run.given("COUNT"):
            asked.count = total_count(run, parties, terms)
        built, minutes = build_with_competitors(run, outputs, parties, 0.2, forgiving=True)
        problem = built.problem
        found = capture_market(
            problem,
            count=asked.count,
            target_share=asked.target_share,
            **market_arguments(run, parties, built, minutes, choosing),
            **search_arguments(run, parties, terms),
            progress=run.step("Choosing the sites", 0.2, 0.9),
        )
        record_capture(run, "market_share" if asked.count else "fewest_for_share", found)
        run.caution(over_capacity(problem.only(found.sites), found.layout.load))
        write_capture(run, outputs, parties, problem, terms, found)
        if outputs.wanted("REPORT"):
            report = capture_report(run.record, problem, parties, found)
            write_web_report(outputs, report)
        run.summary += takings_in_words(problem, found)
        return conclude(run, problem, parties, found)
