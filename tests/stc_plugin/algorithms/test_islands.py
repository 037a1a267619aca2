"""Places that the roads do not link to the rest."""

import pytest
from qgis_helpers import column, layer, run

ROADS = [[(0, 0), (10_000, 0)], [(0, 3000), (1500, 3000)]]


def towns(islanders=4):
    points = [(100, 10), (8000, 10), (500, 2950)]
    return layer(points, "towns", id=["west", "east", "isle"], demand=[1, 2, islanders])


def test_islanders_are_unserved_and_named():
    suppliers = layer([(0, 0)], id=["port"])
    result = run("ranksites", NETWORK=layer(ROADS), CONSUMERS=towns(), SUPPLIERS=suppliers)
    assert (result["SERVED"], result["UNSERVED"]) == pytest.approx((3, 4))
    assert "on an island or other cut-off roads: 1 consumer (isle)" in result["log"]


def test_the_diagnostics_show_the_islands_roads():
    result = run("skims", NETWORK=layer(ROADS), ORIGINS=towns(), DIAGNOSTICS="TEMPORARY_OUTPUT")
    kinds = column(result["DIAGNOSTICS"], "kind")
    assert sorted(kinds[:3]) == ["join", "join", "join off the main network"]
    assert set(kinds[3:]) == {"cut-off road"}


@pytest.mark.parametrize("count", [1, 2])
def test_a_small_island_takes_no_site_from_the_mainland(count):
    result = run("choosesites", NETWORK=layer(ROADS), CONSUMERS=towns(0.5), COUNT=count)
    assert (result["SERVED"], result["UNSERVED"]) == pytest.approx((3, 0.5))
    assert "No road links 1 consumer with the sites (isle)" in result["log"]


def test_a_required_site_serves_its_island():
    sites = layer([(100, 0), (900, 3000)], id=["main", "isle"], status=["candidate", "required"])
    result = run("choosesites", NETWORK=layer(ROADS), CONSUMERS=towns(), CANDIDATES=sites, COUNT=2)
    assert result["UNSERVED"] == 0
