"""Stored records open whole; those of a later format, or damaged, are named by every reader."""

import json
import re
from dataclasses import MISSING, fields, is_dataclass

import pytest
from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsRasterLayer
from qgis_helpers import layer, pdf_text, run
from stc_siting.solver.errors import InputError
from stc_siting.solver.record.lines import history
from stc_siting.solver.record.storage import _MAY_BE_MISSING, from_json, sidecar_of
from stc_siting.stc_plugin.maps.project import open_file
from stc_siting.stc_plugin.metadata import read_record

pytestmark = pytest.mark.usefixtures("project")

FAULTS = {
    "has format 3": lambda text: text.replace('"format":2', '"format":3'),
    "is damaged": lambda text: text[: len(text) // 2],
}


@pytest.fixture
def job():
    spots = [(0, 0), (9000, 3000), (20_000, 0), (60_000, 9000)]
    return {
        "CONSUMERS": layer(spots, id=list("abcd"), demand=[10, 20, 30, 40]),
        "STRAIGHT_LINES": True,
    }


def stored_text(made):
    return made.metadata().links()[0].description


def spoiled(made, fault):
    metadata = made.metadata()
    link = metadata.links()[0]
    link.description = FAULTS[fault](link.description)
    metadata.setLinks([link])
    made.setMetadata(metadata)
    return made


def stored_layers(folder):
    ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
    for path in sorted(folder.rglob("*")):
        if path.suffix == ".gpkg":
            yield from (open_file(table.uri()) for table in ogr.querySublayers(str(path)))
        elif path.suffix in (".tif", ".shp", ".geojson"):
            yield open_file(path)


LATER_FIELDS = {name.partition(".")[2] for name in _MAY_BE_MISSING}


def assert_whole(read, stored):
    """Every stored value is read, and a field that was not stored has its default."""
    if is_dataclass(read):
        assert set(stored) <= {field.name for field in fields(read)}
        for field in fields(read):
            value = getattr(read, field.name)
            if field.name in stored:
                assert_whole(value, stored[field.name])
            else:
                assert f"{type(read).__name__}.{field.name}" in _MAY_BE_MISSING
                is_made = field.default is MISSING
                assert value == (field.default_factory() if is_made else field.default)
    elif isinstance(read, (list, tuple)):
        assert len(read) == len(stored)
        for own, expected in zip(read, stored):
            assert_whole(own, expected)
    else:
        assert read == stored


def as_worded_now(lines, stored):
    """A sensitivity is shown only where it had a say, and a proof gains its conditions."""
    model, asked = stored["model"], stored["constraints"]
    had_no_say = "cheapest" in (model["choice"], model["goal"])
    for line in lines:
        name, _, text = line.partition(": ")
        if name == "Sensitivity" and had_no_say:
            if stored["surface"]:
                yield re.escape(
                    f"Utilisation: by logit choice at {text}; it had no say in the layout"
                )
        elif name == "Proof" and asked["count"]:
            yield re.escape(line) + rf" That holds with {asked['count']:g} sites? in all.*\."
        else:
            yield re.escape(line)


def test_the_records_of_format_2_open_whole(format_2):
    tools = set()
    for made in stored_layers(format_2):
        if made.metadata().links():
            record = read_record(made.metadata())
            expected = json.loads(stored_text(made))
            expected.pop("format")
            assert_whole(record, expected)
            patterns = list(as_worded_now(made.metadata().history(), expected))
            assert len(history(record)) == len(patterns), (history(record), patterns)
            for pattern, line in zip(patterns, history(record)):
                assert re.fullmatch(pattern, line), made.source()
            tools.add(record.tool)
    assert tools >= {"sitingstudy", "ranksites"}


def places_in(part):
    """Each container of a JSON value, with each of its keys."""
    keys = part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ()
    for key in list(keys):
        yield part, key
        yield from places_in(part[key])


def test_no_part_can_be_lost_or_change_its_type_unnoticed(job):
    stored = json.loads(stored_text(run("coverdemand", **job, COUNT=1, CUTOFF=30)["OUTPUT"]))
    places = list(places_in(stored))
    assert len(places) > 80
    for part, key in places:
        right = part[key]
        for wrong in ([[]], 7 if isinstance(right, str) else "7"):
            part[key] = wrong
            with pytest.raises(InputError, match="damaged"):
                from_json(json.dumps(stored))
        if isinstance(part, dict) and key not in LATER_FIELDS:
            del part[key]
            with pytest.raises(InputError, match="damaged"):
                from_json(json.dumps(stored))
        part[key] = right


OVERLAY = {"weight": 1, "top_percent": 5, "least_hectares": 0, "price_thirds": [1, 2]}


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("model", {"goal": "fairest"}),
        ("model", {"goal": ""}),
        ("model", {"choice": "probit"}),
        ("covered", {"covered": 0, "missed": 0, "out_of_reach": 0}),
        ("covered", {"minutes": None}),
        ("constraints", {"count": 1.5}),
        (None, {"covered": None}),
        (None, {"inputs": None}),
        (None, {"format": 1}),
        (None, {"van": {"load": 0, "kg_co2_per_km": 1, "hourly_cost": 1}}),
        (None, {"overlay": OVERLAY | {"utilisation_thirds": [1]}}),
    ],
)
def test_values_that_make_no_sense_are_damage(job, part, change):
    stored = json.loads(stored_text(run("coverdemand", **job, COUNT=1, CUTOFF=30)["OUTPUT"]))
    (stored[part] if part else stored).update(change)
    with pytest.raises(InputError, match="damaged"):
        from_json(json.dumps(stored))


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("tool", "goal"), [("coverdemand", {"CUTOFF": 30}), ("marketshare", {"STAY_AWAY": 20})]
)
def test_a_report_says_so_and_paints_no_ground_as_served(job, tmp_path, fault, tool, goal):
    found = run(tool, **job, **goal, COUNT=1, SECOND_FLOWS="TEMPORARY_OUTPUT")
    given = {"SITES": spoiled(found["OUTPUT"], fault), "SECOND_FLOWS": found["SECOND_FLOWS"]}
    log = run("planningreport", **given, OUTPUT=tmp_path / "r.pdf")["log"]
    text = pdf_text(tmp_path / "r.pdf")
    assert log.count(fault) == 1 and fault in text
    assert "different runs" not in text and "Served from" not in text


@pytest.mark.parametrize("fault", FAULTS)
def test_every_reader_of_a_layer_says_so(job, tmp_path, fault):
    ranked = run("ranksites", **job, SURFACE=tmp_path / "s.tif")
    sites, heat = spoiled(ranked["OUTPUT"], fault), ranked["SURFACE"]
    raster = QgsRasterLayer(heat)
    raster.setMetadata(sites.metadata())
    for tool, given in (
        ("surface", {"INPUT": sites, "SURFACE": tmp_path / "t.tif"}),
        ("mountainview", {"SURFACE": heat, "SITES": sites, "SCENE": tmp_path / "a.qgz"}),
        ("mountainview", {"SURFACE": raster, "SCENE": tmp_path / "b.qgz"}),
        ("evaluatelayout", job | {"CANDIDATES": sites}),
    ):
        assert fault in run(tool, **given)["log"], tool


@pytest.mark.parametrize("fault", FAULTS)
def test_the_reader_of_a_matrix_says_so(job, tmp_path, fault):
    matrix, zones = tmp_path / "m.csv", job["CONSUMERS"]
    run("skims", ORIGINS=zones, STRAIGHT_LINES=True, OUTPUT=matrix)
    sidecar_of(matrix).write_text(FAULTS[fault](sidecar_of(matrix).read_text()))
    log = run("ranksites", CONSUMERS=zones, SECOND_LEG=matrix)["log"]
    assert "times of 'm.csv' were found" in log and f"The stored record {fault}" in log


def test_a_metadata_file_that_is_cut_short_is_named(job, tmp_path):
    sites, sidecar = (
        run("ranksites", **job, OUTPUT=tmp_path / "a.shp")["OUTPUT"],
        tmp_path / "a.qmd",
    )
    assert "damaged" not in run("evaluatelayout", **job, CANDIDATES=sites)["log"]
    sidecar.write_bytes(sidecar.read_bytes()[:2000])
    run("planningreport", SITES=sites, OUTPUT=tmp_path / "r.pdf")
    assert "'a.qmd' is damaged" in pdf_text(tmp_path / "r.pdf")


@pytest.mark.parametrize("fault", FAULTS)
def test_a_geotiff_with_no_metadata_file_is_read_from_its_tag(job, tmp_path, fault):
    heat = tmp_path / "s.tif"
    sites = run("ranksites", **job, SURFACE=heat)["OUTPUT"]
    heat.with_suffix(".qmd").unlink()
    assert read_record(QgsRasterLayer(str(heat)).metadata(), heat).tool == "ranksites"
    raster = gdal.Open(str(heat), gdal.GA_Update)
    raster.SetMetadataItem("STC_RECORD", FAULTS[fault](raster.GetMetadataItem("STC_RECORD")))
    del raster
    log = run("mountainview", SURFACE=str(heat), SCENE=tmp_path / "a.qgz")["log"]
    assert "'s.tif' are not known." in log and f"The stored record {fault}" in log
    run("planningreport", SITES=sites, SURFACE=str(heat), OUTPUT=tmp_path / "r.pdf")
    assert fault in pdf_text(tmp_path / "r.pdf")
