"""The case on which a goal is posed, and the candidates that the roads rule out of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import counted, figure
from ....solver.goals.question import with_extensions
from ....solver.network.ground import metres_between
from ....solver.record.conditions import Barred
from ....solver.record.record import Caution, Doubt
from ....solver.siting.search.terms import Terms
from ....solver.study.parts import parts_to_serve
from ...files.outputs import Outputs
from ...goals.goal import Case
from ...inputs.places.parties import Parties, rivals_in_reach
from ...inputs.roads.network import Joined
from ...run import Run
from .conditions import bar
from .problem import build_problem


def build_case(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    terms: Terms,
    count: int | None,
    serves_all: bool,
    end: float = 0.2,
    forgiving: bool = True,
    uses_sensitivity: bool = True,
) -> tuple[Case, Joined | None]:
    """`serves_all` is the goal's. The arguments after it are those of `build_problem`."""
    problem, trip_minutes, legs = build_problem(
        run, outputs, parties, end, forgiving, uses_sensitivity=uses_sensitivity
    )
    parties, rival_minutes = rivals_in_reach(run, parties, legs.competitors)
    joined = legs.joined
    if joined:
        terms = bar(run, parties, terms, _far_sites(parties, joined), Barred.FAR_FROM_ROADS)
    terms = _without_too_near(run, parties, terms, count)
    case = Case(parties, problem, terms, count, trip_minutes, rival_minutes)
    # Any other goal can weigh an island against the mainland by itself.
    return (_without_small_parts(run, case) if serves_all else case), joined


def _far_sites(parties: Parties, joined: Joined) -> Array:
    """The candidates that are too far from the roads of either leg."""
    is_far = np.zeros(len(parties.sites.ids), dtype=bool)
    for roads in (joined, joined.of_leg(is_haul=True)):
        if any(group is parties.sites for group in roads.groups):
            is_far |= np.isinf(roads.network.access_minutes[roads.indices(parties.sites)])
    return is_far


def _without_too_near(run: Run, parties: Parties, terms: Terms, count: int | None) -> Terms:
    """Bar the candidates that break the spacing from a site that must be open."""
    spacing_metres = run.number("MIN_SPACING")
    if not spacing_metres:
        return terms
    ground = np.vstack([sites.ground() for sites in parties.site_groups])
    is_too_near = np.zeros(len(ground), dtype=bool)
    for point in ground[terms.required]:
        is_too_near |= metres_between(ground, point) < spacing_metres
    is_too_near &= ~terms.required & ~with_extensions(ground, parties.is_existing)
    if count and (~terms.excluded & ~is_too_near).sum() < count:
        # The search then refuses, and names the spacing as the cause.
        return terms
    return bar(run, parties, terms, is_too_near, Barred.TOO_NEAR)


def _without_small_parts(run: Run, case: Case) -> Case:
    """Bar the candidates in parts that get no site, and name the consumers whom that strands."""
    problem, parties = case.problem, case.parties
    parts = parts_to_serve(problem, case.terms, case.is_existing, case.count)
    run.record.constraints.served_parts = parts.served_count
    if not parts.left_out.any():
        return case
    terms = bar(run, parties, case.terms, parts.left_out, Barred.CUT_OFF)
    reachable = problem.closing(case.terms.excluded).reachable()
    lost = reachable & ~problem.closing(terms.excluded).reachable()
    amounts = (problem.demand * lost).sum(axis=0)
    if amounts.any():
        text = (
            f"No road links {counted(np.count_nonzero(amounts), 'consumer')} with the sites "
            f"({parties.consumers.names(amounts > 0)}), so their demand of {figure(amounts.sum())} "
            "is unserved."
        )
        remedy = "To serve them, mend the roads, or require a site there."
        run.caution(Caution(Doubt.CUT_OFF_PARTS, text, remedy))
    return replace(case, terms=terms)
