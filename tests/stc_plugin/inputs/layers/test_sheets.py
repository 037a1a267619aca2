"""What the readers take from QGIS's own reading of a table."""

import pytest
from qgis.core import NULL
from qgis.PyQt.QtCore import QDate, QTime
from qgis_helpers import refused, run
from stc_siting.stc_plugin.inputs.layers import sheets
from workbook_helpers import biff_record, write_book

HEADER = ["id", "lon", "lat", "demand"]
ZONES = [HEADER, ["a", 15.0, 60.0, 10], ["b", 15.01, 60.0, 20], ["c", 15.02, 60.0, 40]]


@pytest.mark.parametrize(
    ("value", "plain"),
    [
        (NULL, None),
        (QDate(2024, 3, 1), "2024-03-01"),
        (QTime(7, 5), "07:05:00"),
        (["Åre", QDate(2024, 3, 1)], '["Åre", "2024-03-01"]'),
        ({"lanes": 2}, '{"lanes": 2}'),
    ],
)
def test_qts_values_become_plain_ones(value, plain):
    assert sheets.plain_value(value) == plain


def test_a_book_of_an_older_format_is_read_by_gdal_with_a_warning(tmp_path):
    """BIFF2 is a bare list of records: start, code page, size, cells and end."""
    records = biff_record(0x09, "2H", 2, 0x10) + biff_record(0x42, "H", 1252)
    records += biff_record(0x00, "4H", 0, 4, 0, 4)
    for row, cells in enumerate(ZONES):
        for at, cell in enumerate(cells):
            if isinstance(cell, str):
                records += biff_record(0x04, f"2H3x{len(cell) + 1}p", row, at, cell.encode())
            else:
                records += biff_record(0x03, "2H3xd", row, at, cell)
    path = tmp_path / "book.xls"
    path.write_bytes(records + biff_record(0x0A))
    result = run("ranksites", CONSUMERS=path, STRAIGHT_LINES=True)
    assert result["SERVED"] == 70 and "Save it as .xlsx" in result["log"]


def test_a_file_that_is_no_workbook_is_refused_by_name(tmp_path):
    path = tmp_path / "book.xls"
    path.write_bytes(bytes(600))
    refused("book.xls cannot be opened", "ranksites", CONSUMERS=path, STRAIGHT_LINES=True)


def test_a_sheet_that_is_given_by_its_position_is_taken_and_named(tmp_path):
    path = write_book(tmp_path / "book.xlsx", {"Old": ZONES[:3], "New": ZONES})
    result = run("ranksites", CONSUMERS=f"{path}|layerid=1", STRAIGHT_LINES=True)
    assert result["SERVED"] == 70 and "took the sheet 'New'" in result["log"]
