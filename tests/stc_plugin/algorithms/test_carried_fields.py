"""The sites' own attributes in a result."""

import pytest
from qgis_helpers import by_id, column, layer, opened, run

pytestmark = pytest.mark.usefixtures("project")


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("tool", ["ranksites", "evaluatelayout", "comparescenarios"])
def test_sites_carry_their_attributes_behind_our_fields(tool, suffix, tmp_path):
    own = {
        "owner": ["=me", None],
        "rank": [9, 8],
        "first_loader": [1.5, None],
        "deed": [2**40, None],
    }
    sites = layer([(0, 0), (900, 0)], id=["a", "b"], demand=[5, 1], **own)
    path = run(tool, CONSUMERS=sites, STRAIGHT_LINES=True, OUTPUT=tmp_path / f"r.{suffix}")[
        "OUTPUT"
    ]
    assert by_id(path, "owner") == {"a": "=me", "b": None} and by_id(path, "rank_2") == {
        "a": 9,
        "b": 8,
    }
    assert by_id(path, "deed") == {"a": 2**40, "b": None} and by_id(path, "first_lo_2")["a"] == 1.5
    assert opened(path).fields().indexOf("site_id") <= 1


def test_a_carried_field_switches_no_constraint_on(tmp_path):
    (tmp_path / "z.csv").write_text(
        "id,lon,lat,demand,capacity,zip\na,9,50,5,1,007\nb,9.1,50,1,1,12\n"
    )
    job = {"CONSUMERS": tmp_path / "z.csv", "STRAIGHT_LINES": True}
    ranked = run("ranksites", **job, USE_CAPACITY=False)["OUTPUT"]
    assert column(ranked, "zip") == ["007", "12"] and column(ranked, "capacity") == [1, 1]
    result = run("evaluatelayout", **job, CANDIDATES=ranked)
    assert result["SERVED"] == pytest.approx(6) and "to use 'capacity'" in result["log"]
