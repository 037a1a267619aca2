import numpy as np
import pytest
from qgis_helpers import column, layer, refused, run

A, B = (0, 0), (6000, 0)
ROUTES = [[A, B], [A, (3000, 4000), B]]


def inputs(**road_fields):
    return {
        "NETWORK": layer(ROUTES, **{"minutes": [10, 20], "capacity": [100, 200], **road_fields}),
        "ZONES": layer([A, B], id=[1, 2]),
        "TRIPS": layer(origin=[1, 1], destination=[2, 1], trips=[400, 9]),
        "GAP": 1e-9,
    }


def test_both_used_routes_end_up_equally_quick():
    result = run("assigntraffic", **inputs(b=[1, 1], power=[1, 1]))
    assert column(result["OUTPUT"], "flow") == pytest.approx([250, 150, 0, 0])
    assert column(result["OUTPUT"], "minutes") == pytest.approx([35, 35, 10, 20])
    assert result["GAP_REACHED"] <= 1e-9 and "9 stay within a zone" in result["log"]


def test_the_default_delay_is_bpr_and_other_tools_take_the_output():
    links = run("assigntraffic", **inputs())["OUTPUT"]
    flow, minutes = np.array(column(links, "flow")), column(links, "minutes")
    assert minutes[:2] == pytest.approx([10, 20] * (1 + 0.15 * (flow[:2] / [100, 200]) ** 4))
    ends = {"CANDIDATES": layer([A], id=[1]), "CONSUMERS": layer([B], id=[2], demand=[1])}
    assert column(
        run("evaluatelayout", NETWORK=links, **ends)["OUTPUT"], "second_min"
    ) == pytest.approx(minutes[:1])
    again = run("assigntraffic", **inputs() | {"NETWORK": links})["OUTPUT"]
    assert column(again, "flow") == pytest.approx(flow)


def test_tolls_and_distance_steer_routes_but_add_no_time():
    result = run(
        "assigntraffic",
        **inputs(b=[1, 1], power=[1, 1], toll=[12, None]),
        TOLL_WEIGHT=2,
        DISTANCE_WEIGHT=1,
    )
    assert column(result["OUTPUT"], "flow")[:2] == pytest.approx([150, 250], abs=0.01)
    assert column(result["OUTPUT"], "minutes")[:2] == pytest.approx([25, 45], abs=0.01)


def test_trips_with_no_path_and_missing_capacities_are_reported():
    stranded = inputs(dir=["T", "T"])
    assert run("assigntraffic", **stranded)["NO_PATH"] == 400
    refused("expected a capacity above zero", "assigntraffic", **inputs(capacity=[100, None]))
    assert (
        "1 road got the default capacity"
        in run("assigntraffic", **inputs(capacity=[100, 0]), DEFAULT_CAPACITY=9)["log"]
    )


def test_a_run_that_stops_short_says_so(region):
    layers = {"NETWORK": region["ROADS"], "ZONES": region["ZONES"], "TRIPS": region["TRIPS"]}
    result = run("assigntraffic", **layers, MAX_ITERATIONS=2)
    assert result["GAP_REACHED"] > 1e-4 and "has not converged" in result["log"]


SKETCH = {"TOLL_WEIGHT": 0.02, "DISTANCE_WEIGHT": 0.04, "LENGTH_FIELD": "length", "GAP": 1e-5}


@pytest.mark.parametrize(
    ("stem", "crs", "options", "objective"),
    [
        ("sioux-falls/SiouxFalls", "EPSG:4326", {"GAP": 1e-6, "MAX_ITERATIONS": 5000}, None),
        ("chicago-sketch/ChicagoSketch", "EPSG:26771", SKETCH, 17_313_018.7387),
    ],
)
def test_published_equilibria(data, stem, crs, options, objective):
    files = {
        f"{kind.upper()}_FILE": data / "tntp" / f"{stem}_{kind}.tntp" for kind in ("net", "flow")
    }
    model = run(
        "importnetwork", **files, CRS=crs, ZONES="TEMPORARY_OUTPUT", TRIPS="TEMPORARY_OUTPUT"
    )
    result = run(
        "assigntraffic",
        NETWORK=model["OUTPUT"],
        ZONES=model["ZONES"],
        TRIPS=model["TRIPS"],
        **options,
    )
    ours, published = (np.array(column(links["OUTPUT"], "flow")) for links in (result, model))
    assert np.abs(ours - published).sum() / published.sum() < 1e-3
    assert np.abs(ours - published).max() < 0.01 * published.max()
    if objective:
        assert result["OBJECTIVE"] == pytest.approx(objective, rel=1e-5)


@pytest.mark.parametrize(("trips", "lorry_minutes"), [(100, 12), (200, 20.4)])
def test_lorries_keep_their_own_limit_unless_the_traffic_is_slower(trips, lorry_minutes):
    tags = {"highway": ["primary"], "other_tags": ['"maxspeed"=>"60","maxspeed:hgv"=>"30"']}
    table = layer(origin=[1], destination=[2], trips=[trips])
    roads = {"NETWORK": layer([[A, B]], **tags), "TRIPS": table, "DEFAULT_CAPACITY": 100}
    sites = run(
        "evaluatelayout",
        NETWORK=run("assigntraffic", **inputs() | roads)["OUTPUT"],
        SUPPLIERS=layer([A], id=[1]),
        CONSUMERS=layer([B], id=[2], demand=[1]),
    )["OUTPUT"]
    assert column(sites, "first_min") == pytest.approx([lorry_minutes], rel=1e-4)


def test_likely_mistakes_are_pointed_out():
    assert "times its capacity, so" in run("assigntraffic", **inputs(capacity=[2, 2]))["log"]
    assert "has no effect" in run("assigntraffic", **inputs(fee=[1, 1]), TOLL_FIELD="fee")["log"]
    refused("or set the default capacity", "assigntraffic", **inputs() | {"NETWORK": layer(ROUTES)})
    times = layer(origin=[1], destination=[2], minutes=[10])
    refused("holds travel times", "assigntraffic", **inputs() | {"TRIPS": times})


def test_one_of_several_trip_columns_is_chosen():
    periods = inputs() | {"TRIPS": layer(origin=[1], dest=[2], am=[5], pm=[7])}
    refused("columns origin, destination and trips", "assigntraffic", **periods)
    assert sum(column(run("assigntraffic", **periods, TRIPS_FIELD="pm")["OUTPUT"], "flow")) == 7
