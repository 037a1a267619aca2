"""The case on which a goal is posed, and the candidates that the roads rule out of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import counted, figure
from ....solver.record.record import Caution, Doubt
from ....solver.siting.search.terms import Terms
from ....solver.study.parts import in_parts_left_out
from ...files.outputs import Outputs
from ...goals.goal import Case
from ...inputs.places.parties import Parties, rivals_in_reach
from ...inputs.roads.network import Joined
from ...run import Run
from .problem import build_problem


def build_case(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    terms: Terms,
    count: int | None,
    end: float = 0.2,
    forgiving: bool = True,
) -> tuple[Case, Joined | None]:
    """`end` and `forgiving` are those of `build_problem`."""
    problem, trip_minutes, legs = build_problem(run, outputs, parties, end, forgiving)
    parties, rival_minutes = rivals_in_reach(run, parties, legs.competitors)
    return Case(parties, problem, terms, count, trip_minutes, rival_minutes), legs.joined


def _excluding(case: Case, sites: Array) -> Case:
    return replace(case, terms=replace(case.terms, excluded=case.terms.excluded | sites))


def _leave_out(run: Run, case: Case, left_out: Array) -> Case:
    """Exclude some candidates, and name the consumers whom only they could serve."""
    if not left_out.any():
        return case
    problem, parties, is_allowed = case.problem, case.parties, ~case.terms.excluded
    reachable = problem.only(np.flatnonzero(is_allowed)).reachable()
    lost = reachable & ~problem.only(np.flatnonzero(is_allowed & ~left_out)).reachable()
    amounts = (problem.demand * lost).sum(axis=0)
    if amounts.any():
        text = (
            f"No road links {counted(np.count_nonzero(amounts), 'consumer')} with the sites "
            f"({parties.consumers.names(amounts > 0)}), so their demand of {figure(amounts.sum())} "
            "is unserved. To serve them, mend the roads, or require a site there."
        )
        run.caution(Caution(Doubt.CUT_OFF_PARTS, text))
    return _excluding(case, left_out)


def off_islands(run: Run, case: Case, joined: Joined | None) -> Case:
    """Without the candidates on islands, each of which would else have to be given a site."""
    if not joined or not any(group is case.parties.sites for group in joined.groups):
        return case
    places = np.concatenate([joined.indices(sites) for sites in case.parties.site_groups])
    on_island = joined.network.join_part[places] < 0
    if (on_island | case.terms.excluded).all():
        return case
    return _leave_out(run, case, on_island & ~case.terms.required)


def within_reach(run: Run, case: Case, joined: Joined | None, count: int | None) -> Case:
    """Without the candidates that are far from any road, or in a small part that is cut off."""
    if joined and any(group is case.parties.sites for group in joined.groups):
        places = np.concatenate([joined.indices(sites) for sites in case.parties.site_groups])
        is_far = np.isinf(joined.network.access_minutes[places])
        case = _excluding(case, is_far & ~case.terms.required)
    case = off_islands(run, case, joined)
    return _leave_out(run, case, in_parts_left_out(case.problem, case.terms, count))
