"""The travel times of places that are offered, found as those of the study's own sites were."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, figure
from ....solver.network.graph import Network, join_to_pieces
from ....solver.network.ground import metres_between
from ....solver.network.skims import Leg, skim, straight_minutes
from ....solver.progress import interruptibly
from ....solver.study.offers import Times
from ...inputs.roads.modes import default_kmh, haul_mode, read_mode
from ...inputs.roads.network import Joined
from ...run import Run
from .posing import Posed


def _refuse_for_matrices(posed: Posed, ground: Array, name: str) -> InputError:
    metres = metres_between(posed.question.site_points, ground)
    return InputError(
        "This study takes its travel times from a matrix file, so only its candidates can be "
        f"tried, and {name} is none. The nearest is "
        f"'{posed.case.parties.site_ids[metres.argmin()]}', {figure(metres.min())} m away."
    )


def _join(run: Run, joined: Joined, ground: Array, names: Sequence[str]) -> Network:
    """The study's places keep their indices, and these follow them."""
    layer, rules = joined.layer, joined.rules
    ids = [name for group in joined.groups for name in group.ids] + [""] * len(ground)
    places, known = np.vstack([joined.ground, ground]), len(joined.ground)
    network = interruptibly(
        lambda: join_to_pieces(joined.pieces, places, rules, ids, known), run.progress
    )
    for name, metres in zip(names, network.snap_metres[known:]):
        if metres > rules.max_snap_metres:
            raise InputError(
                f"No road of '{layer.reader.source.name}' comes nearer to {name} than "
                f"{figure(metres)} m, and the study allows {figure(rules.max_snap_metres)} m. "
                "Check the place, and its layer's CRS."
            )
    # The study's places that are too far from the roads stay out of reach.
    network.access_minutes[:known] = joined.network.access_minutes
    return network


def _on_roads(run: Run, posed: Posed, joined: Joined, ground: Array, names: Sequence[str]) -> Times:
    parties, problem, quiet = posed.case.parties, posed.question.problem, run.progress.quiet()
    network = _join(run, joined, ground, names)
    offered = len(joined.ground) + np.arange(len(ground), dtype=np.intp)
    consumers, is_toward = joined.indices(parties.consumers), run.record.travel.is_toward_site
    legs = [Leg(consumers, offered) if is_toward else Leg(offered, consumers)]
    if problem.rounds is not None:
        legs.append(Leg(consumers, offered))
    second, *back = skim(joined.layer.roads, network, legs, quiet)
    first = np.zeros((len(problem.demand), len(ground)))
    if parties.suppliers:
        haul = joined.of_leg(is_haul=True)
        if haul is not joined:
            network = _join(run, haul, ground, names)
        offered = len(haul.ground) + np.arange(len(ground), dtype=np.intp)
        leg = Leg(haul.indices(parties.suppliers), offered, heavy=True)
        (first,) = skim(haul.layer.roads, network, [leg], quiet)
    return Times(first, second.T if is_toward else second, back[0].T if back else None)


def _in_straight_lines(run: Run, posed: Posed, ground: Array) -> Times:
    parties, mode, detour = posed.case.parties, read_mode(run), run.number("DETOUR")
    second = straight_minutes(ground, parties.consumers.ground(), default_kmh(run, mode), detour)
    first = np.zeros((len(posed.question.problem.demand), len(ground)))
    if parties.suppliers:
        kmh = default_kmh(run, haul_mode(mode))
        first = straight_minutes(parties.suppliers.ground(), ground, kmh, detour)
    return Times(first, second, None)


def offer_times(
    run: Run, posed: Posed, ground: Array, hosts: Sequence[int | None], names: Sequence[str]
) -> Times:
    """A place that has a host, a site of the study on its spot, has that site's times."""
    problem = posed.question.problem
    copied = [host or 0 for host in hosts]
    back = problem.rounds.return_minutes if problem.rounds else None
    times = Times(
        problem.first_minutes[:, copied],
        problem.second_minutes[copied],
        None if back is None else back[copied],
    )
    fresh = [index for index, host in enumerate(hosts) if host is None]
    if not fresh:
        return times
    if run.given("FIRST_LEG") or run.given("SECOND_LEG"):
        raise _refuse_for_matrices(posed, ground[fresh[0]], names[fresh[0]])
    if posed.joined:
        found = _on_roads(run, posed, posed.joined, ground[fresh], [names[at] for at in fresh])
    else:
        found = _in_straight_lines(run, posed, ground[fresh])
    times.first[:, fresh], times.second[fresh] = found.first, found.second
    if times.back is not None:
        times.back[fresh] = found.back
    return times
