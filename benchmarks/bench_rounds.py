"""Estimates of delivery rounds against routes: `bench_rounds.py [published] [roads] [zones]`."""

import csv
import sys
import tempfile
from functools import cache
from pathlib import Path

import chicago
import numpy as np
import peers
from measure import expect, finish, show
from stc_siting.solver import Problem, Rounds, estimate_rounds, stop_spacing
from stc_siting.stc_plugin.headless import start

PARTS = ("published", "roads", "zones")
CASES = chicago.DATA / "rounds"
EXTRACT = chicago.DATA / "liechtenstein" / "liechtenstein.osm.pbf"
BY_VAN = {"NETWORK": f"{EXTRACT}|layername=lines", "TRAVEL_MODE": 1}
LAYOUTS = {"Balzers": [(9.502, 47.068)], "Schaan and Eschen": [(9.51, 47.168), (9.525, 47.21)]}
LOAD, STOP_MINUTES, SHIFT_HOURS = 200, 5, 8
SAMPLES = (200, 400, 600)
ITERATIONS = 2000


def rows_of(name):
    with open(CASES / name, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def error(estimate, true):
    return 100 * (estimate / true - 1)


def from_one_depot(points, demand, load, *times):
    """The first point is the depot, and a unit of length takes a minute."""
    drop = demand.mean()
    rounds = Rounds(load, drop, *times, between_minutes=stop_spacing(points[1:], demand / drop))
    minutes = np.linalg.norm(points[1:] - points[0], axis=1)[None]
    problem = Problem(
        demand=demand[None], first_minutes=None, second_minutes=minutes, rounds=rounds
    )
    return estimate_rounds(problem, [0], demand[None])


def generated_cases():
    for case in rows_of("routed.csv"):
        points = np.loadtxt(CASES / f"{case['case']}.csv", delimiter=",", skiprows=1)[:, 1:]
        settings = case["load"], case["stop_minutes"], case["shift_hours"]
        estimate = from_one_depot(points, np.ones(len(points) - 1), *settings)
        total, vehicles = estimate.total_minutes[0], estimate.vehicles[0]
        driving = error(total - estimate.standing_minutes[0], float(case["driving_minutes"]))
        total_error = error(total, float(case["total_minutes"]))
        show(case["case"], f"total {total_error:+.1f}%, driving {driving:+.1f}%")
        expect("  error of the total time", abs(total_error), most=6, unit="%")
        label = f"  {vehicles} vehicles for {case['rounds']} routes: difference"
        expect(label, abs(vehicles - int(case["rounds"])), most=2)


def belgian_cases():
    for case in rows_of("best_known.csv"):
        words = (CASES / f"{case['case']}.vrp").read_text(encoding="utf-8").split()
        ends = [words.index(f"{name}_SECTION") for name in ("NODE_COORD", "DEMAND", "DEPOT")]
        points = np.array(words[ends[0] + 1 : ends[1]], dtype=float).reshape(-1, 3)[:, 1:]
        parcels = np.array(words[ends[1] + 1 : ends[2]], dtype=float)[3::2]
        load = words[words.index("CAPACITY") + 2]
        estimate = from_one_depot(points, parcels, load, 0, np.inf)
        distance_error = error(estimate.total_minutes[0], float(case["distance"]))
        show(case["case"], f"distance {distance_error:+.1f}%")
        expect("  error of the distance", abs(distance_error), most=7, unit="%")


def write_places(name, lon_lat):
    path = Path(folder.name) / f"{name}.csv"
    table = np.column_stack([np.arange(len(lon_lat)), lon_lat, np.ones(len(lon_lat))])
    np.savetxt(path, table, "%d,%.7f,%.7f,%d", header="id,lon,lat,demand", comments="")
    return str(path)


@cache
def buildings():
    """Those in the extract, less any that the depots' roads do not reach."""
    shapes = QgsVectorLayer(f"{EXTRACT}|layername=multipolygons").getFeatures()
    centres = [shape.geometry().centroid().asPoint() for shape in shapes if shape["building"]]
    lon_lat = np.array([(centre.x(), centre.y()) for centre in centres])
    return lon_lat[np.isfinite(matrix(LAYOUTS["Balzers"], lon_lat)[0])]


def matrix(origins, destinations):
    places = {
        "ORIGINS": write_places("origins", origins),
        "DESTINATIONS": write_places("destinations", destinations),
    }
    output = {"FORM": 1, "MAX_SNAP": 1e5, "OUTPUT": str(Path(folder.name) / "matrix.csv")}
    path = processing.run("stc:skims", BY_VAN | places | output)["OUTPUT"]
    table = np.genfromtxt(path, delimiter=",", skip_header=1, filling_values=np.inf, ndmin=2)
    return table[:, 1:]


def estimated_minutes(consumers, layout, days=1):
    """*Evaluate*'s cost for a day, with a vehicle that costs 1 a minute."""
    parameters = {
        "CONSUMERS": consumers,
        "DEMAND_FIELD": "demand",
        "CANDIDATES": write_places("depots", LAYOUTS[layout]),
        "CHOICE": 1,
        "MAX_SNAP": 1e5,
        "DROP_SIZE": 1,
        "VAN_LOAD": LOAD,
        "VAN_COST": 60,
        "STOP_MINUTES": STOP_MINUTES,
        "SHIFT_HOURS": SHIFT_HOURS,
        "WORKING_DAYS": days,
        "OUTPUT": "TEMPORARY_OUTPUT",
    }
    return processing.run("stc:evaluatelayout", BY_VAN | parameters)["TOTAL_COST"] / days


def routed_driving(stops, layout):
    places = np.vstack([LAYOUTS[layout], stops])
    minutes = matrix(places, places)
    assert np.isfinite(minutes).all()
    settings = {"load": LOAD, "stop_minutes": STOP_MINUTES, "shift_hours": SHIFT_HOURS}
    sizes = {"depots": len(LAYOUTS[layout]), "iterations": ITERATIONS}
    return float(peers.ask("pyvrp_rounds", minutes=minutes, **settings, **sizes)["array"])


def on_real_roads(count):
    stops = np.random.default_rng(count).choice(buildings(), count, replace=False)
    standing, totals = count * STOP_MINUTES, []
    for layout in LAYOUTS:
        estimate = estimated_minutes(write_places("stops", stops), layout)
        routed = routed_driving(stops, layout) + standing
        driving = error(estimate - standing, routed - standing)
        found = f"{estimate:.0f} for {routed:.0f} minutes, {error(estimate, routed):+.1f}%"
        show(f"{count} stops from {layout}", f"{found}; driving {driving:+.1f}%")
        expect("  error of the total time", abs(error(estimate, routed)), most=10, unit="%")
        totals.append((estimate, routed))
    first_is_better = np.less(*totals)
    expect("  pairs ranked the other way", int(first_is_better[0] != first_is_better[1]), most=0)


def in_zones():
    addresses = write_places("buildings", buildings())
    grouping = {"POINTS": addresses, "COUNT": 200, "OUTPUT": str(Path(folder.name) / "zones.gpkg")}
    zones = processing.run("stc:demandzones", grouping)["OUTPUT"]
    for stops in (400, 4000):
        days, standing = len(buildings()) / stops, stops * STOP_MINUTES
        for layout in LAYOUTS:
            whole, grouped = (estimated_minutes(each, layout, days) for each in (addresses, zones))
            change, driving = error(grouped, whole), error(grouped - standing, whole - standing)
            label = f"200 zones, {stops} stops a day from {layout}"
            show(label, f"cost {change:+.1f}%, driving {driving:+.1f}%")
            expect("  change of the cost", abs(change), most=10, unit="%")


wanted = sys.argv[1:] or PARTS
if set(wanted) - set(PARTS):
    sys.exit(f"The parts are: {' '.join(PARTS)}")
start()
from qgis import processing  # noqa: E402
from qgis.core import QgsVectorLayer  # noqa: E402

folder = tempfile.TemporaryDirectory()
if "published" in wanted:
    generated_cases()
    belgian_cases()
if "roads" in wanted:
    for sample in SAMPLES:
        on_real_roads(sample)
if "zones" in wanted:
    in_zones()
folder.cleanup()
finish()
