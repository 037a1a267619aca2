"""A study's folder opens again, wherever it has been moved, and gives the same study."""

import gc
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis_helpers import EAST, NORTH, UTM, layer, native, refused, run
from report_helpers import nothing_drawn, study
from stc_siting.solver.errors import InputError
from stc_siting.solver.record.options import Option, OptionSite
from stc_siting.solver.record.study_format import StoredInput
from stc_siting.stc_plugin.files import stored_inputs
from stc_siting.stc_plugin.files.releasing import close_unused_files
from stc_siting.stc_plugin.files.study_file import keep_options, point_to
from stc_siting.stc_plugin.inputs.results.saved_study import open_study
from stc_siting.stc_plugin.sources import Address
from workbook_helpers import write_book

SPOTS = [(0, 0), (900, 200), (2500, 0), (3000, 1500), (400, 2600), (5000, 4000)]
DEMAND = [10.125, 20.0, 35.5, 7.0, 12.0, 40.0]
PLAIN = {"STRAIGHT_LINES": True, "COUNT": 1}
OFFER = Option("Plot É", (OptionSite(15.0, 60.0, "Yard", values={"capacity": 5.0}),))


def zones(**more):
    return layer(SPOTS, "Zones", demand=DEMAND, **more)


def in_file(source, path):
    path.parent.mkdir(exist_ok=True)
    return native("savefeatures", INPUT=source, OUTPUT=str(path))


def in_project(project, folder, **parameters):
    context = QgsProcessingContext()
    context.setProject(project)
    with nothing_drawn():
        return run("sitingstudy", context=context, FOLDER=folder, **PLAIN, **parameters)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def remove(path):
    gc.collect()
    close_unused_files()
    path.unlink()


def faults(folder):
    return [(fault.parameter, fault.kind) for fault in open_study(folder).faults]


def assert_runs_alike(folder, **changes):
    """Gives the second report."""
    before = open_study(folder)
    assert before.faults == []
    again = study(**{**before.parameters, **changes})
    after = open_study(again.result["FOLDER"])
    assert (after.answer, after.figures) == (before.answer, before.figures)
    assert [site.site_id for site in after.proposal.new_sites] == [
        site.site_id for site in before.proposal.new_sites
    ]
    assert after.faults == []
    return again


@pytest.fixture(scope="module")
def first(qgis_application, tmp_path_factory):
    home = tmp_path_factory.mktemp("saved")
    in_file(zones(), home / "data" / "zones.gpkg")
    made = study(
        CONSUMERS=f"{home / 'data' / 'zones.gpkg'}|layername=zones|subset=demand > 8",
        EXISTING=layer([(100, 100)], "Depots", id=["007"]),
        FOLDER=home / "study",
        FIXED_COST=QgsProperty.fromExpression("1 + 2"),
        **PLAIN,
    )
    return home, made


@pytest.fixture
def job(first, tmp_path):
    """The folder with its data, copied to another place."""
    return shutil.copytree(first[0], tmp_path / "job é") / "study"


def test_opening_gives_the_settings_and_the_answer_and_writes_nothing(first, job):
    before = files(job.parent)
    saved, made = open_study(job), first[1]
    assert files(job.parent) == before
    zones_now = job.parent / "data" / "zones.gpkg"
    assert saved.parameters["CONSUMERS"] == f"{zones_now}|layername=zones|subset=demand > 8"
    assert (saved.parameters["FIXED_COST"], saved.parameters["TRAVEL_MODE"]) == (3, 0)
    assert " ".join(saved.answer) == made.paragraphs()[0]
    assert saved.figures.rows[0] == ["Sites", *made.row("Sites")]
    assert len(saved.proposal.new_sites) == 1
    assert saved.faults == []


def test_it_runs_again_in_its_own_folder_and_keeps_its_options(job):
    before = open_study(job).fingerprint
    keep_options(job, [OFFER])
    assert open_study(job).fingerprint == before
    keep_options(job, [])
    again = assert_runs_alike(job)
    assert "may have edited" not in again.result["log"]
    assert os.listdir(job / "inputs") == ["existing.gpkg"]


def test_a_study_in_a_new_folder_takes_the_options_and_the_copies_along(first, tmp_path):
    alone = shutil.copytree(first[0] / "study", tmp_path / "deep" / "alone")
    offer = Option("As proposed", open_study(alone).proposal.new_sites)
    keep_options(alone, [offer])
    assert_runs_alike(alone, FOLDER=tmp_path / "second")
    shutil.rmtree(alone)
    second = open_study(tmp_path / "second")
    assert (second.options, second.faults) == ([offer], [])
    study(**{**open_study(first[0] / "study").parameters, "FOLDER": tmp_path / "second"})
    assert open_study(tmp_path / "second").options == [offer]


def test_a_changed_or_missing_input_is_named_and_can_be_pointed_to(job, tmp_path):
    data = job.parent / "data" / "zones.gpkg"
    opened = QgsVectorLayer(str(data))
    opened.saveStyleToDatabase("mine", "", True, "")
    assert faults(job) == []
    before = open_study(job).fingerprint
    opened.dataProvider().changeAttributeValues({2: {1: 21.0}})
    assert faults(job) == [("CONSUMERS", "changed")]
    assert open_study(job).fingerprint != before
    del opened
    point_to(job, "CONSUMERS", str(data))
    assert faults(job) == []
    assert open_study(job).parameters["CONSUMERS"].endswith("subset=demand > 8")

    (job / "inputs" / "existing.gpkg").rename(tmp_path / "found.gpkg")
    (fault,) = open_study(job).faults
    assert fault.sentence == f"Existing sites: {job / 'inputs' / 'existing.gpkg'} is missing."
    with pytest.raises(InputError, match="stored only when the study runs"):
        point_to(job, "EXISTING", zones())
    point_to(job, "EXISTING", tmp_path / "found.gpkg")
    assert faults(job) == []


def test_a_selection_keeps_its_ids_and_the_ids_that_a_table_names(project, tmp_path):
    path = tmp_path / "zones.gpkg"
    in_file(zones(), path)
    whole = project.addMapLayer(QgsVectorLayer(str(path), "Zones"))
    whole.selectByIds([2, 3, 6])
    first = in_project(
        project,
        tmp_path / "study",
        CONSUMERS=QgsProcessingFeatureSourceDefinition(whole.id(), True),
        CONSUMER_ID="fid",
        DEMAND=layer(consumer=[1, 2, 3, 4, 5, 6], demand=DEMAND),
    )
    project.clear()
    remove(path)
    assert first["SERVED"] == 95.5
    assert_runs_alike(tmp_path / "study")
    assert sorted(os.listdir(tmp_path / "study" / "inputs")) == ["consumers.gpkg", "demand.gpkg"]


def test_edits_virtual_fields_credits_and_styles_are_saved(project, tmp_path):
    in_file(zones(), tmp_path / "zones.shp")
    edited = project.addMapLayer(QgsVectorLayer(str(tmp_path / "zones.shp"), "Wards"))
    edited.addExpressionField("2 * demand", layer(twice=[0.5]).fields()[0])
    metadata = edited.metadata()
    metadata.setRights(["© The town"])
    edited.setMetadata(metadata)
    edited.startEditing()
    edited.deleteFeature(0)
    parks = project.addMapLayer(layer([(50, 50)], "Parks", id=[1]))
    parks.setOpacity(0.375)
    context = [parks.id(), str(tmp_path / "zones.shp")]
    folder = tmp_path / "study"
    in_project(project, folder, CONSUMERS=edited.id(), DEMAND_FIELD="twice", CONTEXT=context)
    edited.rollBack()
    project.clear()
    again = assert_runs_alike(folder)
    assert again.result["SERVED"] == 2 * sum(DEMAND[1:])
    assert again.report.record.inputs.consumers.name == "Wards"
    assert "© The town" in again.report.record.credits
    stored = json.loads((folder / "study.json").read_text(encoding="utf-8"))["inputs"]["CONTEXT"]
    assert len(stored) == 2
    assert "<layerOpacity>0.375" in stored[0]["style"]

    study(CONSUMERS=str(tmp_path / "zones.shp"), FOLDER=folder, **PLAIN)
    assert not (folder / "inputs").exists()


@pytest.mark.parametrize("is_selected", [False, True])
def test_a_text_layer_keeps_its_dialect_and_its_crs(project, tmp_path, is_selected):
    path = tmp_path / "old" / "my zones.csv"
    path.parent.mkdir()
    demand = ["1,5", "2,250", "3,125", "4", "5,5", "6,750"]
    rows = [f"{EAST + x};{NORTH + y};{own}" for (x, y), own in zip(SPOTS, demand)]
    path.write_text("\n".join(["e;n;demand", *rows]))
    uri = f"{path.as_uri()}?delimiter=;&xField=e&yField=n"
    text = project.addMapLayer(QgsVectorLayer(uri, "Zones", "delimitedtext"))
    text.setCrs(QgsCoordinateReferenceSystem(UTM))
    text.selectByIds([3, 4, 7])
    chosen = QgsProcessingFeatureSourceDefinition(text.id(), is_selected)
    served = in_project(project, path.parent / "study", CONSUMERS=chosen)["SERVED"]
    assert served == (12.125 if is_selected else 23.125)
    project.clear()
    os.replace(shutil.copytree(path.parent, tmp_path / "new"), tmp_path / "moved")
    shutil.rmtree(path.parent)
    moved = tmp_path / "moved" / "study"
    assert assert_runs_alike(moved).result["SERVED"] == served
    if not is_selected:
        (moved.parent / path.name).write_text("\n".join(["e;n;demand", *rows[1:]]))
        assert faults(moved) == [("CONSUMERS", "changed")]
        point_to(moved, "CONSUMERS", open_study(moved).parameters["CONSUMERS"])
        assert faults(moved) == []


def test_a_temporary_raster_is_copied_with_the_no_data_of_its_layer(tmp_path):
    path = QgsProcessingUtils.generateTempFilename("people.tif")
    raster = gdal.GetDriverByName("GTiff").Create(path, 3, 3, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((EAST, 500, 0, NORTH, 0, -500))
    raster.SetProjection(osr.GetUserInputAsWKT(UTM))
    raster.GetRasterBand(1).WriteArray(np.array([[1, 2, 3], [4, 99, 6], [7, 8, 9]]))
    del raster
    people = QgsRasterLayer(path, "People")
    people.dataProvider().setUserNoDataValue(1, [QgsRasterRange(99, 99)])
    study(DEMAND_RASTER=people, FOLDER=tmp_path / "study", **PLAIN)
    del people
    remove(Path(path))
    assert assert_runs_alike(tmp_path / "study").result["SERVED"] == 40


def test_a_temporary_matrix_comes_with_its_record(tmp_path):
    matrix = QgsProcessingUtils.generateTempFilename("times.csv")
    places = zones(id=list("abcdef"))
    run("skims", ORIGINS=places, DESTINATIONS=places, STRAIGHT_LINES=True, OUTPUT=matrix)
    study(CONSUMERS=places, SECOND_LEG=matrix, COUNT=1, FOLDER=tmp_path / "study")
    shutil.rmtree(Path(matrix).parent)
    again = assert_runs_alike(tmp_path / "study")
    assert "straight_lines" in [caution.doubt for caution in again.report.record.cautions]


def test_no_password_is_stored(tmp_path):
    path = tmp_path / "zones.gpkg"
    in_file(zones(), path)
    secret = QgsVectorLayer(f"{path}|option:PASSWORD=hunter2", "db password='hunter2'")
    study(CONSUMERS=secret, FOLDER=tmp_path / "study", **PLAIN)
    assert b"hunter2" not in (tmp_path / "study" / "study.json").read_bytes()
    assert faults(tmp_path / "study") == []


def test_a_file_on_another_drive_has_only_its_absolute_path(job, monkeypatch):
    def across_drives(*_):
        raise ValueError

    monkeypatch.setattr(stored_inputs.os.path, "relpath", across_drives)
    path = job.parent / "data" / "zones.gpkg"
    stored = stored_inputs.located(StoredInput(), Address("ogr", str(path), path), job)
    assert (stored.relative, stored.path_from(job)) == ("", path)
    assert replace(stored, relative="../gone.gpkg").path_from(job) == path


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 3', '"format": 4', "format 4 and needs a later"),
        ('"settings": {', '"settings": {,', "line 4 is not valid JSON"),
        ('"settings": {', '"settings": {"FOLDER": "../out",', "knows no setting 'FOLDER'"),
        ('"settings": {', '"settings": {"DIAGNOSTICS": "a.gpkg",', "no setting 'DIAGNOSTICS'"),
        ('"EXISTING": [', '"DIAGNOSTICS": [', "knows no input 'DIAGNOSTICS'"),
        ('"COUNT": 1', '"COUNT": "one"', "COUNT .* cannot be 'one'"),
        ('"GOAL": 0', '"GOAL": 17', "GOAL .* cannot be 17"),
        ('"COUNT": 1', '"COUNT": NaN', "'COUNT' is missing or has a wrong value"),
        ('"provider": "ogr"', '"provider": "virtual"', "cannot be 'virtual'"),
        ('"latitude": ', '"lat": ', "'latitude' is missing"),
    ],
)
def test_a_damaged_file_is_refused_with_its_fault(job, old, new, words):
    path = job / "study.json"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        open_study(job)


def test_a_run_removes_no_file_that_an_edited_study_names(job):
    data = job.parent / "data" / "zones.gpkg"
    stored = json.loads((job / "study.json").read_text(encoding="utf-8"))
    stored["inputs"]["CONSUMERS"][0] |= {"absolute": "", "relative": "inputs/../../data/zones.gpkg"}
    (job / "study.json").write_text(json.dumps(stored))
    study(CONSUMERS=zones(), FOLDER=job, **PLAIN)
    assert data.is_file()


def test_a_foreign_file_stays_and_is_no_study(tmp_path):
    with pytest.raises(InputError, match="holds no siting study"):
        open_study(tmp_path)
    (tmp_path / "study.json").write_text('{"format": 3}')
    refused("study.json, which exists", "sitingstudy", CONSUMERS=zones(), FOLDER=tmp_path, **PLAIN)
    assert files(tmp_path) == {tmp_path / "study.json": b'{"format": 3}'}


def test_a_folder_of_format_2_opens_with_what_its_record_holds(format_2, tmp_path):
    folder = shutil.copytree(format_2 / "study", tmp_path / "study")
    before = files(folder)
    saved = open_study(folder)
    assert files(folder) == before
    wanted = {"COUNT": 1, "KEEP_EXISTING": True, "TRAVEL_MODE": 0, "TITLE": "Siting study"}
    assert {name: saved.parameters[name] for name in wanted} == wanted
    assert len(saved.proposal.new_sites) == 1
    assert "Choose the layers again" in saved.lacks[0]
    assert faults(folder) == [(name, "not stored") for name in ("CONSUMERS", "NETWORK", "EXISTING")]
    point_to(folder, "CONSUMERS", zones_file := next((format_2 / "example").glob("*.gpkg")))
    keep_options(folder, [OFFER])
    saved = open_study(folder)
    assert (saved.parameters["CONSUMERS"], saved.options) == (str(zones_file), [OFFER])


def _zipped(folder, _project):
    in_file(zones(), folder / "parts" / "zones.shp")
    shutil.make_archive(folder / "zones", "zip", folder / "parts")
    return QgsVectorLayer(f"/vsizip/{folder / 'zones.zip'}/zones.shp", "Zones")


def _workbook(folder, _project):
    rows = [[15 + x / 50_000, 60 + y / 100_000, own] for (x, y), own in zip(SPOTS, DEMAND)]
    write_book(folder / "book.xlsx", {"Notes": [["x"]], "Zones": [["lon", "lat", "demand"], *rows]})
    return f"{folder / 'book.xlsx'}|layername=Zones"


def _joined(folder, project):
    in_file(layer(SPOTS, id=list("abcdef")), folder / "zones.geojson")
    joined, join = QgsVectorLayer(str(folder / "zones.geojson"), "Zones"), QgsVectorLayerJoinInfo()
    join.setJoinLayer(project.addMapLayer(layer(key=list("abcdef"), demand=DEMAND)))
    join.setJoinFieldName("key")
    join.setTargetFieldName("id")
    join.setPrefix("")
    joined.addJoin(join)
    return project.addMapLayer(joined)


def _virtual(_folder, project):
    project.addMapLayer(zones())
    view = QgsVectorLayer("?query=SELECT * FROM Zones", "View", "virtual")
    view.setCrs(QgsCoordinateReferenceSystem(UTM))
    return project.addMapLayer(view)


@pytest.mark.parametrize("make", [_zipped, _workbook, _joined, _virtual])
def test_other_kinds_of_layer_run_after_a_move_to_a_name_with_a_code(project, tmp_path, make):
    old = tmp_path / "old"
    old.mkdir()
    in_project(project, old / "study", CONSUMERS=make(old, project))
    project.clear()
    moved = shutil.copytree(old, tmp_path / "new%20job")
    assert "old" not in Path(open_study(moved / "study").parameters["CONSUMERS"]).parts
    assert assert_runs_alike(moved / "study").result["SERVED"] == sum(DEMAND)
