"""1,000 places on street grids of 50,000 and 500,000 roads: the cost must grow like the roads."""

import time
from typing import NamedTuple

import numpy as np
from measure import expect, finish, peak_gb, show
from stc_siting.solver.network.paths import dijkstra_minutes, simple_arcs
from stc_siting.solver.network.skims import node_minutes
from stc_siting.solver.progress import SILENT, Progress

SMALL_SIDE, LARGE_SIDE = 159, 500
PLACES = 1000
CHECKED_ORIGINS = 5
MAIN_ROAD_EVERY = 12


class Run(NamedTuple):
    cpu_seconds: float
    cancel_seconds: float
    error_minutes: float


def street_grid(side, on_foot, one_way):
    """Uneven blocks of 100 m. With `one_way`, side streets take turns in their direction."""
    random = np.random.default_rng(side)
    cell = np.arange(side * side).reshape(side, side)
    km = 0.1 * (
        np.column_stack(np.divmod(cell.ravel(), side)) + random.uniform(-0.3, 0.3, (cell.size, 2))
    )
    streets = np.vstack([cell, cell.T])
    tail, head = streets[:, :-1].ravel(), streets[:, 1:].ravel()
    street = np.repeat(np.tile(np.arange(side), 2), side - 1)
    is_main = street % MAIN_ROAD_EVERY == 0
    kmh = 5 if on_foot else np.where(is_main, 80, random.uniform(30, 50, len(tail)))
    minutes = 60 * np.hypot(*(km[tail] - km[head]).T) / kmh
    is_two_way = is_main | (not one_way)
    ahead, back = is_two_way | (street % 2 == 0), is_two_way | (street % 2 == 1)
    return simple_arcs(
        cell.size,
        np.append(tail[ahead], head[back]),
        np.append(head[ahead], tail[back]),
        np.append(minutes[ahead], minutes[back]),
    )


def run(arcs):
    places = np.random.default_rng(0).choice(arcs.node_count, PLACES, replace=False)
    moments = [time.perf_counter()]
    progress = Progress(is_cancelled=lambda: moments.append(time.perf_counter()))
    began = time.process_time()
    (found,) = node_minutes(arcs, [(places, places)], progress)
    seconds = time.process_time() - began
    moments.append(time.perf_counter())
    expected = dijkstra_minutes(arcs, places[:CHECKED_ORIGINS], places, SILENT)
    differs = found[:CHECKED_ORIGINS] != expected
    error = np.abs(found[:CHECKED_ORIGINS][differs] - expected[differs]).max(initial=0)
    return Run(seconds, np.diff(moments).max(), error)


for name, on_foot, one_way in (
    ("By car", False, False),
    ("By car, one-way streets", False, True),
    ("One speed, as on foot", True, False),
    ("One speed, one-way streets", True, True),
):
    small = run(street_grid(SMALL_SIDE, on_foot, one_way))
    large = run(street_grid(LARGE_SIDE, on_foot, one_way))
    show(name, f"{small.cpu_seconds:.1f} s of CPU time, then {large.cpu_seconds:.1f} s")
    expect("  ten times the roads: times the cost", large.cpu_seconds / small.cpu_seconds, most=15)
    expect("  longest wait for Cancel", large.cancel_seconds, most=1, unit=" s")
    error = max(small.error_minutes, large.error_minutes)
    expect("  largest difference from Dijkstra in minutes", error, most=1e-9)
expect("Peak memory", peak_gb(), most=1.5, unit=" GB")
finish()
