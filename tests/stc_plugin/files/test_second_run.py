"""A run into a folder that holds the user's edits, or what a killed run has left."""

import contextlib
import os
import shutil
import signal
import sqlite3
import subprocess
import sys

import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis_helpers import column, layer, run
from report_helpers import nothing_drawn
from stc_siting.stc_plugin.files import marks
from stc_siting.stc_plugin.files.edits import is_edited
from stc_siting.stc_plugin.files.geopackage import Contents
from stc_siting.stc_plugin.files.releasing import close_unused_files
from stc_siting.stc_plugin.files.replacing import Swap, put_in_place
from stc_siting.stc_plugin.files.targets import Target
from stc_siting.stc_plugin.files.workroom import open_workroom, recover

pytestmark = pytest.mark.usefixtures("project")


def places():
    zones = layer([(0, 0), (3000, 0), (0, 4000)], id=[1, 2, 3], demand=[5, 6, 7])
    return {"CONSUMERS": zones, "STRAIGHT_LINES": True}


def study(folder, is_drawn=False):
    with contextlib.nullcontext() if is_drawn else nothing_drawn():
        result = run("sitingstudy", **places(), COUNT=1, CELL_SIZE=200, FOLDER=folder)
    QgsProject.instance().clear()
    close_unused_files()
    return result


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    study(folder, is_drawn=True)
    return folder


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "study")


def change(path, sql):
    store = ogr.Open(str(path), update=True)
    store.ExecuteSQL(sql)


def files(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "sql",
    [
        "ALTER TABLE consumers ADD COLUMN notes TEXT",
        "ALTER TABLE consumers RENAME COLUMN demand TO people",
        "UPDATE consumers SET demand = demand + 1e-9 WHERE fid = 2",
        "UPDATE consumers SET geom = (SELECT geom FROM consumers WHERE fid = 1)",
        "DELETE FROM consumers WHERE fid = 3",
    ],
)
def test_any_change_to_a_table_is_an_edit_of_that_table_alone(folder, sql):
    path = folder / "study.gpkg"
    change(path, sql)
    assert is_edited(Target(path, "consumers")) and not is_edited(Target(path, "sites"))


@pytest.mark.parametrize("suffix", marks.SUFFIXES)
def test_a_marked_file_shows_any_change(tmp_path, suffix):
    path = tmp_path / f"page{suffix}"
    path.write_bytes(b"body " * 9 + b"startxref 0 end of file")
    marks.mark(path, "tool")
    data = path.read_bytes()
    assert marks.is_as_written(path)
    for changed in (data + b"\n", data.replace(b"body", b"Body", 1)):
        path.write_bytes(changed)
        assert marks.is_marked_for(path, "tool") and not marks.is_as_written(path)


@pytest.mark.usefixtures("no_web_maps")
def test_edits_are_kept_aside_once_and_the_log_says_where(folder):
    page, path = folder / "report.html", folder / "study.gpkg"
    page.write_bytes(page.read_bytes().replace(b"<body>", b"<body>Draft"))
    raster = gdal.Open(str(folder / "utilisation.tif"), gdal.GA_Update)
    raster.GetRasterBand(1).Fill(4)
    del raster
    change(path, "CREATE TABLE mine (note TEXT)")
    before = files(folder)
    with contextlib.closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA journal_mode = WAL")
        store.execute("ALTER TABLE sites ADD COLUMN notes TEXT DEFAULT 'will sell'")
        log = study(folder, is_drawn=True)["log"]
    (kept,) = folder.glob("kept_*")
    assert str(kept) in log and not (kept / "report.pdf").exists()
    for name in ("report.html", "utilisation.tif", "utilisation.qml"):
        assert (kept / name).read_bytes() == before[name]
    assert column(f"{kept}/study.gpkg|layername=sites", "notes") == ["will sell"]
    assert b"Draft" not in page.read_bytes() and "mine" in Contents(path).tables
    study(folder)
    assert list(folder.glob("kept_*")) == [kept]


@pytest.mark.parametrize("name", ["report.pdf", "utilisation.tif"])
def test_a_file_saved_without_our_mark_is_named_and_the_advice_works(folder, name):
    path = folder / name
    if path.suffix == ".tif":
        path.with_suffix(".qmd").unlink()
    else:
        path.write_bytes(path.read_bytes().replace(b"STC Siting wrote", b""))
    before = files(folder)
    with pytest.raises(QgsProcessingException, match=f"{name}.*another program.*Move or rename"):
        study(folder)
    assert files(folder) == before
    path.rename(folder / f"my_{name}")
    study(folder)
    assert path.is_file()


def test_opening_and_styling_are_no_edits(folder):
    sites = QgsVectorLayer(f"{folder}/study.gpkg|layername=sites")
    assert sites.startEditing() and sites.rollBack()
    sites.setOpacity(0.5)
    sites.saveStyleToDatabase("mine", "", True, "")
    heat = QgsRasterLayer(str(folder / "utilisation.tif"))
    heat.dataProvider().bandStatistics(1)
    heat.saveNamedStyle(str(folder / "utilisation.qml"))
    del sites, heat
    study(folder)
    assert not list(folder.glob("kept_*"))


def test_a_project_that_was_saved_is_kept_with_its_layers(folder, project):
    assert project.read(str(folder / "study.qgz"))
    project.setTitle("Mine")
    assert project.write()
    study(folder)
    (kept,) = folder.glob("kept_*")
    assert project.read(str(kept / "study.qgz")) and project.title() == "Mine"
    assert all(one.isValid() and str(kept) in one.source() for one in project.mapLayers().values())


def test_the_examples_edited_files_are_kept(tmp_path):
    run("example", FOLDER=tmp_path)
    change(tmp_path / "zones.gpkg", "UPDATE zones SET demand = 1")
    with (tmp_path / "gmns" / "link.csv").open("a") as links:
        links.write("mine\n")
    run("example", FOLDER=tmp_path)
    assert {path.name for path in tmp_path.rglob("kept_*/*")} == {"zones.gpkg", "link.csv"}


def test_a_study_of_format_2_is_kept_whole_as_its_edits_cannot_be_told(format_2, tmp_path):
    folder = shutil.copytree(format_2 / "study", tmp_path / "study")
    change(folder / "study.gpkg", "UPDATE sites SET name = 'mine'")
    before = files(folder)
    assert len(column(study(folder)["OUTPUT"], "name")) == 1
    (kept,) = folder.glob("kept_*")
    assert files(kept) | {"study.gpkg": b""} == before | {"study.gpkg": b""}
    assert column(f"{kept}/study.gpkg|layername=sites", "name") == ["mine", "mine"]


def swap_until_killed(folder, last_step):
    """Replace a and b, remove c and add d, in a process that dies before a step on the disk."""
    if child := os.fork():
        return os.WIFSIGNALED(os.waitpid(child, 0)[1])
    steps = iter(range(1000))

    def die(event, _):
        if event in ("os.rename", "os.mkdir", "os.remove", "os.rmdir") and next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        sys.addaudithook(die)
        room = open_workroom(folder)
        scratch = room.folder()
        for name in "abd":
            (scratch / name).write_text("new")
        swap = Swap([folder / "c"], {scratch / name: folder / name for name in "abd"})
        put_in_place(swap, [], {folder: room})
        room.close()
    finally:
        os._exit(0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("is_edited_since", [False, True])
def test_a_kill_at_any_step_leaves_all_the_old_files_or_all_the_new(tmp_path, is_edited_since):
    old, new, outcomes = dict.fromkeys("abc", b"old"), dict.fromkeys("abd", b"new"), []
    for step in range(100):
        folder = tmp_path / str(step)
        folder.mkdir()
        for name in old:
            (folder / name).write_text("old")
        if not swap_until_killed(folder, step):
            break
        mine = {"b": b"mine"} if is_edited_since and (folder / "b").exists() else {}
        for name, data in mine.items():
            (folder / name).write_bytes(data)
        recover(folder)
        outcomes.append([old | mine, new | mine].index(files(folder)))
    assert outcomes == sorted(outcomes) and min(outcomes.count(0), outcomes.count(1)) > 5


def test_a_study_recovers_from_one_that_was_killed(folder):
    script = f"""
import os
from stc_siting.stc_plugin.headless import start
start()
from qgis_helpers import layer, run
from report_helpers import nothing_drawn
replace = os.replace
os.replace = lambda a, b: os.kill(os.getpid(), 9) if a.name == "study.gpkg" == b.name and \
    b.parent.name == "study" else replace(a, b)
zones = layer([(0, 0), (3000, 0), (0, 4000)])
with nothing_drawn():
    run("sitingstudy", CONSUMERS=zones, STRAIGHT_LINES=True, COUNT=1, FOLDER={str(folder)!r})
"""
    change(folder / "study.gpkg", "UPDATE sites SET name = 'mine'")
    names = set(files(folder))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == -9
    assert not (folder / "study.gpkg").exists()
    assert "was stopped" in study(folder)["log"]
    (kept,) = folder.glob("kept_*")
    assert set(files(folder)) == {*names, kept.name}
    assert column(f"{kept}/study.gpkg|layername=sites", "name") == ["mine"]


def test_a_living_run_is_left_alone(tmp_path):
    room = open_workroom(tmp_path)
    scratch = room.folder()
    script = f"""
from pathlib import Path
from stc_siting.stc_plugin.files.workroom import recover
recover(Path({str(tmp_path)!r}))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    run("ranksites", **places(), OUTPUT=tmp_path / "r.gpkg")
    assert scratch.exists()
    room.close()
    assert list(files(tmp_path)) == ["r.gpkg"]


def test_what_format_2_or_an_unwritten_lock_has_left_is_cleared(tmp_path):
    shelf, stale, recent = (tmp_path / f".stc-012345678{end}" for end in ("a.old", "b", "c"))
    for hidden in (shelf, stale, recent):
        hidden.mkdir()
        (hidden / "r.pdf").write_text(hidden.name)
    os.utime(stale, (0, 0))
    (tmp_path / ".stc-012345678d-lock").touch()
    recover(tmp_path)
    assert files(tmp_path) == {"r.pdf": shelf.name.encode(), recent.name: False}
