"""Workbooks with several sheets, merges, errors and stray cells, through the tools."""

import time
import zipfile

import pytest
from qgis.core import QgsFeature, QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from qgis_helpers import column, native, refused, run, worked_example
from stc_siting.solver.errors import Cancelled, InputError
from stc_siting.solver.progress import SILENT, Progress
from stc_siting.stc_plugin.inputs.layers.sheets import read_sheet
from workbook_helpers import ERROR, FORMULA, write_book

HEADER = ["id", "lon", "lat", "demand"]
ZONES = [HEADER, ["a", 15.0, 60.0, 10], ["b", 15.01, 60.0, 20], ["c", 15.02, 60.0, 40]]
ROUGH = {"STRAIGHT_LINES": True}


@pytest.fixture(params=["xlsx", "xlsm", "ods", "xls"])
def book(request, tmp_path):
    def write(sheets, **options):
        named = sheets if isinstance(sheets, dict) else {"Data": sheets}
        return write_book(tmp_path / f"book.{request.param}", named, **options)

    return write


def ranked(zones, **more):
    return run("ranksites", CONSUMERS=zones, **ROUGH, **more)


def test_the_visible_table_is_taken_and_named(book):
    cover = [["Study"], ["Author", "Us"], ["Year", 2023], ["State", "Draft"]]
    result = ranked(book({"Old": ZONES[:3], "Front": cover, "New": ZONES}, hidden=["Old"]))
    assert result["SERVED"] == 70 and "took the sheet 'New'" in result["log"]


def test_of_two_tables_one_must_be_chosen(book):
    path = book({"Old": ZONES[:3], "New": ZONES})
    refused("'Old'.*'New'.*layername=", "ranksites", CONSUMERS=path, **ROUGH)
    assert ranked(f"{path}|layername=New")["SERVED"] == 70


@pytest.mark.parametrize("book", ["xlsx", "ods"], indirect=True)
def test_unsaved_edits_are_used_with_a_warning_of_what_goes_unseen(book):
    zones = QgsVectorLayer(str(book({"Zones": ZONES})))
    zones.startEditing()
    zones.deleteFeature(max(feature.id() for feature in zones.getFeatures()))
    result = ranked(zones)
    zones.rollBack()
    assert result["SERVED"] == 30 and "has unsaved edits, so merged cells" in result["log"]


@pytest.mark.parametrize("book", ["xlsx", "ods"], indirect=True)
def test_a_layer_keeps_its_sheet(book):
    path = book({"New": ZONES, "Old": ZONES[:3]}, hidden=["Old"])
    assert ranked(QgsVectorLayer(f"{path}|layername=Old"))["SERVED"] == 30


@pytest.mark.parametrize("book", ["xlsx", "ods"], indirect=True)
def test_the_providers_name_for_an_untitled_field_serves(book):
    path = book([["Zones"], [], [*HEADER[:3], "crates"], *ZONES[1:]])
    assert ranked(path, DEMAND_FIELD="Field4")["SERVED"] == 70


def test_a_matrix_sheet_can_be_chosen(book, tmp_path):
    times = [["hours", "x", "y"], ["a", 1, 2], ["b", 1, 1], ["c", 2, 1]]
    path = book({"Other": times[:2], "Times": times})
    example = worked_example(tmp_path)
    result = run("ranksites", **{**example, "SECOND_LEG": f"{path}|layername=Times"})
    assert column(result["OUTPUT"], "util") == column(run("ranksites", **example)["OUTPUT"], "util")


@pytest.mark.parametrize("fault", [ERROR, FORMULA])
def test_a_cell_with_no_value_matters_only_in_a_used_column(book, fault):
    refused("cell D3", "ranksites", CONSUMERS=book([*ZONES[:2], ["b", 15, 60, fault]]), **ROUGH)
    assert ranked(book([[*HEADER, "remark"], [*ZONES[1], fault], *ZONES[2:]]))["SERVED"] == 70


def test_a_merged_amount_is_refused(book):
    path = book([*ZONES[:2], ["b", 15.01, 60.0], ZONES[3]], merges=[(2, 4, 3, 4)])
    refused("D2:D3", "ranksites", CONSUMERS=path, **ROUGH)


def test_merged_names_are_filled_down_under_a_merged_title(book, tmp_path):
    rows = [["Wheat"], ["supplier", "consumer", "amount"]]
    rows += [["P", "x", 30], [None, "y", 20], ["Q", "x", 10], [None, "y", 40]]
    path = book(rows, merges=[(1, 1, 1, 3), (3, 1, 4, 1), (5, 1, 6, 1)])
    result = run("ranksites", **{**worked_example(tmp_path), "DEMAND": path})
    assert result["SERVED"] == 100 and "A3:A4" in result["log"]


def test_hidden_rows_are_read_and_mentioned(book):
    result = ranked(book(ZONES, hidden_rows=[3]))
    assert result["SERVED"] == 70 and "1 hidden or filtered row" in result["log"]


@pytest.mark.parametrize("stray", [" ", "x"])
@pytest.mark.parametrize("book", ["xlsx", "ods"], indirect=True)
def test_far_cells_cost_no_time(book, stray):
    path = book(ZONES, far={(1, 16_384): stray, (1_048_576, 1): stray})
    start = time.process_time()
    assert ranked(path)["SERVED"] == 70
    assert time.process_time() - start < 5


@pytest.mark.parametrize("top", [[], [[]], [[], [], []], [["Zones"], []]])
@pytest.mark.parametrize("book", ["xlsx", "ods"], indirect=True)
def test_a_selection_is_honoured_whatever_is_above_the_header(book, project, top):
    path = book([*top, *ZONES])
    zones = project.addMapLayer(QgsVectorLayer(path, "zones"))
    zones.selectByIds([row.id() for row in zones.getFeatures() if row[0] in ("a", "c")])
    assert ranked(QgsProcessingFeatureSourceDefinition(zones.id(), True))["SERVED"] == 50


@pytest.mark.parametrize("book", ["xlsx", "ods"], indirect=True)
def test_dates_and_booleans_keep_their_meaning(book, tmp_path):
    path = tmp_path / book(ZONES).replace("book.", "typed.")
    table = QgsVectorLayer("None?field=id:string&field=day:date&field=open:boolean", "t", "memory")
    row = QgsFeature()
    row.setAttributes(["007", QDate(2024, 3, 1), True])
    table.dataProvider().addFeature(row)
    native("savefeatures", INPUT=table, OUTPUT=str(path))
    assert read_sheet(path, None, SILENT).columns == [["007"], ["2024-03-01"], [True]]


def test_reading_can_be_cancelled(book, tmp_path):
    with pytest.raises(Cancelled):
        read_sheet(tmp_path / book(ZONES), None, Progress(is_cancelled=lambda: True))


@pytest.mark.parametrize(
    ("content", "size", "words"),
    [
        (" ", 70_000_000, "unpacks to"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', 1, "entities"),
        ("<table>", 1, "cannot be opened"),
        (
            '<table><table-row number-rows-repeated="1000000">'
            '<table-cell value="1" number-columns-repeated="1000"/></table-row></table>',
            1,
            "cells",
        ),
    ],
)
def test_oversized_and_damaged_files_are_refused(tmp_path, content, size, words):
    with zipfile.ZipFile(tmp_path / "bad.ods", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("content.xml", content * size)
    with pytest.raises(InputError, match=words):
        read_sheet(tmp_path / "bad.ods", None, SILENT)
