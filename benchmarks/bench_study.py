"""A whole study of Porto Alegre from raw files, against an earlier commit, which git must have.

A site is then tried on that study, as the panel does it. QGIS's graph tools fill the matrix alone.
"""

import csv
import json
import tempfile
import time
from itertools import count
from pathlib import Path

import chicago
import numpy as np
import qgis_graph
from measure import check_out, expect, finish, in_process, show, timed
from qgis.analysis import QgsGraphAnalyzer
from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer
from stc_siting.solver.network.memory import REMEMBERED
from stc_siting.stc_plugin.headless import start
from stc_siting.stc_plugin.reports.paper import printer

start()
from qgis import processing  # noqa: E402

EARLIER, TURNS = "d4ada89", 3
FOLDER = chicago.DATA / "porto-alegre"
GRID = FOLDER / "poa_hexgrid.csv"
RAW = {"CONSUMERS": str(GRID), "NETWORK": f"{FOLDER / 'poa.osm.pbf'}|layername=lines"}
on_main_thread, holds = printer.on_main_thread, []


def held(work, progress):
    began = time.perf_counter()
    result = on_main_thread(work, progress)
    holds.append(time.perf_counter() - began)
    return result


def study_in(folder):
    return RAW | {"EXISTING": str(depots), "COUNT": 3, "FOLDER": str(folder)}


def afresh(*other_code):
    with tempfile.TemporaryDirectory() as out:
        job = json.dumps(study_in(Path(out) / "study"))
        return in_process(Path(__file__).with_name("job.py"), "stc:sitingstudy", job, *other_code)


def beside_earlier():
    """The facts of each version's quickest run. They take turns, as other work slows either."""
    earlier_code = check_out(EARLIER, depots.parent)
    pairs = [(afresh(), afresh(earlier_code)) for _ in range(TURNS)]
    return [min(runs, key=lambda facts: facts["seconds"]) for runs in zip(*pairs)]


def try_a_site():
    """A new place each time, on no zone. Gives its row of a CSV file, and its cost."""
    row = f"Offered,{next(longitudes)},-30.0412\n"
    offered = depots.with_name(f"offered{row.split(',')[1]}.csv")
    offered.write_text(f"name,lon,lat\n{row}")
    layers = dict.fromkeys(("OUTPUT", "SITES", "CATCHMENTS"), "TEMPORARY_OUTPUT")
    job = {"STUDY": str(depots.with_name("study")), "OPTIONS": str(offered)}
    table = processing.run("stc:compareoptions", job | layers)["OUTPUT"]
    return row, next(one["objective"] for one in table.getFeatures() if one["option"] == "Offered")


def evaluated(row):
    sites = depots.with_name("sites.csv")
    sites.write_text(depots.read_text() + row)
    job = {"CANDIDATES": str(sites), "CHOICE": 1, "OUTPUT": "TEMPORARY_OUTPUT"}
    return processing.run("stc:evaluatelayout", RAW | job)["TOTAL_COST"]


def theirs():
    with GRID.open() as file:
        places = [QgsPointXY(float(row["lon"]), float(row["lat"])) for row in csv.DictReader(file)]
    roads = QgsVectorLayer(str(FOLDER / "roads.gpkg"))
    # No speed field: QGIS 3.22 closes every road whose maxspeed is empty, and reaches few zones.
    graph, tied = qgis_graph.build(roads, "oneway", "yes", "", places)
    vertices = [graph.findVertex(point) for point in tied]
    rows = []
    for origin in vertices:
        costs = QgsGraphAnalyzer.dijkstra(graph, origin, 0)[1]
        rows.append([costs[vertex] for vertex in vertices])
    return np.array(rows)


printer.on_main_thread = held
longitudes = count(-51.1803, 0.004)
with tempfile.TemporaryDirectory() as scratch:
    depots = Path(scratch) / "depots.csv"
    depots.write_text("name,lon,lat\nOne,-51.222,-30.028\nTwo,-51.21,-30.055\n")
    now, earlier = beside_earlier()
    processing.run("stc:sitingstudy", study_in(depots.with_name("study")))
    QgsProject.instance().clear()
    REMEMBERED.clear()
    first_try = timed(try_a_site, 1)[0]
    later_try, (row, cost) = timed(try_a_site, 5)
    difference = abs(cost / evaluated(row) - 1)
study = now["seconds"]
show("The whole study", f"{study:.1f} s, {now['gb']:.2f} GB")
show(f"  by {EARLIER}", f"{earlier['seconds']:.1f} s, {earlier['gb']:.2f} GB")
expect("  as a share of its time", study / earlier["seconds"], most=0.6)
expect("  longest step of drawing on the main thread", max(holds), most=0.5, unit=" s")
show("Trying the first site, which reads the study's inputs", f"{first_try:.1f} s")
show("Trying each further site, with its catchments", f"{later_try:.2f} s")
expect("  as a share of the study", later_try / study, most=0.1)
expect("  its cost differs from Evaluate's by a share of", difference, most=1e-9)
matrix, times = timed(theirs, 1)
show("QGIS's graph tools, the matrix alone", f"{matrix:.1f} s")
expect("  pairs for which it finds a path", 100 * np.isfinite(times).mean(), least=80, unit="%")
expect("  the study as a share of that", study / matrix, most=1)
finish()
