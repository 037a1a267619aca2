"""A car matrix of Porto Alegre's zones from the raw extract, against OSRM."""

import csv
import tempfile
from pathlib import Path

import chicago
import numpy as np
import osrm_peer
from measure import expect, finish, in_process, show, timed
from stc_siting.solver.network.memory import REMEMBERED
from stc_siting.stc_plugin.headless import start

start()
from qgis import processing  # noqa: E402

FOLDER = chicago.DATA / "porto-alegre"
EXTRACT, ZONES = FOLDER / "poa.osm.pbf", FOLDER / "poa_hexgrid.csv"
BY_CAR, SQUARE = 1, 1


def ours():
    """The whole tool, with the writing of its file."""
    REMEMBERED.clear()
    job = {"NETWORK": str(EXTRACT), "ORIGINS": str(ZONES), "TRAVEL_MODE": BY_CAR, "FORM": SQUARE}
    processing.run("stc:skims", job | {"OUTPUT": str(written)})


def our_minutes():
    """In the order of the zones' file."""
    with ZONES.open() as file:
        ids = [row["id"] for row in csv.DictReader(file)]
    with written.open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    columns = [header.index(name) for name in ids]
    by_origin = {row[0]: [float(row[column] or "inf") for column in columns] for row in rows}
    return np.array([by_origin[name] for name in ids])


python = osrm_peer.installed_python()
if python is None:
    show("OSRM", "not measured: set STC_OSRM_PYTHON to a Python of 3.12 or later")
    finish()
peer = in_process(osrm_peer.__file__, EXTRACT, ZONES, python=python)
with tempfile.TemporaryDirectory() as scratch:
    written = Path(scratch) / "times.csv"
    seconds = timed(ours)[0]
    minutes = our_minutes()
theirs = np.array(peer["durations"], dtype=float) / 60
in_both = np.isfinite(minutes) & (theirs > 2)
show("OSRM", f"{peer['seconds']:.1f} s, of which {peer['preparation']:.1f} s to prepare")
show("STC Siting", f"{seconds:.1f} s")
expect("  times faster", peer["seconds"] / seconds, least=2)
expect("  pairs that both find, of over two minutes", 100 * in_both.mean(), least=90, unit="%")
show(
    "  our time for a trip ÷ OSRM's, median", f"{np.median(minutes[in_both] / theirs[in_both]):.2f}"
)
finish()
