"""Rows of units and duplicate rows among places."""

import pytest
from qgis_helpers import layer, refused, run

HERE, THERE = (0, 0), (900, 0)


def served(consumers):
    sites = layer([HERE], id=["site"])
    return run("evaluatelayout", CONSUMERS=consumers, CANDIDATES=sites, STRAIGHT_LINES=True)


@pytest.mark.parametrize(
    ("spots", "fields", "total", "is_doubted"),
    [
        ([HERE, THERE, HERE], {"id": ["a", "b", "a"]}, 10, True),
        ([HERE, THERE, HERE], {"name": ["a", "b", "a"]}, 15, True),
        ([HERE, THERE, HERE], {"id": [1, 2, 3], "name": ["a", "b", "a"]}, 15, True),
        ([HERE, THERE] * 2, {"fid": [1, 2, 3, 4]}, 20, True),
        ([HERE, THERE, HERE], {"id": [1, 2, 3]}, 15, False),
        ([HERE, THERE, HERE], {"name": ["a", "b", "c"]}, 15, False),
        ([HERE, THERE, HERE], {}, 15, False),
        ([HERE, THERE], {"name": ["chain", "chain"]}, 10, False),
    ],
)
def test_duplicates_are_told_from_neighbours(spots, fields, total, is_doubted):
    result = served(layer(spots, **fields, demand=[5] * len(spots)))
    assert result["SERVED"] == total
    assert ("duplicate row" in result["log"]) == is_doubted


def test_one_id_with_two_demands_is_refused():
    consumers = layer([HERE, HERE], id=["a", "a"], demand=[5, 6])
    refused("repeats these ids", "evaluatelayout", CONSUMERS=consumers, STRAIGHT_LINES=True)


def test_a_row_of_units_in_a_file_or_a_layer(tmp_path):
    path = tmp_path / "places.csv"
    path.write_text("id,lon,lat,demand\n,deg,deg,t/year\na,9,49,5\nb,9.1,49,6\n")
    fields = {"id": [None, "a", "b"], "demand": ["t/year", "5", "6"]}
    table = layer(**fields, lon=["°", "9", "9.1"], lat=["°", "49", "49"])
    for consumers in (str(path), table, layer([None, HERE, THERE], **fields)):
        result = run("evaluatelayout", CONSUMERS=consumers, STRAIGHT_LINES=True)
        assert result["SERVED"] == 11 and "as the units" in result["log"]


@pytest.mark.parametrize(("unit", "time"), [("s", 1800), ("h", 0.5), ("min", 30)])
def test_the_times_of_roads_are_in_the_stated_unit(unit, time, tmp_path):
    roads = layer([None, [HERE, (20_000, 0)]], time=[unit, str(time)])
    places = layer([HERE, (20_000, 0)], id=["a", "b"])
    titled = layer([[HERE, (20_000, 0)]], **{f"time [{unit}]": [time]})
    for network in (roads, titled):
        path = tmp_path / "times.csv"
        run("skims", NETWORK=network, ORIGINS=places, TIME_FIELD="time", OUTPUT=str(path))
        assert "a,b,30" in path.read_text()
