"""Choosing sites, and noting and checking what came of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.goals.plans import Question
from ....solver.record.record import Proof
from ....solver.siting.search.terms import Terms
from ....solver.siting.selection.choose import Plan, Selection
from ....solver.study import checks
from ...inputs.places.parties import Parties
from ...run import Run


def ask(run: Run, problem: Problem, parties: Parties, terms: Terms, model: str) -> Question:
    spacing_metres = run.record.constraints.spacing_metres = run.number("MIN_SPACING")
    run.record.model.goal = model
    ground = np.vstack([sites.ground() for sites in parties.site_groups])
    return Question(problem, terms, model, ground, spacing_metres)


def check_places(
    run: Run, question: Question, found: Plan, parties: Parties, names: Sequence[str]
) -> None:
    """The checks that hold whatever was sought."""
    load, consumers = found.layout.load, parties.consumers
    is_free = ~question.terms.required[found.sites]
    run.caution(checks.empty_sites(load, names))
    if consumers.located and load.any():
        points, served = question.site_points[found.sites], found.layout.second_flows.sum(axis=0)
        run.caution(checks.neighbours(points, names, is_free, consumers.ground(), served))


def check_selection(
    run: Run,
    question: Question,
    found: Selection,
    parties: Parties,
    trip_minutes: float,
    names: Sequence[str],
) -> None:
    """`names` are what the reader calls the chosen sites."""
    problem, load, consumers = question.problem, found.layout.load, parties.consumers
    by_load = found.sites[np.argsort(-load, kind="stable")]
    if question.choice == "logit":
        run.caution(checks.flat_shares(problem, by_load, trip_minutes))
    free_by_load = by_load[~question.terms.required[by_load]]
    run.caution(checks.pinned_to_suppliers(problem, free_by_load, trip_minutes))
    check_places(run, question, found, parties, names)
    is_count_free = run.record.constraints.count is None
    run.caution(checks.fewer_sites_pay(question, found, is_count_free, run.progress))
    count = len(consumers.ids)
    if parties.sites is consumers and count > 1 and (found.sites < count).sum() == count:
        remedy = "Raise the fixed cost of a site, or give a lower number of sites."
        run.caution(checks.every_consumer_open(count, remedy))


def record_selection(run: Run, found: Selection, count: int | None) -> Proof:
    record = run.record
    record.constraints.count = count
    record.outcome.construction_cost = found.fixed_cost + found.size_cost
    record.proof = Proof(bool(found.is_optimal), found.objective - found.lower_bound, found.gap)
    return record.proof


def construction_columns(found: Plan, terms: Terms) -> dict[str, Array]:
    own, load = terms.only(found.sites), found.layout.load
    return {"size": load, "build_cost": own.fixed + load * own.per_unit, "required": own.required}


def check_ranking(run: Run, problem: Problem, order: Array, trip_minutes: float) -> None:
    """`order` is every site, the best first."""
    run.caution(checks.flat_shares(problem, order, trip_minutes))
    as_many_as_suppliers = order[: len(problem.demand)]
    run.caution(checks.pinned_to_suppliers(problem, as_many_as_suppliers, trip_minutes))
