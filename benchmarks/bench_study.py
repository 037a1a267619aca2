"""A whole study of Porto Alegre from raw files, against QGIS's graph tools for the matrix alone.

Then a site is tried on that study, as the panel does it.
"""

import csv
import tempfile
import time
from itertools import count
from pathlib import Path

import chicago
import numpy as np
import qgis_graph
from measure import expect, finish, peak_gb, show, timed
from qgis.analysis import QgsGraphAnalyzer
from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer
from stc_siting.solver.network.memory import REMEMBERED
from stc_siting.stc_plugin.headless import start
from stc_siting.stc_plugin.reports.paper import printer

start()
from qgis import processing  # noqa: E402

FOLDER = chicago.DATA / "porto-alegre"
GRID = FOLDER / "poa_hexgrid.csv"
RAW = {"CONSUMERS": str(GRID), "NETWORK": f"{FOLDER / 'poa.osm.pbf'}|layername=lines"}
on_main_thread, holds = printer.on_main_thread, []


def held(work, progress):
    began = time.thread_time()
    result = on_main_thread(work, progress)
    holds.append(time.thread_time() - began)
    return result


def ours():
    REMEMBERED.clear()
    job = {"EXISTING": str(depots), "COUNT": 3, "FOLDER": str(depots.with_name("study"))}
    processing.run("stc:sitingstudy", RAW | job)
    QgsProject.instance().clear()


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
    study, gigabytes = timed(ours)[0], peak_gb()
    REMEMBERED.clear()
    first_try = timed(try_a_site, 1)[0]
    later_try, (row, cost) = timed(try_a_site, 5)
    difference = abs(cost / evaluated(row) - 1)
show("The whole study", f"{study:.1f} s, {gigabytes:.2f} GB")
show("  longest step of drawing on the main thread, in CPU time", f"{max(holds):.2f} s")
show("Trying the first site, which reads the study's inputs", f"{first_try:.1f} s")
show("Trying each further site, with its catchments", f"{later_try:.2f} s")
expect("  as a share of the study", later_try / study, most=0.1)
expect("  its cost differs from Evaluate's by a share of", difference, most=1e-9)
matrix, times = timed(theirs, 1)
show("QGIS's graph tools, the matrix alone", f"{matrix:.1f} s")
expect("  pairs for which it finds a path", 100 * np.isfinite(times).mean(), least=80, unit="%")
expect("  the study as a share of that", study / matrix, most=1)
finish()
