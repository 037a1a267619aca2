from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...solver.errors import InputError, counted, figure
from ...solver.goals.least_cost import LeastCost
from ...solver.record.proof import proof_in_words
from ...solver.record.words import Words
from ...solver.siting.costs.objective import MODELS
from ...solver.siting.selection.choose import check_request
from ...solver.study.checks import too_far_to_serve
from ...solver.study.counts import best_for_counts, naming_on_cancel
from ..files.outputs import Outputs
from ..goals.registry import LEAST_COST
from ..inputs.parameters import Form
from ..inputs.places.parties import read_parties
from ..inputs.question.construction import define_construction
from ..inputs.question.goals import define_search
from ..inputs.question.rounds import define_deliveries, read_rounds, unpriced_rounds
from ..inputs.question.study import at_delivery_rate
from ..maps.layout.layers import define_layout_outputs, write_layout
from ..reports.selection import selection_report
from ..run import Run
from .base import Tool
from .steps.case import build_case
from .steps.construction import find_terms, site_prices
from .steps.rounds import beyond_shift, naming_the_farthest, record_fleet, with_rounds
from .steps.web_report import write_web_report


class Algorithm(Tool):
    """Chooses how many terminals to build, where, and how large, for the least total cost.

    Give the number of sites, or a fixed cost per site and let the tool find the number. With every
    answer comes a <b>lower bound</b> that no layout can beat, so you know how good it is. The
    report says "optimal" only when that is proven.

    <b>Cheapest site</b> suits one operator who routes everything. <b>Perceived cost</b> is what
    shippers feel when they choose freely; it values having a choice, so at a low sensitivity
    sites cluster. <b>Actual cost</b> is what the same shippers pay; it is the hardest to prove.

    Under Advanced you can set a <b>longest delivery time</b>, and keep each consumer <b>whole</b>
    at one site, as schools and delivery rounds need. With a <b>drop size</b>, deliveries are
    costed as rounds with many stops.
    """

    def define(self, form: Form) -> None:
        define_layout_outputs(form, "Chosen sites")
        define_search(
            form,
            "Then the best layout so far is given. A run that ends sooner always gives the same.",
        )
        form.number(
            "COUNT", "Number of sites", "If not set, the fixed costs decide.", None, 1, whole=True
        )
        define_construction(form)
        define_deliveries(form)
        form.choice(
            "MODEL",
            "How goods find their site, and the cost to minimise",
            "The tool's help says when to use which.",
            ("Logit, perceived cost", "Logit, actual cost", "Cheapest site"),
        )
        form.advanced.number(
            "CURVE",
            "Chart the cost for up to (sites)",
            "0 for no chart. The other numbers of sites share a second time limit.",
            0,
            most=100,
            whole=True,
        )
        form.advanced.number(
            "CUTOFF",
            "Longest delivery allowed (minutes)",
            "From site to consumer. Demand with no allowed site that near is left unserved. "
            "Empty or 0 for no limit.",
            None,
        )
        form.advanced.flag(
            "WHOLE",
            "Keep each consumer whole at one site",
            "All its goods take one site, even under capacities, which then have no shadow "
            "price. Only for the cheapest site.",
        )
        form.file_output(
            "REPORT", "Report", "Costs, the gap and the saving.", "HTML files (*.html)"
        )
        form.open_with("MODEL", MODELS.index("cheapest"))
        form.relabel("DEMAND", "Or: demand table (supplier, consumer, amount)")
        form.show_only(
            *("CONSUMERS", "DEMAND_FIELD", "NETWORK", "TRAVEL_MODE", "COUNT", "FIXED_COST"),
            *("CANDIDATES", "STATUS_FIELD", "SUPPLIERS", "DEMAND", "TRUCK_CHARGE", "MODEL"),
            "SENSITIVITY",
        )
        form.number_result("OBJECTIVE", "The cost that the model minimises")
        form.number_result("LOWER_BOUND", "Proven lower bound on it")
        form.number_result("OPTIMAL", "1 if proven optimal")
        form.number_result("CONSTRUCTION_COST", "The part of the total cost that is construction")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        parties = read_parties(run)
        sites, model = parties.sites, MODELS[run.choice("MODEL")]
        terms = find_terms(run, parties, site_prices(run, sites))
        count = run.integer("COUNT") if run.given("COUNT") else None
        if count is None and not terms.fixed.any():
            raise InputError("Give the number of sites, or a fixed cost so that it can be found.")
        asked = run.record.constraints
        max_minutes = asked.max_minutes = run.optional_number("CUTOFF") or None
        is_whole = asked.whole_consumers = run.flag("WHOLE")
        # Before the long work.
        check_request(model, count, max_minutes, is_whole)
        read_rounds(run, "" if model == "cheapest" else "MODEL")
        case, joined = build_case(
            run, outputs, parties, terms, count, serves_all=True, forgiving=False
        )
        plain = at_delivery_rate(run, case.problem)
        case = replace(case, problem=with_rounds(run, parties, plain, joined))
        if Words.of(run.record).is_money:
            run.caution(unpriced_rounds(run))
        problem, seconds = case.problem, run.number("TIME_LIMIT")
        question = LeastCost(
            *case.conditions(run),
            model=model,
            max_minutes=max_minutes,
            whole_consumers=is_whole,
            consumer_ids=parties.consumers.ids,
        )
        most_charted = run.integer("CURVE") if outputs.wanted("REPORT") else 0
        step = run.step("Choosing the sites", 0.2, 0.7 if most_charted else 0.95)
        with naming_the_farthest(plain, case):
            found, curve = question.choose(count, seconds, step), {}
        with naming_on_cancel(question, found, LEAST_COST.standing(question, found)):
            if most_charted:
                others = [n for n in range(1, most_charted + 1) if n != len(found.sites)]
                step = run.step("Trying other numbers of sites", 0.7, 0.95)
                tried = best_for_counts(question.warm_started(found), others, seconds, step)
                curve = question.credible(found, tried)
            names = [sites.ids[site] for site in found.sites]
            LEAST_COST.record(run, case, question, found, names)
        is_beyond = beyond_shift(plain, problem, found.sites) > 0
        run.caution(too_far_to_serve(question, found, parties.consumers.ids, is_beyond))

        chosen, building = found.sites, found.fixed_cost + found.size_cost
        vehicles = record_fleet(run, parties, plain, problem, chosen, found.layout)
        opened = replace(parties, sites=sites.take(chosen))
        own, load = terms.only(chosen), found.layout.load
        build_cost = own.fixed + load * own.per_unit
        columns = {"size": load, "build_cost": build_cost, "required": own.required}
        totals = write_layout(
            run, outputs, opened, problem.only(chosen), found.layout, "Chosen sites", columns
        )
        if outputs.wanted("REPORT"):
            write_web_report(outputs, selection_report(run, problem, found.solution, curve, model))
        if is_whole and problem.only(chosen).has_capacities:
            run.summary.append("With whole consumers, capacities have no shadow price.")
        run.summary += [
            f"Chose {counted(len(chosen), 'site')}: {sites.names(chosen)}. With construction of "
            f"{figure(building)}, the actual cost is {figure(found.actual_cost)}.",
            proof_in_words(run.record),
        ]
        return totals | {
            "TOTAL_COST": found.actual_cost,
            "CONSTRUCTION_COST": building,
            "OBJECTIVE": found.objective,
            "LOWER_BOUND": found.bound,
            "OPTIMAL": int(found.is_optimal),
            "VEHICLES": vehicles,
        }
