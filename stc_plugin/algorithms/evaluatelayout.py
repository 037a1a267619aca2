from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.choice.layout import CHOICES, evaluate_layout
from ...solver.record.words import Words
from ...solver.study import checks
from ..files.outputs import Outputs
from ..inputs.parameters import Form
from ..inputs.places.parties import read_parties
from ..inputs.question.problem import define_problem
from ..inputs.question.rounds import define_deliveries, read_rounds, unpriced_rounds
from ..inputs.question.study import at_delivery_rate
from ..maps.layout.layers import define_layout_outputs, write_layout
from ..run import Run
from .base import Tool
from .steps.problem import build_problem
from .steps.rounds import record_fleet, with_rounds


class Algorithm(Tool):
    """Shows what happens when given sites are open at given sizes: loads, flows and costs.

    Every site is open. Shippers lean toward cheaper sites (logit), or all take the cheapest, and
    no site takes more than its capacity. A full site has a <b>shadow price</b>: the money per
    unit that one more unit of its capacity would be worth.

    With a <b>drop size</b> under Advanced, deliveries are costed as rounds with many stops, and
    each site gets the number of vehicles that it needs.

    Too little capacity is refused, unless you choose to serve what fits. On the example, take
    Planned silos as the sites.
    """

    def define(self, form: Form) -> None:
        define_layout_outputs(form, "Evaluated sites")
        define_problem(form, "Open sites", sized=True)
        form.choice(
            "CHOICE",
            "How shippers choose",
            "Logit spreads goods over sites that cost about the same. Cheapest is the least total "
            "cost that a single planner could reach, and ignores sensitivity and attraction.",
            ("Logit", "Cheapest site"),
        )
        form.open_with("CHOICE", CHOICES.index("cheapest"))
        define_deliveries(form)
        form.flag(
            "SERVE_WHAT_FITS",
            "If capacity is short, serve what fits",
            "The rest is mapped as unserved in the catchments. What is dearest to serve tends to "
            "be left.",
        )

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        parties = read_parties(run)
        choice = run.record.model.choice = CHOICES[run.choice("CHOICE")]
        read_rounds(run, "CHOICE" if choice == "logit" else "")
        plain, trip_minutes, legs = build_problem(run, outputs, parties, end=0.6)
        plain = at_delivery_rate(run, plain)
        problem = with_rounds(run, parties, plain, legs.joined)
        if Words.of(run.record).is_money:
            run.caution(unpriced_rounds(run))
        layout = evaluate_layout(
            problem,
            choice=choice,
            serve_what_fits=run.flag("SERVE_WHAT_FITS"),
            progress=run.step("Solving the flows", 0.6, 0.9),
        )
        if layout.load.sum() >= problem.capacity.sum() * (1 - 1e-6):
            run.note("Every site is full, so shadow prices are given relative to the lowest.")
        if parties.sites is parties.consumers and problem.site_count > 1:
            remedy = f"Give the sites to evaluate under '{run.label('CANDIDATES')}'."
            run.caution(checks.every_consumer_open(problem.site_count, remedy))
        elif choice == "logit":
            by_load = np.argsort(-layout.load, kind="stable")
            run.caution(checks.flat_shares(problem, by_load, trip_minutes))
        sites = np.arange(problem.site_count, dtype=np.intp)
        vehicles = record_fleet(run, parties, plain, problem, sites, layout)
        totals = write_layout(run, outputs, parties, problem, layout, "Evaluated sites", {})
        return {**totals, "VEHICLES": vehicles}
