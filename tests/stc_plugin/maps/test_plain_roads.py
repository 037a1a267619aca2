"""Roads that are too many to read as a network are still drawn in the planning report."""

import pytest
from qgis_helpers import layer, native, run
from report_helpers import report_of
from stc_siting.stc_plugin.algorithms import planningreport
from stc_siting.stc_plugin.maps.atlas import Atlas

PLACES = [(0, 0), (3000, 0), (3000, 4000)]


@pytest.mark.parametrize("is_file", [False, True])
def test_a_lasting_file_is_referred_to_and_other_roads_are_copied(is_file, tmp_path, monkeypatch):
    roads = layer([PLACES[:2], PLACES[1:]], speed=[50, 50])
    if is_file:
        roads = native("savefeatures", INPUT=roads, OUTPUT=str(tmp_path / "roads.gpkg"))
    zones = layer(PLACES, id=[1, 2, 3], demand=[5, 6, 7])
    sites = run("ranksites", CONSUMERS=zones, NETWORK=roads)["OUTPUT"]
    referred, refer = {}, Atlas.refer

    def refer_and_count(atlas, key, reopen):
        referred[key] = reopen().featureCount()
        refer(atlas, key, reopen)

    monkeypatch.setattr(Atlas, "refer", refer_and_count)
    monkeypatch.setattr(planningreport, "usual_roads", lambda *_, **__: [])
    report_of("planningreport", SITES=sites, NETWORK=roads)
    assert referred.get("NETWORK") == (2 if is_file else None)
