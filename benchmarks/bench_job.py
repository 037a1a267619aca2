"""The whole job, GeoPackages in and files out: `bench_job.py [chicago] [tenfold] [million]`.

The two large regions are also run by the code of an earlier commit, which git must have.
"""

import json
import sys
import tempfile
from pathlib import Path

import chicago
import generated
import numpy as np
from measure import check_out, expect, finish, in_process, show, timed
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsVectorLayer
from scipy.sparse.csgraph import dijkstra
from stc_siting.solver.network.paths import simple_arcs
from stc_siting.solver.progress import SILENT
from stc_siting.stc_plugin.files import vectors
from stc_siting.stc_plugin.files.writing import write_vector
from stc_siting.stc_plugin.headless import start

EARLIER = "841a201"
HERE = Path(__file__).resolve().parent


def run(label, problem, repeats=1, *options):
    """The facts of the median run, with the rank and utilisation of the sites in order of id."""
    with tempfile.TemporaryDirectory() as out:
        files = {"OUTPUT": f"{out}/ranked.gpkg", "SURFACE": f"{out}/surface.tif"}
        arguments = HERE / "job.py", "stc:ranksites", json.dumps(problem | files), *options
        runs = sorted((in_process(*arguments) for _ in range(repeats)), key=lambda r: r["seconds"])
        layer = QgsVectorLayer(files["OUTPUT"])
        rows = sorted((site["site_id"], site["rank"], site["util"]) for site in layer.getFeatures())
        del layer
    facts = runs[repeats // 2]
    show(label, f"{facts['seconds']:.2f} s, {facts['gb']:.2f} GB")
    return facts | dict(zip(("id", "rank", "util"), map(np.array, zip(*rows))))


def job(label, problem, repeats=1, *options):
    facts = run(label, problem, repeats, *options)
    expect("  longest wait for Cancel", facts["wait"], most=1, unit=" s")
    return facts


def beside_earlier(label, problem, folder, turns):
    """The facts of each version's quickest run. They take turns, as other work slows either."""
    earlier_code = check_out(EARLIER, folder)
    pairs = [
        (job(label, problem), run(f"  by {EARLIER}", problem, 1, earlier_code))
        for _ in range(turns)
    ]
    now, earlier = (min(runs, key=lambda facts: facts["seconds"]) for runs in zip(*pairs))
    expect("  as a share of its time", now["seconds"] / earlier["seconds"], most=0.5)
    return now, earlier


def compare_rankings(now, earlier, places, share):
    """Ranks may differ by so many places, and utilisation by this share."""
    moved = np.abs(now["rank"] - earlier["rank"])
    show("  sites with another rank", f"{np.count_nonzero(moved):,} of {len(moved):,}")
    expect("  furthest move", moved.max(), most=places, unit=" places")
    expect("  moves among the best 100", np.count_nonzero(moved[now["rank"] <= 100]), most=0)
    change = np.abs(now["util"] / earlier["util"] - 1)
    expect("  largest change in utilisation", change.max(), most=share)


def chicago_jobs(folder):
    problem = chicago.layers(folder)
    roads, network, points = chicago.network()
    graph = simple_arcs(
        network.node_count, network.tail, network.head, roads.minutes[network.line]
    ).matrix()
    scipy_seconds = timed(lambda: dijkstra(graph, indices=network.source)[:, network.sink])[0]
    show("SciPy's Dijkstra, the Chicago skim alone", f"{scipy_seconds:.2f} s")
    base = job("Chicago", problem, 5, "again")
    expect("  as a share of SciPy's skim", base["seconds"] / scipy_seconds, most=0.5)
    expect("  peak memory", base["gb"], most=1, unit=" GB")
    show("  again with another truck charge", f"{base['again']:.2f} s")
    seconds["chicago"] = base["seconds"]

    zones = points[: chicago.CONSUMERS] / chicago.FOOT_METRES
    crs = QgsCoordinateReferenceSystem("EPSG:26771")
    many = {"SUPPLIERS": zones[::3][:500], "CONSUMERS": zones}
    for name, spots in many.items():
        amounts = 1.0 + spots[:, 0] % 97
        features = vectors.points(
            spots, crs, id=list(map(str, range(len(spots)))), supply=amounts, demand=amounts
        )
        many[name] = str(folder / f"many_{name}.gpkg")
        write_vector(Path(many[name]), features, QgsCoordinateTransformContext(), SILENT)
    job("Chicago with 500 suppliers", problem | many | {"DEMAND": None})


def tenfold(folder):
    problem, links = generated.region(folder, 362, 18_000, directed=True)
    label = f"Ten times Chicago: 18,000 zones, {links:,} links"
    now, earlier = beside_earlier(label, problem, folder, turns=1)
    expect("  peak memory", now["gb"], most=2.5, unit=" GB")
    if "chicago" in seconds:
        expect("  times Chicago's time", now["seconds"] / seconds["chicago"], most=150)
    # Its times are in single precision.
    compare_rankings(now, earlier, places=0, share=1e-6)


def million(folder):
    problem, links = generated.region(folder, 806, 2000, directed=False)
    now, earlier = beside_earlier(f"2,000 zones, {links:,} two-way links", problem, folder, turns=3)
    compare_rankings(now, earlier, places=0, share=1e-9)


PARTS = {"chicago": chicago_jobs, "tenfold": tenfold, "million": million}
if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"No such part: {', '.join(sorted(unknown))}. The parts are {', '.join(PARTS)}.")
seconds = {}
start()
for name in sys.argv[1:] or PARTS:
    with tempfile.TemporaryDirectory() as scratch:
        PARTS[name](Path(scratch))
finish()
