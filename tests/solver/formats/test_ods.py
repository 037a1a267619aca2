import zipfile

import pytest
from stc_siting.solver.formats.workbooks.ods import read_ods
from stc_siting.solver.progress import SILENT

NOTE = "<office:annotation><text:p>Ask the office</text:p></office:annotation>"


def sheet_of(folder, attributes, inside="", repeats=1):
    with zipfile.ZipFile(folder / "book.ods", "w") as book:
        book.writestr(
            "content.xml",
            f'<table:table><table:table-row table:number-rows-repeated="{repeats}">'
            f"<table:table-cell {attributes}>{inside}</table:table-cell>"
            "</table:table-row></table:table>",
        )
    (sheet,) = read_ods(folder / "book.ods", SILENT)
    return sheet


@pytest.mark.parametrize(
    ("attributes", "inside", "value"),
    [
        ('office:boolean-value="true"', "<text:p>WAHR</text:p>", True),
        ('office:boolean-value="false"', "<text:p>FALSCH</text:p>", False),
        ('office:date-value="2024-03-01"', "<text:p>1.3.24</text:p>", "2024-03-01"),
        ('office:time-value="PT1H05M09.5S"', "<text:p>1:05</text:p>", "01:05:09"),
        ('calcext:value-type="error"', "<text:p>#WERT!</text:p>", "#WERT! in cell A1"),
        ("", '<text:p>Old<text:s text:c="2"/>Mill<text:tab/>Lane</text:p>', "Old  Mill Lane"),
        ("", f"{NOTE}<text:p>Mill</text:p>", "Mill"),
    ],
)
def test_a_cell_is_read_by_its_value_and_without_its_comment(tmp_path, attributes, inside, value):
    assert sheet_of(tmp_path, attributes, inside).rows == {1: {1: value}}


def test_a_repeated_row_counts_each_time(tmp_path):
    sheet = sheet_of(tmp_path, 'office:value="7"', repeats=3)
    assert sheet.rows == {1: {1: 7}, 2: {1: 7}, 3: {1: 7}}
