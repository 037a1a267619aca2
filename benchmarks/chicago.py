"""The paper's Chicago case as GeoPackages and as arrays."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
from stc_siting.solver.choice.problem import Problem
from stc_siting.solver.formats.model_network import ModelNetwork
from stc_siting.solver.formats.pairs import AMOUNTS, amount_matrix, read_pairs
from stc_siting.solver.formats.tables import read_table
from stc_siting.solver.formats.tntp import read_tntp
from stc_siting.solver.network.graph import JoinRules, Network, build_network
from stc_siting.solver.network.roads import Roads
from stc_siting.solver.network.skims import Leg, skim

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("STC_DATA", ROOT.parent / "shared" / "data"))
FOLDER = DATA / "tntp" / "chicago-regional"
CONSUMERS = 1778
CREDIT = "Chicago Area Transportation Study, via Transportation Networks for Research"
FOOT_METRES = 1200 / 3937


def layers(folder: Path) -> dict[str, Any]:
    """Import the network into `folder`, and return the parameters of the problem group."""
    from qgis import processing

    folder.mkdir(parents=True, exist_ok=True)
    paths = {name: str(folder / f"{name}.gpkg") for name in ("roads", "all", "zones", "gates")}
    processing.run(
        "stc:importnetwork",
        {
            "NET_FILE": str(FOLDER / "ChicagoRegional_net.tntp"),
            "FLOW_FILE": str(FOLDER / "ChicagoRegional_flow.tntp"),
            "CRS": "EPSG:26771",
            "CREDIT": CREDIT,
            "OUTPUT": paths["roads"],
            "ZONES": paths["all"],
        },
    )
    processing.run(
        "native:extractbyexpression",
        {
            "INPUT": paths["all"],
            "EXPRESSION": f"to_int(zone_id) <= {CONSUMERS}",
            "OUTPUT": paths["zones"],
            "FAIL_OUTPUT": paths["gates"],
        },
    )
    return {
        "NETWORK": paths["roads"],
        "CONSUMERS": paths["zones"],
        "SUPPLIERS": paths["gates"],
        "DEMAND": str(FOLDER / "wheat_demand.csv"),
        "BLOCK_ZONES": True,
    }


def roads_of(model: ModelNetwork) -> Roads:
    """A TNTP model's links, with its coordinates taken as feet."""
    count = len(model.lines)
    ends = np.array([model.links["from_node"], model.links["to_node"]], dtype=int).T - 1
    return Roads(
        np.vstack(model.lines) * FOOT_METRES,
        2 * np.arange(count + 1),
        model.links["minutes"],
        np.ones(count, dtype=bool),
        np.zeros(count, dtype=bool),
        end_nodes=ends,
        node_ids=tuple(str(node + 1) for node in range(ends.max() + 1)),
    )


def network() -> tuple[Roads, Network, np.ndarray]:
    """The roads, their graph with all 1,790 zones, and the zones' points in metres."""
    names = (FOLDER / f"ChicagoRegional_{kind}.tntp" for kind in ("net", "node", "flow"))
    model = read_tntp(*names, None)
    roads = roads_of(model)
    points = model.zone_points * FOOT_METRES
    return roads, build_network(roads, points, JoinRules(block_zones=True), model.zone_ids), points


def problem() -> Problem:
    roads, graph, points = network()
    zones, gates = np.split(np.arange(len(points)), [CONSUMERS])
    first, second = skim(roads, graph, [Leg(gates, zones), Leg(zones, zones)])
    ids = [str(zone + 1) for zone in range(len(points))]
    pairs = read_pairs(read_table(FOLDER / "wheat_demand.csv"), AMOUNTS, ids, True)
    demand = amount_matrix(pairs, ids[CONSUMERS:], ids[:CONSUMERS], ("suppliers", "consumers"))
    return Problem(demand=demand, first_minutes=first, second_minutes=second)
