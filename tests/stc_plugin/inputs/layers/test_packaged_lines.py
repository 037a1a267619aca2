"""Roads straight from a GeoPackage are those that QGIS gives."""

import os
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import ogr
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis_helpers import layer, native
from skim_helpers import KM, minutes
from stc_siting.solver.progress import SILENT
from stc_siting.stc_plugin.inputs.layers import packaged_lines
from stc_siting.stc_plugin.inputs.layers.capture import capture_sources
from stc_siting.stc_plugin.inputs.layers.geometry import line_arrays
from stc_siting.stc_plugin.inputs.layers.sheets import plain_value

# Windows allows no question mark.
FILE_NAME = "roads #1 5% é.gpkg" if os.name == "nt" else "roads #1? 5% é.gpkg"
FIELDS = {"lanes": ogr.OFTInteger, 'a "name"': ogr.OFTString, "speed": ogr.OFTReal}
PLAIN = ["LINESTRING (0 0, 1 2)", "LINESTRING (3 4, 5 6, 7.5 8)"]
ONE_PART = ["MULTILINESTRING ((0 0, 1 2))", "MULTILINESTRING ((3 4, 5 6, 7 8))"]
ODD = [None, "LINESTRING EMPTY", "LINESTRING (1 1)", "LINESTRING Z (0 0 1, 2 2 3)"]
ODD += ["MULTILINESTRING ((0 0, 1 2), (3 3, 4 4))", "CIRCULARSTRING (0 0, 1 1, 2 0)"]
ODD += ["LINESTRING M (0 0 7, 1 1 8)", "MULTILINESTRING ZM ((0 0 1 2, 3 4 5 6))"]
ODD += ["MULTILINESTRING EMPTY", "MULTICURVE (COMPOUNDCURVE ((5 5, 0 0), (0 0, 1 1)))"]
ODD += ["GEOMETRYCOLLECTION (POINT (1 1), LINESTRING (0 0, 3 3))", "POINT (1 1)"]


def package(folder, shapes, name="main roads"):
    path = str(folder / FILE_NAME)
    store = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    table = store.CreateLayer(name, options=["SPATIAL_INDEX=NO"])
    for name, kind in {**FIELDS, "opened": ogr.OFTDate}.items():
        table.CreateField(ogr.FieldDefn(name, kind))
    table.StartTransaction()
    for row, shape in enumerate(shapes):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetFID(100 - 3 * row)
        feature.SetGeometry(shape and ogr.CreateGeometryFromWkt(shape))
        for name, cell in zip(FIELDS, (row, f"Straße {row}", 30.0 * row) if row else ()):
            feature[name] = cell
        table.CreateFeature(feature)
    table.CommitTransaction()
    return path


def change(path, script):
    with closing(sqlite3.connect(path)) as store:
        store.executescript(script)


def read(roads, fields):
    """Whether the file was read directly. If so, it gave what QGIS gives."""
    context = QgsProcessingContext()
    tool = QgsApplication.processingRegistry().algorithmById("stc:ranksites")
    source = capture_sources(tool, {"NETWORK": roads}, context)[0]["NETWORK"]
    found = packaged_lines.packaged_lines(source, fields, SILENT)
    if found is None:
        return False
    features = list(roads.getFeatures())
    assert found.ids == [feature.id() for feature in features]
    for name, cells in zip(fields, found.columns):
        assert repr(cells) == repr([plain_value(feature[name]) for feature in features])
    for ours, theirs in zip(found.lines, line_arrays([one.geometry() for one in features])):
        assert_array_equal(ours, theirs)
    return True


@pytest.mark.parametrize("shapes", [PLAIN * 2, ONE_PART, PLAIN + ODD + ONE_PART + PLAIN])
def test_rows_and_lines_are_those_of_qgis(shapes, tmp_path, monkeypatch):
    monkeypatch.setattr(packaged_lines, "ROWS_PER_BATCH", 2)
    monkeypatch.setattr(packaged_lines, "_ROWS_PER_FETCH", 1)
    assert read(QgsVectorLayer(package(tmp_path, shapes)), ["fid", *FIELDS])


@pytest.mark.parametrize("name", ["select", 'it\'s "odd"; --', "Дороги 1.5%"])
def test_any_name_serves_for_a_table_or_a_column(name, tmp_path):
    path = package(tmp_path, PLAIN, name)
    quoted = '"' + name.replace('"', '""') + '"'
    change(path, f"ALTER TABLE {quoted} RENAME lanes TO {quoted}")
    assert read(QgsVectorLayer(f"{path}|layername={name}"), [name])


@pytest.mark.parametrize(
    ("kind", "cell"),
    [
        *(("BOOLEAN", "1"), ("TINYINT", "3"), ("FLOAT", "0.1"), ("REAL", "9e999")),
        *(("INTEGER", "1 << 60"), ("MEDIUMINT", "-1 << 31"), ("INT", "1 << 40")),
        *(("TEXT(2)", "'long'"), ("TEXT", "''"), ("TEXT", "CAST(x'e9' AS TEXT)")),
    ],
)
def test_cells_and_nulls_are_those_of_qgis_or_left_to_it(kind, cell, tmp_path):
    path = package(tmp_path, PLAIN)
    change(path, f'ALTER TABLE "main roads" ADD extra {kind}')
    change(path, f'UPDATE "main roads" SET extra = {cell} WHERE fid = 100')
    roads = QgsVectorLayer(path)
    assert read(roads, ["lanes"])
    read(roads, ["extra"])


def test_json_fields_are_left_to_qgis(tmp_path):
    path = package(tmp_path, PLAIN)
    store, field = ogr.Open(path, update=True), ogr.FieldDefn("rules", ogr.OFTString)
    field.SetSubType(ogr.OFSTJSON)
    store.GetLayer().CreateField(field)
    del store
    change(path, """UPDATE "main roads" SET rules = '"yes"'""")
    roads = QgsVectorLayer(path)
    assert read(roads, ["lanes"]) and not read(roads, ["rules"])


def test_virtual_and_joined_fields_are_left_to_qgis(tmp_path, project):
    roads = project.addMapLayer(QgsVectorLayer(package(tmp_path, PLAIN)))
    roads.addExpressionField("3", QgsField("width", roads.fields().field("lanes").type()))
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(project.addMapLayer(layer([KM], key=[1], toll=[5])))
    join.setJoinFieldName("key")
    join.setTargetFieldName("lanes")
    join.setPrefix("")
    assert roads.addJoin(join) and read(roads, ["lanes"])
    assert not any(read(roads, [name]) for name in ("width", "toll"))


def test_a_view_is_left_to_qgis(tmp_path):
    path = package(tmp_path, PLAIN)
    change(
        path,
        """CREATE VIEW fast AS SELECT fid, geom, speed FROM "main roads" WHERE speed > 0;
        INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('fast', 'features', 0);
        INSERT INTO gpkg_geometry_columns VALUES ('fast', 'geom', 'LINESTRING', 0, 0, 0);""",
    )
    view = QgsVectorLayer(f"{path}|layername=fast")
    assert view.featureCount() == 1 and not read(view, ["speed"])
    assert read(QgsVectorLayer(f"{path}|layername=main roads"), ["speed"])


def test_a_read_only_folder_is_read_and_left_as_it_was(tmp_path):
    roads = QgsVectorLayer(package(tmp_path, PLAIN))
    tmp_path.chmod(0o555)
    try:
        assert read(roads, ["speed"]) and len(list(tmp_path.iterdir())) == 1
    finally:
        tmp_path.chmod(0o755)


def test_edits_that_are_still_in_the_write_ahead_log_count(tmp_path):
    path = package(tmp_path, PLAIN)
    with closing(sqlite3.connect(path)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.executescript('UPDATE "main roads" SET speed = 77')
        roads = QgsVectorLayer(path)
        assert os.path.getsize(f"{path}-wal") > 0
        assert read(roads, ["speed"]) and roads.getFeature(100)["speed"] == 77


def test_edits_in_an_open_transaction_are_left_to_qgis(tmp_path, project):
    if hasattr(project, "setTransactionMode"):
        project.setTransactionMode(Qgis.TransactionMode.AutomaticGroups)
    else:
        project.setAutoTransaction(True)
    roads = project.addMapLayer(QgsVectorLayer(package(tmp_path, PLAIN)))
    roads.startEditing()
    roads.changeAttributeValue(100, roads.fields().indexOf("speed"), 120)
    assert not read(roads, ["speed"])
    assert roads.commitChanges(False) and read(roads, ["speed"])
    roads.rollBack()


def test_the_crs_set_on_the_layer_overrides_that_of_the_file(tmp_path):
    plain = layer([KM], speed=[60])
    crs = plain.crs()
    plain.setCrs(QgsCoordinateReferenceSystem("EPSG:2263"))
    native("savefeatures", INPUT=plain, OUTPUT=str(tmp_path / "roads.gpkg"))
    roads = QgsVectorLayer(str(tmp_path / "roads.gpkg"))
    roads.setCrs(crs)
    assert read(roads, ["speed"]) and minutes(roads)[0, 1] == pytest.approx(1, abs=1e-4)


def test_cells_that_qgis_converts_are_left_to_it(tmp_path):
    path = package(tmp_path, PLAIN)
    change(path, """UPDATE "main roads" SET speed = '30 mph'""")
    roads = QgsVectorLayer(path)
    assert read(roads, ["lanes"]) and not read(roads, ["speed"]) and not read(roads, ["opened"])


def test_selections_filters_and_unsaved_edits_count(tmp_path, project):
    both = layer([KM, KM], speed=[60, 30])
    native("savefeatures", INPUT=both, OUTPUT=str(tmp_path / "roads.gpkg"))
    roads = project.addMapLayer(QgsVectorLayer(str(tmp_path / "roads.gpkg")))
    times = [minutes(roads)]
    roads.selectByIds([2])
    times.append(minutes(QgsProcessingFeatureSourceDefinition(roads.id(), True)))
    roads.setSubsetString("speed = 30")
    times.append(minutes(roads))
    roads.setSubsetString("")
    roads.startEditing()
    roads.changeAttributeValue(1, roads.fields().indexOf("speed"), 120)
    times.append(minutes(roads))
    roads.commitChanges()
    times.append(minutes(roads))
    assert np.array(times)[:, 0, 1] == pytest.approx([1, 2, 2, 0.5, 0.5], abs=1e-4)
