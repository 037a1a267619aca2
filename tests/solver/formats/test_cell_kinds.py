"""Placeholders of formulas, durations and strings, as workbooks hold them."""

import struct
import zipfile

import pytest
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.matrices import minutes_from_table
from stc_siting.solver.formats.tables import parse_table
from stc_siting.solver.formats.workbooks.ods import read_ods
from stc_siting.solver.formats.workbooks.table import table_from_sheet
from stc_siting.solver.formats.workbooks.xls import read_xls
from stc_siting.solver.formats.workbooks.xlsx import read_xlsx
from stc_siting.solver.progress import SILENT, Progress
from workbook_helpers import OFFICE, biff_record, xls_file

TO_CALCULATE = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
ZERO, TWO = "<c><f>A1</f><v>0</v></c>", "<c><f>A1</f><v>2</v></c>"
RECALCID, UNCALCED = biff_record(0x1C1, "HxxI", 0x1C1, 1), biff_record(0x5E, "2x")


def inline(text):
    return f'<c t="inlineStr"><is><t>{text}</t></is></c>'


def xlsx_sheet(folder, cells, settings="", style=0, strings=""):
    """The cells are the minutes from a to 1, 2 and so on. Their second style is `style`."""
    rows = [inline("origin") + inline("destination") + inline("minutes")]
    rows += [f"{inline('a')}<c><v>{to}</v></c>{cell}" for to, cell in enumerate(cells, 1)]
    code = f'<numFmt numFmtId="164" formatCode="{style}"/>'
    used = 164 if isinstance(style, str) else style

    def links(*kinds):
        return "".join(f'<Relationship Id="{k}" Type="{OFFICE}/{k}" Target="{k}"/>' for k in kinds)

    parts = {
        "_rels/.rels": links("officeDocument"),
        "_rels/officeDocument.rels": links("worksheet", "styles", "sharedStrings"),
        "officeDocument": f'<sheet name="Data" id="worksheet"/>{settings}',
        "worksheet": "".join(f"<row>{row}</row>" for row in rows),
        "styles": f'{code}<cellXfs><xf numFmtId="0"/><xf numFmtId="{used}"/></cellXfs>',
        "sharedStrings": strings,
    }
    with zipfile.ZipFile(folder / "book.xlsx", "w") as book:
        for name, xml in parts.items():
            book.writestr(name, f"<part>{xml}</part>")
    return read_xlsx(folder / "book.xlsx", None, SILENT)[0]


def xls_row(folder, records, shared=b""):
    (folder / "book.xls").write_bytes(xls_file({"Data": records}, shared=shared))
    return list(read_xls(folder / "book.xls", SILENT)[0].rows.get(1, {}).values())


def minutes(sheet, progress=SILENT):
    table = table_from_sheet("book", sheet, progress)
    return minutes_from_table(table, ["a"], table.ids("destination"))[0].tolist()


@pytest.mark.parametrize(
    ("cell", "settings"),
    [
        (ZERO, TO_CALCULATE),
        (ZERO, '<calcPr calcMode="manual" calcOnSave="0"/>'),
        ('<c t="str"><f>A1</f><v></v></c>', TO_CALCULATE),
        ("<c><f>A1</f><v/></c>", ""),
    ],
)
def test_a_placeholder_is_refused(tmp_path, cell, settings):
    with pytest.raises(InputError, match="formula with no saved value in cell C3"):
        minutes(xlsx_sheet(tmp_path, ["<c><v>5</v></c>", cell], settings))


@pytest.mark.parametrize(
    ("cells", "settings", "is_doubted"),
    [
        ([ZERO, "<c><v>2</v></c>"], '<calcPr calcId="191029"/>', False),
        (["<c><v>0</v></c>", TWO], TO_CALCULATE, False),
        ([ZERO, TWO], TO_CALCULATE, True),
    ],
)
def test_a_real_zero_is_read(tmp_path, cells, settings, is_doubted):
    warnings = []
    progress = Progress(on_guess=warnings.append)
    assert minutes(xlsx_sheet(tmp_path, cells, settings), progress) == [0, 2]
    assert any("formulas in C2" in text for text in warnings) == is_doubted


@pytest.mark.parametrize(("result", "real"), [(bytes(8), [0]), (b"\x03\0\0\0\0\0\xff\xff", [])])
def test_xls_results_count_if_a_program_calculated_them(tmp_path, result, real):
    formula = biff_record(0x06, "3H8s8x", 0, 0, 0, result)
    unsaved = ["a formula with no saved value in cell A1"]
    assert xls_row(tmp_path, formula, RECALCID) == real
    assert xls_row(tmp_path, formula) == unsaved
    assert xls_row(tmp_path, UNCALCED + formula, RECALCID) == unsaved


@pytest.mark.parametrize(
    "style", [20, 21, 32, 45, 46, 47, "[mm]", "[H]:MM", "[ss]", "mm:ss.0", "[$-F400]h:mm:ss AM/PM"]
)
def test_a_duration_is_read_whatever_the_title_says(tmp_path, style):
    times = [30, 0.755, 1500]
    cells = [f'<c s="1"><v>{time / 1440}</v></c>' for time in times]
    assert minutes(xlsx_sheet(tmp_path, cells, style=style)) == pytest.approx(times)


@pytest.mark.parametrize("style", ["0 &quot;min&quot;", r"0\h", "[Red]0", "[Magenta]0", "General"])
def test_letters_in_a_format_do_not_make_a_duration(tmp_path, style):
    assert minutes(xlsx_sheet(tmp_path, ['<c s="1"><v>3</v></c>'], style=style)) == [3]


@pytest.mark.parametrize(("style", "days"), [(14, 0.5), (14, 3), (31, 3), (20, 45000.5)])
def test_a_date_is_no_duration(tmp_path, style, days):
    with pytest.raises(InputError, match="is not a number"):
        minutes(xlsx_sheet(tmp_path, [f'<c s="1"><v>{days}</v></c>'], style=style))


def test_an_xls_duration_goes_past_a_day(tmp_path):
    cell = biff_record(0x203, "3Hd", 0, 0, 0, 1.5)
    assert xls_row(tmp_path, cell, biff_record(0xE0, "2H", 0, 46)) == ["36:00:00"]


@pytest.mark.parametrize(
    ("title", "text", "expected"),
    [
        ("time", "0:45:30", 45.5),
        ("seconds", "1 day 01:00:00", 1500),
        ("time (h:mm)", "0:45", 45),
        ("hours", "0:45", 45),
        ("time (mm:ss)", "0:45", 0.75),
    ],
)
@pytest.mark.parametrize("form", ["from,to,{}\na,x,{}\na,y,0\n", "{},x,y\na,{},0\n"])
def test_a_duration_may_be_text(form, title, text, expected):
    table = parse_table(form.format(title, text), "t.csv")
    assert minutes_from_table(table, ["a"], ["x", "y"]).tolist() == [[expected, 0]]


@pytest.mark.parametrize(
    ("cells", "words"),
    [("0:45,0:50", r"\(h:mm\) or \(mm:ss\)"), ("0:45:00,0.02", "'0.02' is a plain number")],
)
def test_an_unclear_duration_is_refused(cells, words):
    with pytest.raises(InputError, match=words):
        minutes_from_table(parse_table(f"minutes,x,y\na,{cells}\n", "t.csv"), ["a"], ["x", "y"])


@pytest.mark.parametrize(
    ("xml", "text"),
    [
        ("<r><rPr><b/></rPr><t>Old </t></r> <r><t>Mill</t></r>", "Old Mill"),
        ("<t>東京</t><rPh><t>トウキョウ</t></rPh><phoneticPr/>", "東京"),
        ("<t>_x0141_ód_x017a__x000A__xD842__xDFB7_</t>", "Łódź\n𠮷"),
        ("<t>_x005F_x0041_</t>", "_x0041_"),
    ],
)
def test_every_kind_of_xlsx_string_reads_alike(tmp_path, xml, text):
    cells = ['<c t="s"><v>0</v></c>', f'<c t="inlineStr"><is>{xml}</is></c>']
    cells += [f'<c t="inlineStr"><v>again</v><is>{xml}</is></c>']
    sheet = xlsx_sheet(tmp_path, cells, strings=f"<si>{xml}</si>")
    assert [sheet.rows[row][3] for row in (2, 3, 4)] == [text] * 3


def test_the_text_of_a_formula_is_read(tmp_path):
    sheet = xlsx_sheet(tmp_path, ['<c t="str"><f>A1</f><v>007_x0141_</v></c>'], TO_CALCULATE)
    assert sheet.rows[2][3] == "007Ł"


def test_xls_rich_text_and_the_text_of_a_formula_are_read(tmp_path):
    rich = biff_record(0xD6, "4H5s6s", 0, 0, 0, 4, b"\0Mill", struct.pack("<3H", 1, 0, 5))
    formula = biff_record(0x06, "3H6xH8x", 0, 1, 0, 0xFFFF) + biff_record(
        0x207, "H", 4, text="Łódź"
    )
    assert xls_row(tmp_path, rich + formula) == ["Mill", "Łódź"]


@pytest.mark.parametrize(
    ("code", "value", "cell"),
    [
        ("0.00&quot;° S&quot;", 33.5, "33.5 S"),
        (r"0.00°\W", 70, "70 W"),
        ("[h]°mm\\ ss&quot; S&quot;", 1.5, "36:00:00 S"),
        ("[h]°mm\\ s", 1.5, "36:00:00"),
        ("0.0&quot;°N&quot;;0.0&quot;°S&quot;", 33.5, 33.5),
        ("0.0&quot;°N&quot;;0.0&quot;°S&quot;", -33.5, -33.5),
        ("[&lt;0]0.0&quot;°S&quot;;0.0&quot;°N&quot;", 33.5, 33.5),
        ("0&quot; W&quot;", 60, 60),
    ],
)
def test_a_hemisphere_that_only_the_format_shows_is_kept(tmp_path, code, value, cell):
    sheet = xlsx_sheet(tmp_path, [f'<c s="1"><v>{value}</v></c>'], style=code)
    assert sheet.rows[2][3] == cell


def test_a_hemisphere_that_an_ods_cell_shows_is_kept(tmp_path):
    shown = {33.5: "33.50° S", -33.5: "33.50° S", 9: "9° E"}
    cells = [f'<table-cell value="{value}"><p>{shown[value]}</p></table-cell>' for value in shown]
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("content.xml", f"<table><table-row>{''.join(cells)}</table-row></table>")
    assert read_ods(tmp_path / "book.ods", SILENT)[0].rows[1] == {1: "33.5 S", 2: -33.5, 3: 9}
