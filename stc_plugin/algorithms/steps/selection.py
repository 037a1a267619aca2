"""The construction costs of chosen sites, and the checks of a ranking."""

from __future__ import annotations

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.siting.search.terms import Terms
from ....solver.siting.selection.choose import Plan
from ....solver.study import checks
from ...run import Run


def construction_columns(found: Plan, terms: Terms) -> dict[str, Array]:
    own, load = terms.only(found.sites), found.layout.load
    return {"size": load, "build_cost": own.fixed + load * own.per_unit, "required": own.required}


def check_ranking(run: Run, problem: Problem, order: Array, trip_minutes: float) -> None:
    """`order` is every site, the best first."""
    run.caution(checks.flat_shares(problem, order, trip_minutes))
    as_many_as_suppliers = order[: len(problem.demand)]
    run.caution(checks.pinned_to_suppliers(problem, as_many_as_suppliers, trip_minutes))
