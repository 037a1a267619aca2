import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingContext, QgsProcessingException
from qgis_helpers import EAST, NORTH, Log, layer, run
from stc_siting.stc_plugin.algorithms.steps import zones
from stc_siting.stc_plugin.algorithms.steps.preview import Preview
from stc_siting.stc_plugin.inputs.layers import samples

MARKET_SHARE, ON_FOOT = 4, 4


def preview(**parameters):
    return Preview().create().run(parameters, QgsProcessingContext(), Log(), {}, False)[0]


@pytest.fixture
def study(tmp_path):
    return {
        "CONSUMERS": layer([(0, 0), (1000, 0)], "Homes", id=[1, 2], population=[10, 30]),
        "NETWORK": layer([[(0, 0), (500, 0)], [(500, 0), (1000, 0)]], "Streets", kmh=[30, 50]),
        "COUNT": 1,
        "FOLDER": str(tmp_path / "new" / "study"),
    }


def test_it_names_the_guesses_and_writes_nothing(study, tmp_path):
    plots = layer([(0, 0), (900, 0)], "Plots", capacity=[50, 50], fixed_cost=[3, 4])
    found = preview(**study, CANDIDATES=plots, CURRENCY="CHF")
    said = " ".join(found["GUESSED"])
    assert found["MISSING"] == []
    for taken in ("'id' of Homes", "'population' of Homes", "'capacity' of Plots"):
        assert f"took {taken}" in said
    assert "took 'fixed_cost' of Plots" in said
    assert "took 'kmh' of Layer 'Streets'" in said
    assert "Demand is in people, and costs are in CHF per year." in said
    assert list(tmp_path.iterdir()) == []


def test_it_says_which_way_people_travel(study):
    assert "People travel to the sites on foot." in preview(**study, TRAVEL_MODE=ON_FOOT)["GUESSED"]


@pytest.mark.parametrize(
    "change",
    [
        {"CONSUMERS": None},
        {"COUNT": None},
        {"COUNT": 0},
        {"GOAL": MARKET_SHARE},
        {"DEMAND_FIELD": "parcels"},
        {"SPEED_FIELD": "limit"},
        {"VAN_COST": 40},
        {"DROP_SIZE": 1, "TRAVEL_MODE": ON_FOOT},
    ],
    ids=str,
)
def test_what_is_missing_is_what_the_study_refuses(study, change):
    with pytest.raises(QgsProcessingException) as refusal:
        run("sitingstudy", **{**study, **change})
    assert preview(**{**study, **change})["MISSING"] == [str(refusal.value)]


def test_one_refusal_does_not_hide_the_next(study, tmp_path):
    (tmp_path / "report.pdf").write_text("The user's own")
    changes = {"NETWORK": None, "COUNT": None, "GOAL": MARKET_SHARE, "FOLDER": str(tmp_path)}
    rival, count, roads, folder = preview(**{**study, **changes})["MISSING"]
    assert "With no rival" in rival
    assert "Number of new sites" in count
    assert "no travel times" in roads
    assert "report.pdf, which exists" in folder


def test_a_folder_under_a_file_is_refused(study, tmp_path):
    (tmp_path / "new").touch()
    assert preview(**study)["MISSING"][0].startswith("Cannot write to")


def test_a_raster_is_not_zoned(study, tmp_path, monkeypatch):
    monkeypatch.delattr(zones, "make_zones")
    path, crs = str(tmp_path / "population.tif"), osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    raster = gdal.GetDriverByName("GTiff").Create(path, 2, 2, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((EAST, 100, 0, NORTH, 0, -100))
    raster.SetSpatialRef(crs)
    raster.GetRasterBand(1).WriteArray(np.ones((2, 2)))
    del raster
    study = {**study, "CONSUMERS": None, "DEMAND_RASTER": path, "COUNT": None}
    assert "Number of new sites" in preview(**study)["MISSING"][0]
    found = preview(**study, FIXED_COST=5)
    assert found["MISSING"] == []
    assert "The demand of 'population' will be grouped into zones." in found["GUESSED"]


def test_only_the_first_roads_are_read(study, monkeypatch):
    study["NETWORK"] = layer([[(0, 0), (500, 0)], None], "Streets", kmh=[30, 50])
    assert "Skipped 1 road" in " ".join(preview(**study)["GUESSED"])
    monkeypatch.setattr(samples, "_SAMPLE_SIZE", 1)
    said = " ".join(preview(**study)["GUESSED"])
    assert "Skipped" not in said
    assert "took 'kmh' of Layer 'Streets (sample)'" in said


def test_a_large_layer_of_places_is_left_to_the_run(study, monkeypatch):
    monkeypatch.setattr(samples, "_MOST_QUICK_FEATURES", 2)
    plots = layer([(0, 0), (500, 0), (900, 0)], "Plots")
    found = preview(**study, CANDIDATES=plots)
    assert "Layer 'Plots' is large, so only the run will check it." in found["GUESSED"]
