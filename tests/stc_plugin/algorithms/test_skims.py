import csv
from pathlib import Path

import numpy as np
import pytest
from qgis_helpers import layer, refused, run

ENDS = [(0, -100), (3000, 0)]


def bypass(**options):
    """A slow direct road of 3 km, and a quick one of 5 km that runs one way."""
    lines = [[(0, 0), (3000, 0)], [(0, 0), (1500, 2000), (3000, 0)]]
    roads = layer(lines, speed=[10, 100], oneway=["no", "yes"])
    return {"NETWORK": roads, "ORIGINS": layer(ENDS, id=["a", "b"]), **options}


def kilometres(**parameters):
    with open(run("skims", **parameters)["OUTPUT"], encoding="utf-8-sig") as file:
        return [float(row["kilometres"]) for row in csv.DictReader(file)]


def test_kilometres_follow_the_quickest_path_and_include_the_way_to_the_road():
    assert kilometres(**bypass(KILOMETRES=True)) == pytest.approx([0, 5.1, 3.1, 0], abs=1e-3)


def test_straight_lines_are_lengthened_by_the_detour():
    towns = layer([(0, 0), (2000, 0)], id=["a", "b"])
    found = kilometres(ORIGINS=towns, STRAIGHT_LINES=True, DETOUR=1.5, KILOMETRES=True)
    assert found == pytest.approx([0, 3, 3, 0], abs=1e-3)


def test_kilometres_come_only_on_request():
    text = Path(run("skims", **bypass())["OUTPUT"]).read_text("utf-8-sig")
    assert text.splitlines()[0] == "origin,destination,minutes"


def test_a_wide_file_cannot_hold_them():
    refused("no room for kilometres", "skims", **bypass(KILOMETRES=True, FORM=1))


@pytest.mark.parametrize("name", ["times.csv", "times.omx"])
def test_the_file_can_be_written_again_and_still_serves_as_a_leg(name, tmp_path):
    path, costs = tmp_path / name, []
    towns = layer(ENDS, id=["a", "b"], demand=[1, 2])
    for wanted in (False, True, True):
        run("skims", **bypass(KILOMETRES=wanted, OUTPUT=path))
        costs.append(run("evaluatelayout", CONSUMERS=towns, SECOND_LEG=path)["TOTAL_COST"])
    assert len(set(costs)) == 1
    if path.suffix == ".omx":
        with pytest.importorskip("h5py").File(path) as file:
            assert np.allclose(file["data/kilometres"], [[0, 5.1], [3.1, 0]], atol=1e-3)
