"""Run with the release d4ada89 on the path: writes a study and other results into a folder."""

import os
import sys
from pathlib import Path

import stc_siting
from stc_siting.stc_plugin.headless import start

FOLDER = Path(sys.argv[1])
assert Path(stc_siting.__file__).is_relative_to(FOLDER.parent)
start()
from qgis import processing  # noqa: E402


def run(tool, files, **parameters):
    paths = {name: str(FOLDER / file) for name, file in files.items()}
    return processing.run(f"stc:{tool}", parameters | paths)


def silos(condition):
    chosen = {"INPUT": region["SILOS"], "EXPRESSION": condition, "OUTPUT": "TEMPORARY_OUTPUT"}
    return processing.run("native:extractbyexpression", chosen)["OUTPUT"]


region = run("example", {"FOLDER": "example"})
job = {"CONSUMERS": region["ZONES"], "NETWORK": region["ROADS"]}
today = job | {"EXISTING": silos("$id = 1"), "COUNT": 1, "TIME_LIMIT": 5}
run("sitingstudy", {"FOLDER": "study"}, **today)
run("ranksites", {"OUTPUT": "ranked.gpkg", "SURFACE": "heat.tif"}, **job)
run("choosesites", {"OUTPUT": "chosen.gpkg", "CATCHMENTS": "catchments.shp"}, **job, COUNT=2)
run("coverdemand", {"OUTPUT": "cover.gpkg", "REPORT": "cover.html"}, **today, CUTOFF=15)
market = {"OUTPUT": "market.gpkg", "LOSSES": "losses.gpkg"}
run("marketshare", market, **today, COMPETITORS=silos("$id > 1"))
os._exit(0)
