"""Places with missing or swapped coordinates are named, and remote ones are still used."""

import pytest
from qgis_helpers import column, layer, refused, reprojected, run

TOWNS = {"A": (9, 49.65), "B": (9.02, 49.65), "C": (9.01, 49.67)}


def places(**spots):
    shapes = [f"Point({x} {y})" for x, y in spots.values()]
    return layer(shapes, crs="EPSG:4326", id=list(spots), demand=[1] * len(spots))


@pytest.mark.parametrize("tool", ["ranksites", "evaluatelayout", "skims", "surface"])
@pytest.mark.parametrize(
    ("spot", "words"),
    [((0, 0), "missing: LOST."), ((49.66, 9.01), "swapped: LOST."), ((-9, 49.6), "places: LOST.")],
)
def test_a_stray_is_named_without_roads(tool, spot, words):
    towns = places(**TOWNS, LOST=spot)
    inputs = {"CONSUMERS": towns, "ORIGINS": towns, "INPUT": towns, "FIELD": "demand"}
    assert words in run(tool, **inputs, STRAIGHT_LINES=True, SURFACE="TEMPORARY_OUTPUT")["log"]


def test_a_stray_is_named_with_roads():
    roads = layer(["LineString(9 49.65, 9.02 49.65, 9.01 49.67)"], crs="EPSG:4326")
    refused("LOST", "skims", ORIGINS=places(**TOWNS, LOST=(0, 0)), NETWORK=roads)


def test_zeros_are_named_when_they_are_most_of_a_projected_layer():
    towns = reprojected(places(A=(9, 49), X=(0, 0), Y=(0, 0)), "EPSG:32632")
    assert "missing: X, Y." in run("skims", ORIGINS=towns, STRAIGHT_LINES=True)["log"]


def test_a_latitude_beyond_the_pole_is_named():
    towns = places(A=(121, 31), B=(121.1, 31), LOST=(31, 121))
    refused("LOST. Check for swapped", "skims", ORIGINS=towns, STRAIGHT_LINES=True)


def test_a_lone_far_supplier_is_named_and_used():
    inputs = {"CONSUMERS": places(**TOWNS), "SUPPLIERS": places(PORT=(4.4, 51.9))}
    result = run("evaluatelayout", **inputs, STRAIGHT_LINES=True)
    assert "from the other places: PORT." in result["log"]
    assert sum(column(result["OUTPUT"], "load")) == pytest.approx(3)


@pytest.mark.parametrize(
    "towns",
    [
        {**TOWNS, "D": (9.9, 49.9)},
        {**TOWNS, "D": (13, 52), "E": (2, 48), "F": (12, 42), "G": (-3, 40)},
        {"A": (0, 0), "B": (0.01, 0), "C": (0, 0.01)},
        {"A": (179.9, -16), "B": (179.8, -16), "C": (-179.9, -16)},
    ],
)
def test_places_that_belong_together_raise_no_doubt(towns):
    log = run("skims", ORIGINS=places(**towns), STRAIGHT_LINES=True)["log"]
    assert "coordinates" not in log
    assert "other places" not in log
