"""Times by each mode against the mean of OSRM and Valhalla: `bench_modes.py [mode ...]`."""

import sys
import tempfile
from functools import cache
from pathlib import Path

import chicago
import numpy as np
from measure import expect, finish, show, timed
from stc_siting.solver.network.memory import REMEMBERED
from stc_siting.stc_plugin.headless import start

MODES = ("limits", "car", "lorry", "bicycle", "foot")
EXTRACTS = {"porto-alegre": "poa.osm.pbf", "liechtenstein": "liechtenstein.osm.pbf"}
# In per cent: the median's error, the error that counts as near, and the trips that must be near.
TARGETS = {"car": (7, 15, 85), "bicycle": (7, 15, 85), "foot": (5, 10, 90)}
LEAST_MINUTES = 2
# The engines add no way to the road.
INSTANT_KMH = 1e6
ENGINES = chicago.DATA / "engines"
PORTO = chicago.DATA / "porto-alegre"


def extract(region):
    return f"{chicago.DATA / region / EXTRACTS[region]}|layername=lines"


def write_matrix(roads, places, mode, **more):
    REMEMBERED.clear()
    parameters = {"NETWORK": roads, "ORIGINS": str(places), "TRAVEL_MODE": MODES.index(mode)}
    output = str(Path(folder.name) / "matrix.csv")
    return processing.run("stc:skims", parameters | more | {"OUTPUT": output})["OUTPUT"]


def by_pair(path):
    table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8-sig")
    return np.sort(table[table["origin"] != table["destination"]], order=["origin", "destination"])


@cache
def engines(region):
    return by_pair(ENGINES / f"{region}_times.csv")


@cache
def ours(region, roads, mode):
    """In the order of `engines`, with inf for no path."""
    places = ENGINES / f"{region}_places.csv"
    table = by_pair(write_matrix(roads, places, mode, ACCESS_SPEED=INSTANT_KMH))
    assert np.array_equal(table["destination"], engines(region)["destination"])
    return np.nan_to_num(table["minutes"], nan=np.inf)


def errors(region, roads, mode, engine_mode):
    """In per cent of the engines' mean."""
    times = engines(region)
    mean = (times[f"osrm_{engine_mode}"] + times[f"valhalla_{engine_mode}"]) / 2
    is_judged = mean > LEAST_MINUTES
    return 100 * (ours(region, roads, mode)[is_judged] / mean[is_judged] - 1)


def against_engines(name, region, roads, mode):
    most_median, near, least_near = TARGETS[mode]
    error = errors(region, roads, mode, mode)
    median, near_share = np.median(error), 100 * np.mean(np.abs(error) <= near)
    show(f"{name}, {mode}, {len(error):,} trips: median error", f"{median:+.1f}%")
    expect("  its size", abs(median), most=most_median, unit="%")
    expect(f"  trips within {near}%", near_share, least=least_near, unit="%")


def lorry_against_car(region):
    lorry, car = (ours(region, extract(region), mode) for mode in ("lorry", "car"))
    has_path = np.isfinite(car)
    ratio = np.median(lorry[has_path] / car[has_path])
    show(f"{region}, lorry: median of its time over the car's", f"{ratio:.2f}")
    expect("  pairs on which it is the quicker", int((lorry < car).sum()), most=0)


def with_no_nodes():
    """A layer of lines alone, whose signals must be assumed."""
    region, lines = "porto-alegre", str(PORTO / "roads.gpkg")
    against_engines(f"{region} with no nodes", region, lines, "car")
    assumed, mapped = ours(region, lines, "car"), ours(region, extract(region), "car")
    is_judged = np.isfinite(mapped) & (mapped > LEAST_MINUTES)
    difference = 100 * np.median(np.abs(assumed[is_judged] / mapped[is_judged] - 1))
    expect("  median difference from the extract's times", difference, most=5, unit="%")


def cost_of_delays():
    """The whole tool, in turns, so that both modes meet the same load on the machine."""
    roads, places = extract("porto-alegre"), PORTO / "poa_hexgrid.csv"

    def seconds(mode):
        return timed(lambda: write_matrix(roads, places, mode, FORM=1), 1)[0]

    ratios = [seconds("car") / seconds("limits") for _ in range(5)]
    expect("A matrix by car: its time over that at the limits", np.median(ratios), most=1.2)


wanted = sys.argv[1:] or MODES
if set(wanted) - set(MODES):
    sys.exit(f"The modes are: {' '.join(MODES)}")
start()
from qgis import processing  # noqa: E402

folder = tempfile.TemporaryDirectory()
for region in EXTRACTS:
    if "limits" in wanted:
        median = np.median(errors(region, extract(region), "limits", "car"))
        show(f"{region}, at the limits: median error", f"{median:+.1f}%")
    for mode in TARGETS:
        if mode in wanted:
            against_engines(region, region, extract(region), mode)
    if "lorry" in wanted:
        lorry_against_car(region)
if "car" in wanted:
    with_no_nodes()
if "car" in wanted and "limits" in wanted:
    cost_of_delays()
folder.cleanup()
finish()
