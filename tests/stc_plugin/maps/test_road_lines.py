"""A study's roads and flows, in as few lines and vertices as look the same."""

import pytest
from qgis_helpers import layer, opened
from report_helpers import study

AVENUE = [(0, 0), (500, 0), (750, 0.05), (1000, 0), (1500, 0), (1750, 20), (2000, 0)]
SIDE_STREETS = [[(500, 0), (500, 300)], [(1500, 0), (1500, 300)]]


def test_a_flow_runs_on_past_junctions_and_roads_keep_only_their_visible_bends(tmp_path):
    study(
        CONSUMERS=layer([(1000, 0), (2000, 0)], "towns", demand=[1, 2]),
        CANDIDATES=layer([(0, 0)], "plots", id=[1]),
        NETWORK=layer([AVENUE, *SIDE_STREETS], "roads", speed=[50, 30, 30]),
        COUNT=1,
        FOLDER=tmp_path,
    )

    def features(table):
        return list(opened(f"{tmp_path}/study.gpkg|layername={table}").getFeatures())

    flows = sorted((one["flow"], one.geometry().length()) for one in features("deliveries"))
    assert flows == [pytest.approx((2, 1001.6), rel=1e-3), pytest.approx((3, 1000), rel=1e-3)]
    lines = [line for one in features("roads") for line in one.geometry().asMultiPolyline()]
    assert sorted(map(len, lines)) == [2, 2, 4]
