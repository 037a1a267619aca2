"""The rule for what a run may write."""

import contextlib
import gc
import os
import resource
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys

import h5py
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis_helpers import Log, column, layer, native, refused, run, worked_example
from stc_siting.stc_plugin.files import geopackage
from stc_siting.stc_plugin.files.releasing import close_unused_files
from stc_siting.stc_plugin.maps.project import open_file
from stc_siting.stc_plugin.reports.paper import printer

POINTS = [(0, 0), (3000, 0), (0, 4000)]


def snapshot(folder):
    files = (path for path in folder.rglob("*") if not path.name.endswith(("-wal", "-shm")))
    return {path: path.is_file() and path.read_bytes() for path in files}


def tables(path):
    store = ogr.Open(str(path))
    return {one.GetName(): one.GetFeatureCount() for one in store if "styles" not in one.GetName()}


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def save(path, name, count=3):
    """Add a layer of the user's own to a file."""
    zones = layer(POINTS[:count], id=[1, 2, 3][:count], demand=[5, 6, 7][:count])
    source = native("savefeatures", INPUT=zones, OUTPUT="TEMPORARY_OUTPUT")
    mode = "update" if path.exists() else None
    gdal.VectorTranslate(str(path), source, accessMode=mode, layerName=name)
    return path


@pytest.fixture
def job():
    return {"CONSUMERS": layer(POINTS, id=[1, 2, 3], demand=[5, 6, 7]), "STRAIGHT_LINES": True}


def refused_untouched(words, folder, tool, **parameters):
    before = snapshot(folder)
    log = Log()
    refused(words, tool, log=log, **parameters)
    assert snapshot(folder) == before
    assert max(log.percents, default=0) < 10, "refused only after the work"


@contextlib.contextmanager
def room_for(size):
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))


def test_a_geopackage_keeps_its_other_layers_and_the_result_names_the_table(job, tmp_path):
    path = save(save(tmp_path / "work.gpkg", "parcels"), "wells", 2)
    for _ in range(2):
        result = run("ranksites", **job, OUTPUT=path)["OUTPUT"]
        assert tables(path) == {"parcels": 3, "wells": 2, "work": 3}
    sites = QgsVectorLayer(result)
    sites.loadDefaultMetadata()
    assert column(sites, "rank") == [1, 2, 3] and sites.labelsEnabled()
    assert sites.metadata().title().startswith("Ranked sites")
    assert len(list(sites.getFeatures(sites.extent().buffered(1)))) == 3


@pytest.mark.parametrize("spelling", ["dialog", "address"])
def test_several_outputs_share_a_geopackage_with_the_input(tmp_path, spelling, project):
    path = save(tmp_path / "it's all.gpkg" if spelling == "address" else tmp_path / "a.gpkg", "z")
    home = table if spelling == "dialog" else "{}|layername={}".format
    outputs = {"OUTPUT": home(path, "Sites"), "CATCHMENTS": home(path, "who goes")}
    job = {"CONSUMERS": f"{path}|layername=z", "STRAIGHT_LINES": True}
    shown = project.addMapLayer(
        QgsVectorLayer(run("choosesites", **job, **outputs, COUNT=1)["OUTPUT"])
    )
    assert shown.featureCount() == 1
    run("choosesites", **job, **outputs, COUNT=2)
    assert tables(path) == {"z": 3, "Sites": 2, "who goes": 3} and shown.featureCount() == 2


def test_a_table_is_loaded_when_the_dialog_asks(job, tmp_path, project):
    from qgis import processing

    path, context = save(tmp_path / "work.gpkg", "parcels"), QgsProcessingContext()
    for text, name in ((str(path), "work"), (table(path, "best"), "best")):
        context.setLayersToLoadOnCompletion({})
        output = QgsProcessingOutputLayerDefinition(text, project)
        processing.run(
            "stc:ranksites", {**job, "OUTPUT": output}, context=context, is_child_algorithm=True
        )
        assert list(context.layersToLoadOnCompletion()) == [f"{path}|layername={name}"]


@pytest.mark.parametrize("is_default", [0, 1])
def test_the_users_own_style_of_our_table_stays(job, tmp_path, is_default):
    path = tmp_path / "r.gpkg"
    run("ranksites", **job, OUTPUT=path)
    with contextlib.closing(sqlite3.connect(path)) as store, store:
        store.execute("UPDATE layer_styles SET styleName = 'mine', useAsDefault = ?", [is_default])
    run("ranksites", **job, OUTPUT=path)
    with contextlib.closing(sqlite3.connect(path)) as store:
        styles = store.execute("SELECT styleName, useAsDefault FROM layer_styles").fetchall()
    assert styles == [("mine", is_default), ("stc", 1 - is_default)]


@pytest.mark.parametrize("given", ["{}", "{}|layername=zones", "{}|layerid=0"])
@pytest.mark.parametrize("name", ["zones", "ZONES", None])
def test_an_inputs_own_table_is_refused(tmp_path, given, name):
    path = save(tmp_path / "p.gpkg", "zones")
    job = {"CONSUMERS": given.format(path), "STRAIGHT_LINES": True}
    output = table(path, name) if name else path
    refused_untouched("is an input", tmp_path, "ranksites", **job, OUTPUT=output)


@pytest.mark.parametrize("way", ["link", "part", "vrt", "join", "virtual", "append"])
def test_an_input_is_protected_however_it_is_reached(job, tmp_path, project, way):
    path = output = save(tmp_path / "zones.shp", "zones")
    if way == "link":
        job["CONSUMERS"], output = path, tmp_path / "other.shp"
        os.link(path, output)
    elif way == "part":
        job["CONSUMERS"], output = path, path.with_suffix(".dbf")
    elif way == "vrt":
        job["CONSUMERS"] = tmp_path / "view.vrt"
        source = f"<OGRVRTLayer name='zones'><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>"
        job["CONSUMERS"].write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
    elif way == "join":
        join = QgsVectorLayerJoinInfo()
        join.setJoinLayer(project.addMapLayer(QgsVectorLayer(str(path), "extra")))
        join.setJoinFieldName("id")
        join.setTargetFieldName("id")
        job["CONSUMERS"].addJoin(join)
    elif way == "virtual":
        project.addMapLayer(QgsVectorLayer(str(path), "zones"))
        job["CONSUMERS"] = QgsVectorLayer("?query=select * from zones", "view", "virtual")
    else:
        job["CONSUMERS"], output = path, QgsProcessingOutputLayerDefinition(str(path))
        output.setRemappingDefinition(QgsRemappingSinkDefinition())
    refused_untouched("an input", tmp_path, "ranksites", **job, OUTPUT=output)


def test_a_file_that_the_tool_finds_by_itself_is_protected(region, tmp_path):
    folder = shutil.copytree(os.path.dirname(region["GMNS"]), tmp_path / "gmns")
    files = {"NET_FILE": folder / "link.csv", "TRIPS": folder / "demand.csv"}
    refused_untouched("demand.csv is an input", tmp_path, "importnetwork", **files)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "sqlite"])
def test_other_sheets_are_never_lost(job, tmp_path, suffix):
    path = save(tmp_path / f"book.{suffix}", "budget")
    refused_untouched("also holds budget", tmp_path, "ranksites", **job, OUTPUT=path)
    for _ in range(2):
        run("ranksites", **job, OUTPUT=tmp_path / f"New book.{suffix}")


def test_other_matrices_are_never_lost(job, tmp_path):
    matrix = {"ORIGINS": job["CONSUMERS"], "STRAIGHT_LINES": True, "OUTPUT": tmp_path / "m.omx"}
    run("skims", **matrix)
    run("skims", **matrix)
    with h5py.File(matrix["OUTPUT"], "a") as file:
        file["data/tolls"] = [[1.0]]
    refused_untouched("also holds tolls", tmp_path, "skims", **matrix)


def test_a_raster_in_a_geopackage_is_never_lost(job, tmp_path):
    path = tmp_path / "relief.gpkg"
    gdal.Translate(str(path), run("ranksites", **job, SURFACE="TEMPORARY_OUTPUT")["SURFACE"])
    refused_untouched("is a raster", tmp_path, "ranksites", **job, OUTPUT=path)
    run("ranksites", **job, OUTPUT=table(path, "sites"))
    assert gdal.Open(str(path)).RasterCount == 1 and tables(path) == {"sites": 3}


@pytest.mark.parametrize(("own", "output"), [("r.dbf", "r.shp"), ("r.xsd", "r.gml")])
def test_a_part_that_belongs_to_no_output_is_never_lost(job, tmp_path, own, output):
    (tmp_path / own).write_text("mine")
    refused_untouched(own, tmp_path, "ranksites", **job, OUTPUT=tmp_path / output)


@pytest.mark.parametrize("has_style", [True, False])
def test_a_namesakes_style_is_neither_replaced_nor_made(job, tmp_path, has_style):
    job["CONSUMERS"], style = save(tmp_path / "zones.shp", "zones"), tmp_path / "zones.qml"
    if has_style:
        style.write_text("<qgis/>")
    result = run("ranksites", **job, SURFACE=tmp_path / "zones.tif")
    assert "in use by zones.shp" in result["log"] and not (tmp_path / "zones.qmd").exists()
    assert style.read_text() == "<qgis/>" if has_style else not style.exists()


def test_a_style_that_the_user_saved_for_our_output_stays(job, tmp_path):
    path, style = tmp_path / "r.shp", tmp_path / "r.qml"
    run("ranksites", **job, OUTPUT=path)
    assert "not written" not in run("ranksites", **job, OUTPUT=path)["log"]
    QgsVectorLayer(str(path)).saveNamedStyle(str(style))
    mine = style.read_bytes()
    assert "r.qml not written" in run("ranksites", **job, OUTPUT=path, SENSITIVITY=7)["log"]
    assert style.read_bytes() == mine
    assert "Sensitivity: 7 per hour" in open_file(path).metadata().abstract()


@pytest.mark.parametrize("own", ["roads.gpkg", "gmns/link.csv", "gmns/config.csv"])
def test_the_example_leaves_the_users_files(tmp_path, own):
    (tmp_path / "gmns").mkdir()
    if own.endswith("csv"):
        (tmp_path / own).write_text("crs\n4326\n")
    else:
        save(tmp_path / own, "roads")
    refused_untouched(own, tmp_path, "example", FOLDER=tmp_path)


def test_the_example_reloads_over_its_own_loaded_and_used_layers(tmp_path, project):
    first = run("example", FOLDER=tmp_path)
    zones = project.addMapLayer(open_file(first["ZONES"]))
    save(tmp_path / "river.gpkg", "my_wells")
    run("ranksites", CONSUMERS=zones, NETWORK=first["ROADS"])
    before = column(zones, "demand")
    run("example", FOLDER=tmp_path, SEED=2)
    assert zones.isValid() and column(zones, "demand") != before
    assert tables(tmp_path / "river.gpkg") == {"river": 1, "my_wells": 3}


@pytest.mark.parametrize("suffix", ["png", "svg"])
def test_only_our_own_pages_are_replaced_or_removed(job, tmp_path, project, suffix):
    report = {"SITES": run("ranksites", **job)["OUTPUT"], "OUTPUT": tmp_path / f"r.{suffix}"}
    second, year = tmp_path / f"r_2.{suffix}", tmp_path / f"r_24.{suffix}"
    second.write_text("mine")
    refused_untouched(second.name, tmp_path, "planningreport", **report)
    second.rename(year)
    run("planningreport", **report, CREDITS="A long list of sources. " * 150, TITLE="Long " * 300)
    pages = len(list(tmp_path.glob(f"r_?.{suffix}")))
    run("planningreport", **report)
    assert len(list(tmp_path.glob(f"r_?.{suffix}"))) < pages and year.read_text() == "mine"


def test_a_folder_of_layers_leaves_the_users_files(job, tmp_path):
    ranked = run("ranksites", **job, CELL_SIZE=200, SURFACE="TEMPORARY_OUTPUT")
    (tmp_path / "m_layers").mkdir()
    (tmp_path / "m_layers" / "heights.tif").write_text("mine")
    scene = {"SURFACE": ranked["SURFACE"], "SCENE": tmp_path / "m.qgz"}
    refused_untouched("heights.tif", tmp_path, "mountainview", **scene)
    (tmp_path / "m_layers" / "heights.tif").unlink()
    for _ in range(2):
        assert "SCENE" in run("mountainview", **scene)


def test_a_table_is_written_as_dbf_and_refused_as_a_shapefile(job, tmp_path):
    places = {"CONSUMERS": job["CONSUMERS"], "SUPPLIERS": layer([(9, 9)], id=["P"])}
    places["TRIPS"] = layer(origin=[1], destination=[2], trips=[5])
    refused("no geometry", "demandfromtrips", **places, OUTPUT=tmp_path / "d.shp")
    assert column(
        run("demandfromtrips", **places, OUTPUT=tmp_path / "d.dbf")["OUTPUT"], "amount"
    ) == [5]


@pytest.mark.parametrize("name", ["r.geojson", "r.csv", "r.shp", "r.gpkg", "shared.gpkg"])
@pytest.mark.parametrize("size", [200, 8000])
def test_a_full_disk_changes_nothing(job, tmp_path, name, size):
    save(tmp_path / "shared.gpkg", "parcels")
    run("ranksites", **job, OUTPUT=tmp_path / name)
    before = snapshot(tmp_path)
    with room_for(size):
        refused("Cannot", "ranksites", **job, OUTPUT=tmp_path / name, SENSITIVITY=3)
    assert snapshot(tmp_path) == before


def test_a_full_disk_under_a_matrix_or_report_is_an_error(job, tmp_path, tmp_path_factory, project):
    matrix = {"ORIGINS": job["CONSUMERS"], "STRAIGHT_LINES": True, "OUTPUT": tmp_path / "m.omx"}
    ranked = run("ranksites", **job, SURFACE="TEMPORARY_OUTPUT")
    with room_for(4096):
        refused("Cannot write m.omx", "skims", **matrix)
    best = {"SITES": ranked["OUTPUT"], "SURFACE": ranked["SURFACE"]}
    trial = tmp_path_factory.mktemp("whole")
    run("planningreport", **best, OUTPUT=trial / "r.svg")
    largest_page = max(page.stat().st_size for page in trial.glob("*.svg"))
    with room_for(largest_page - 20_000):
        refused("Cannot", "planningreport", **best, OUTPUT=tmp_path / "r.svg")
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_was_cut_short_in_silence_is_noticed(job, tmp_path, project, monkeypatch):
    def cut_short(pages, number, path):
        path.write_text("<svg><path")

    monkeypatch.setattr(printer, "_export_picture", cut_short)
    report = {"SITES": run("ranksites", **job)["OUTPUT"], "OUTPUT": tmp_path / "r.svg"}
    refused("Cannot write all of r.svg", "planningreport", **report)


def test_an_earlier_input_can_be_replaced_within_one_context(job, tmp_path):
    from qgis import processing

    path, context = str(save(tmp_path / "z.shp", "z")), QgsProcessingContext()
    for changes in ({"CONSUMERS": path, "OUTPUT": "memory:"}, {"OUTPUT": path}):
        processing.run("stc:ranksites", job | changes, context=context)
    assert column(path, "rank") == [1, 2, 3]


def test_a_run_lets_go_of_its_inputs_as_it_ends(tmp_path, project):
    zones = project.addMapLayer(QgsVectorLayer(str(save(tmp_path / "z.gpkg", "z"))))
    gc.disable()
    try:
        run("ranksites", CONSUMERS=zones, STRAIGHT_LINES=True)
        project.clear()
        close_unused_files()
        (tmp_path / "z.gpkg").unlink()
    finally:
        gc.enable()


def test_a_table_and_a_file_change_together_or_not_at_all(job, tmp_path, monkeypatch):
    outputs = {"OUTPUT": save(tmp_path / "r.gpkg", "parcels"), "SURFACE": tmp_path / "s.tif"}
    run("ranksites", **job, **outputs)
    before, commit = snapshot(tmp_path), geopackage.Transaction.commit

    def fail_in_place(self):
        if self.path == outputs["OUTPUT"]:
            raise OSError(28, "No space left on device")
        commit(self)

    monkeypatch.setattr(geopackage.Transaction, "commit", fail_in_place)
    refused("No space", "ranksites", **job, **outputs, SENSITIVITY=9)
    assert snapshot(tmp_path) == before


def test_a_run_killed_amid_a_table_leaves_the_old_one(tmp_path):
    path = save(save(tmp_path / "p.gpkg", "zones"), "best", 2)
    script = f"""
import os
from stc_siting.stc_plugin.headless import start
start()
from qgis import processing
from stc_siting.stc_plugin.files.geopackage import Transaction
commit = Transaction.commit
Transaction.commit = lambda t: os.kill(os.getpid(), 9) if ".stc" not in str(t.path) else commit(t)
job = dict(CONSUMERS={str(path)!r}, STRAIGHT_LINES=True, OUTPUT={table(path, "best")!r})
processing.run("stc:ranksites", job)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert tables(path) == {"zones": 3, "best": 2}


def test_a_layer_in_edit_is_refused_before_the_work(job, tmp_path, project):
    path = save(tmp_path / "r.shp", "r")
    project.addMapLayer(QgsVectorLayer(str(path), "r")).startEditing()
    refused_untouched("being edited", tmp_path, "ranksites", **job, OUTPUT=path)


def test_files_are_made_in_folders_of_ordinary_permissions(tmp_path, monkeypatch):
    """Windows gives a file the permissions of the folder that it was made in, wherever it moves."""
    modes, replace = set(), os.replace

    def watched(source, target):
        modes.add(stat.S_IMODE(os.stat(os.path.dirname(source)).st_mode))
        replace(source, target)

    monkeypatch.setattr(os, "replace", watched)
    (tmp_path / "out").mkdir()
    files = {"OUTPUT": tmp_path / "out" / "r.gpkg", "SURFACE": tmp_path / "out" / "s.tif"}
    run("ranksites", **worked_example(tmp_path), **files)
    assert modes == {stat.S_IMODE((tmp_path / "out").stat().st_mode)}
