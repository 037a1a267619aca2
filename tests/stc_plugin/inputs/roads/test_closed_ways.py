"""Closed ways that GDAL reads as polygons are roads all the same."""

import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import layer
from skim_helpers import minutes

# Thousandths of a degree at the equator: two streets, a ring between them, and a way round.
NODES = {1: (0, 0), 2: (4, 0), 3: (5, -1), 4: (6, 0), 5: (10, 0), 6: (5, 3), 7: (5, 40)}
STEP_KM = 0.111
SHORT_SIDE, LONG_SIDE, ROUND = 8 + 2 * 2**0.5, 8 + 2 * 10**0.5, 2 * 1625**0.5
STREET = {"highway": "primary", "maxspeed": "60"}


def there_and_back(folder, ring, **options):
    text = ['<?xml version="1.0"?><osm version="0.6">']
    for node, (x, y) in NODES.items():
        text.append(f'<node id="{node}" lon="{10 + x / 1000}" lat="{y / 1000}"/>')
    ways = [([1, 2], STREET), ([2, 3, 4, 6, 2], ring), ([4, 5], STREET), ([1, 7, 5], STREET)]
    for way, (nodes, tags) in enumerate(ways, 1):
        text += [f'<way id="{way}">', *(f'<nd ref="{node}"/>' for node in nodes)]
        text += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    path = folder / "town.osm"
    path.write_text("\n".join([*text, "</osm>"]))
    roads = QgsVectorLayer(f"{path}|layername=lines", "town", "ogr")
    ends = layer(["Point(10 0)", "Point(10.01 0)"], "zones", "EPSG:4326", id=[1, 2])
    times = minutes(roads, ends, **options)
    return [times[0, 1] / STEP_KM, times[1, 0] / STEP_KM]


@pytest.mark.parametrize("more", [{"landuse": "grass"}, {"place": "square"}])
def test_a_roundabout_keeps_its_direction(tmp_path, more):
    ring = {**STREET, "junction": "roundabout", **more}
    assert there_and_back(tmp_path, ring) == pytest.approx([SHORT_SIDE, LONG_SIDE], rel=0.01)


def test_a_yard_is_no_road_for_lorries(tmp_path):
    yard = {"highway": "service", "area": "yes"}
    assert there_and_back(tmp_path, yard) == pytest.approx([ROUND, ROUND], rel=0.01)


def test_walkers_go_round_a_square_by_its_shorter_side(tmp_path):
    square = there_and_back(tmp_path, {"highway": "pedestrian", "area": "yes"}, TRAVEL_MODE=4)
    path = there_and_back(tmp_path, {"highway": "pedestrian"}, TRAVEL_MODE=4)
    assert square == pytest.approx(path)
    assert square == pytest.approx([SHORT_SIDE * 60 / 5] * 2, rel=0.1)
