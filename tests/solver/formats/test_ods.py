import zipfile

import pytest
from stc_siting.solver.formats.workbooks.ods import read_ods
from stc_siting.solver.formats.workbooks.sheet import UNSAVED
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
        ('office:time-value="PT1H05M09.5S"', "<text:p>1:05</text:p>", "01:05:09.500"),
        ('office:time-value="PT36H30M00S"', "<text:p>12:30</text:p>", "36:30:00"),
        ('office:time-value="P1DT45M"', "", "24:45:00"),
        ('office:time-value="-PT90M"', "", "-01:30:00"),
        ('table:formula="of:=1-1" office:value="0"', "<text:p>0</text:p>", 0),
        ('table:formula="of:=1+1" office:value="2"', "", 2),
        ('table:formula="of:=1+1" office:value="0"', "", f"{UNSAVED} in cell A1"),
        ("", "<text:h>Old<text:line-break/><text:span>Mill</text:span></text:h>", "Old\nMill"),
        ("", "<text:p>東京<text:ruby-text>とうきょう</text:ruby-text></text:p>", "東京"),
        ("", "<draw:rect><text:p>Draft</text:p></draw:rect><text:p>Mill</text:p>", "Mill"),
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
