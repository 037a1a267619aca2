"""User equilibrium beside AequilibraE's bi-conjugate Frank-Wolfe, to the same gap."""

from functools import partial

import chicago
import numpy as np
import peers
from measure import expect, finish, show, timed
from stc_siting.solver.formats.pairs import amount_matrix
from stc_siting.solver.formats.tntp import read_tntp
from stc_siting.solver.network.assignment import Delays, assign_traffic
from stc_siting.solver.network.graph import build_network

SKETCH_OBJECTIVE = 17_313_018.7387

for folder, stem, weights, gaps in (
    ("sioux-falls", "SiouxFalls", (0, 0), (1e-5,)),
    ("chicago-sketch", "ChicagoSketch", (0.02, 0.04), (1e-4, 1e-5)),
):
    model = read_tntp(
        *(
            chicago.DATA / "tntp" / folder / f"{stem}_{kind}.tntp"
            for kind in ("net", "node", "flow", "trips")
        )
    )
    links, ids = model.links, model.zone_ids
    network = build_network(
        chicago.roads_of(model), model.zone_points * chicago.FOOT_METRES, place_ids=ids
    )
    trips = amount_matrix(model.trips, ids, ids, ("zones", "zones"))
    extra = weights[0] * links["toll"] + weights[1] * links["length"]
    curves = {name: links[name] for name in ("capacity", "b", "power")} | {"extra": extra}
    for gap in gaps:
        seconds, found = timed(
            partial(assign_traffic, network, Delays(links["free_min"], **curves), trips, gap), 1
        )
        # AequilibraE refuses a free-flow time of zero.
        ends = {
            "tail": network.tail,
            "head": network.head,
            "minutes": np.maximum(links["free_min"], 1e-9),
        }
        peer = peers.ask("aequilibrae_assignment", **ends, **curves, trips=trips, gap=gap)
        show(f"{stem} to {gap:g}: AequilibraE, ours", f"{peer['seconds']:.1f} s, {seconds:.1f} s")
        show("  iterations", f"{peer['iterations']}, {found.iterations}")
        expect("  our time over its time", seconds / peer["seconds"], most=2)
        expect("  the larger of the two gaps reached", max(found.gap, peer["gap"]), most=gap)
        error = np.abs(found.flow - links["flow"]).sum() / links["flow"].sum()
        show("  distance from the published flows", f"{error:.3%}")
expect("Sketch's objective, relative error", abs(found.objective / SKETCH_OBJECTIVE - 1), most=1e-5)
finish()
