"""Other programs, in an environment of their own that only the benchmarks use.

Run as a script there, this times one of them on arrays from a file and prints JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HOME = Path(os.environ.get("STC_PEERS", Path(__file__).resolve().parent.parent / ".venv-peers"))
PACKAGES = ("aequilibrae==1.7.*", "spopt==0.7.*", "highspy", "kmedoids", "pyvrp==0.14.*")


def ask(task, **arrays):
    """The task's JSON, with the array that it saved under 'array'."""
    from measure import in_process

    python = HOME / "bin" / "python"
    ready = HOME / "ready"
    if not ready.exists() or ready.read_text() != str(PACKAGES):
        subprocess.run([sys.executable, "-m", "venv", HOME], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *PACKAGES], check=True)
        ready.write_text(str(PACKAGES))
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/in.npz", **arrays)
        return in_process(__file__, task, folder, python=python) | {
            "array": np.load(f"{folder}/out.npy")
        }


def spopt_median(cost, count):
    import pulp
    from spopt.locate import PMedian

    start = time.perf_counter()
    model = PMedian.from_cost_matrix(cost, np.ones(len(cost)), p_facilities=int(count))
    model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False)
    return {"seconds": time.perf_counter() - start}, model.problem.objective.value()


def fasterpam(cost, count):
    """The best of ten random starts."""
    import kmedoids

    start = time.perf_counter()
    losses = [kmedoids.fasterpam(cost, int(count), random_state=seed).loss for seed in range(10)]
    return {"seconds": time.perf_counter() - start}, min(losses)


def pyvrp_rounds(minutes, depots, load, stop_minutes, shift_hours, iterations):
    """Routes for one unit at each stop. The first places of the square matrix are the depots."""
    from pyvrp import Client, Depot, Location, ProblemData, VehicleType, solve
    from pyvrp.stop import MaxIterations

    ticks = 1000
    times = np.rint(minutes * ticks).astype(np.int64)
    stop, shift = int(stop_minutes * ticks), int(60 * shift_hours * ticks)
    homes, stops = range(int(depots)), range(int(depots), len(times))
    data = ProblemData(
        locations=[Location(0, 0) for _ in times],
        clients=[Client(place, delivery=[1], service_duration=stop) for place in stops],
        depots=[Depot(place) for place in homes],
        vehicle_types=[
            VehicleType(50, [int(load)], start_depot=home, end_depot=home, shift_duration=shift)
            for home in homes
        ],
        distance_matrices=[times],
        duration_matrices=[times],
    )
    best = solve(data, MaxIterations(int(iterations)), seed=0, collect_stats=False).best
    assert best.is_feasible()
    return {"rounds": best.num_routes()}, best.distance() / ticks


def _aequilibrae_graph(tail, head, zones, blocked, **columns):
    import pandas as pd
    from aequilibrae.paths import Graph

    graph = Graph()
    ids = np.arange(len(tail)) + 1
    graph.network = pd.DataFrame(
        {
            "link_id": ids,
            "id": ids,
            "a_node": tail + 1,
            "b_node": head + 1,
            "direction": np.int8(1),
            **columns,
        }
    )
    graph.prepare_graph(zones.astype(np.int64) + 1)
    graph.set_graph("minutes")
    graph.set_blocked_centroid_flows(bool(blocked))
    return graph


def aequilibrae_skim(tail, head, minutes, zones, blocked):
    from aequilibrae.paths import NetworkSkimming

    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        graph = _aequilibrae_graph(tail, head, zones, blocked, minutes=minutes)
        graph.set_skimming(["minutes"])
        skimming = NetworkSkimming(graph)
        skimming.execute()
        seconds.append(time.perf_counter() - start)
    return {"seconds": sorted(seconds)[2]}, np.array(skimming.results.skims.matrix["minutes"])


def aequilibrae_assignment(tail, head, trips, gap, **columns):
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import TrafficAssignment, TrafficClass

    start = time.perf_counter()
    graph = _aequilibrae_graph(tail, head, np.arange(len(trips)), False, **columns)
    demand = AequilibraeMatrix()
    demand.create_empty(zones=len(trips), matrix_names=["trips"], memory_only=True)
    demand.index[:], demand.matrix["trips"][:] = np.arange(len(trips)) + 1, trips
    demand.computational_view(["trips"])
    cars, assignment = TrafficClass("cars", graph, demand), TrafficAssignment()
    if columns["extra"].any():
        cars.set_fixed_cost("extra")
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("minutes")
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 5000, float(gap)
    assignment.execute()
    facts = {"seconds": time.perf_counter() - start, "gap": float(assignment.assignment.rgap)}
    flows = assignment.results().sort_index()["PCE_tot"].to_numpy()
    return facts | {"iterations": int(assignment.assignment.iter)}, flows


if __name__ == "__main__":
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    facts, array = globals()[sys.argv[1]](**np.load(f"{sys.argv[2]}/in.npz"))
    np.save(f"{sys.argv[2]}/out.npy", array)
    print("\n" + json.dumps(facts))
