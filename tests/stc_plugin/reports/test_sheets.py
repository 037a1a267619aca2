"""What tables.xlsx holds. On this street, a kilometre is a minute."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
from qgis.core import QgsProcessingContext
from qgis_helpers import box, layer, refused, run
from report_helpers import nothing_drawn, report_of, study
from stc_siting.solver.record.record import Record
from stc_siting.solver.record.words import NO_FIGURE, minutes, percent, reworded, whole
from stc_siting.stc_plugin.algorithms.steps import study_folder
from stc_siting.stc_plugin.algorithms.steps.study_folder import write_tables
from stc_siting.stc_plugin.files.workbook import write_workbook
from stc_siting.stc_plugin.reports.comparison import Measure, comparison_table
from stc_siting.stc_plugin.reports.content import Heading, Report, Table
from stc_siting.stc_plugin.reports.sheets import sheets_of

PLACES = [(10_000 * number, 0) for number in range(5)]
BARE_NUMBER = re.compile(r"[\d.,]+$")
STARTS_AS_NUMBER = re.compile(r"(at most |at least |under )?[+−-]?\d")


def read(path):
    """Each sheet's columns by title, with the types that the file gives."""
    with zipfile.ZipFile(path) as book:
        parts = {name: ElementTree.fromstring(book.read(name)) for name in book.namelist()}
    texts = [text.text or "" for text in parts["xl/sharedStrings.xml"].iterfind(".//{*}t")]
    sheets = {}
    for number, sheet in enumerate(parts["xl/workbook.xml"].iterfind(".//{*}sheet"), 1):
        part = parts[f"xl/worksheets/sheet{number}.xml"]
        assert part.find(".//{*}f") is None
        header, *rows = (
            {
                cell.get("r").rstrip("0123456789"): (
                    texts[int(cell[0].text)] if cell.get("t") == "s" else float(cell[0].text)
                )
                for cell in row
            }
            for row in part.iterfind(".//{*}row")
        )
        columns = {title: [row.get(letter) for row in rows] for letter, title in header.items()}
        sheets[sheet.get("name")] = columns
    return sheets


@pytest.fixture
def written(tmp_path):
    def write(*blocks):
        path = tmp_path / "blocks.xlsx"
        write_workbook(path, sheets_of(Report("Study", Record(), list(blocks))))
        return read(path)

    return write


@pytest.fixture
def street(tmp_path, project):
    return {
        "CONSUMERS": layer(PLACES, id=list("abcde"), demand=[60, 60, 60, 60, 240]),
        "NETWORK": layer([PLACES], speed=[60]),
        "EXISTING": layer(PLACES[:1], id=["old"], name=["Old depot"]),
        "FOLDER": tmp_path / "study",
    }


def test_the_users_text_stays_text(written):
    names = ["007", "1e5", "=1+1", "2024-01-01", "TRUE", "<b>&amp;", "مدرسة النور", "北京 𠮷"]
    rows = [(name, whole(1)) for name in [*names, "bell\x07", "_x0041_"]]
    sheet = written(Table(("Site", "=A1"), rows))["Summary"]
    assert sheet == {"Site": [*names, "bell", "_x005F_x0041_"], "=A1": [1] * 10}


def test_sheet_names_are_legal_and_unique(written):
    headings = ["'Plot [A]: a/b?'", "x" * 40, "X" * 41, "𠮷" * 20, "History", "*", "Credits"]
    table = Table(("Site",), [("A",)])
    sheets = written(*(block for text in headings for block in (Heading(text), table)))
    assert list(sheets) == [
        *("Plot A a b", "x" * 31, "X" * 29 + " 2", "𠮷" * 15),
        *("History 2", "Table", "Credits", "Credits 2"),
    ]


def test_units_that_differ_by_row_stand_beside_the_unrounded_numbers(written):
    measures = [
        Measure("Sites", [2, 2], whole, is_relative=False),
        Measure("Mean minutes", [12.5, 10.125], minutes),
        Measure("In time", [0.372, 0.5], percent, is_share=True),
        Measure("Cost", [float("nan"), 7]),
    ]
    assert written(comparison_table(("Today", "Proposed"), measures))["Summary"] == {
        "Name": ["Sites", "Mean minutes", "In time", "Cost"],
        "Today": [2, 12.5, 37.2, None],
        "Proposed": [2, 10.125, 50, 7],
        "Unit": [None, None, "%", None],
        "Change": [0, -19, 12.8, None],
        "Change: unit": [None, "%", "percentage points", None],
    }


def test_words_among_numbers_get_their_own_column(written):
    bound = reworded("at most 80%", percent(0.8), "at most")
    table = Table(("Best",), [("proven",), (bound,), (NO_FIGURE,), ("–",)])
    assert written(table)["Summary"] == {
        "Best (%)": [None, 80, None, None],
        "Best: note": ["proven", "at most", None, None],
    }


def numbers_left_as_text(report):
    """Our own words may begin with a digit only in the settings and a table's first column."""
    table_count, found = sum(isinstance(block, Table) for block in report.blocks), []
    for number, sheet in enumerate(sheets_of(report)):
        for place, (title, cells) in enumerate(sheet.columns):
            pattern = STARTS_AS_NUMBER if place and number < table_count else BARE_NUMBER
            texts = [cell for cell in cells if isinstance(cell, str)]
            found += [(sheet.name, title, text) for text in texts if pattern.match(text)]
    return found


@pytest.mark.parametrize(
    "job",
    [
        {"COUNT": 2, "CURRENCY": "€", "DROP_SIZE": 1, "VAN_LOAD": 20, "VAN_COST": 60},
        {"GOAL": 1, "COUNT": 1, "CUTOFF": 11},
        {"GOAL": 2, "CUTOFF": 11},
        {"GOAL": 3, "COUNT": 1},
        {"GOAL": 4, "COUNT": 1, "STAY_AWAY": 5},
    ],
)
def test_no_number_of_any_goal_is_left_as_text(street, job):
    outlines = [box(x - 50, -50, x + 50, 50) for x, _ in PLACES[1:]]
    plots = layer(outlines, id=list("pqrs"), land_cost=[4e4, 3e4, 2e4, 1e4])
    found = study(**street, **job, CANDIDATES=plots)
    assert "The shortlist" in found.headings
    assert numbers_left_as_text(found.report) == []
    options = layer([(25_000, 0)], option=["Offer"])
    compared = report_of("compareoptions", STUDY=street["FOLDER"], OPTIONS=options, KEEP=False)
    assert compared.row("Sites") and numbers_left_as_text(compared.report) == []


def test_a_table_that_the_pages_cut_short_is_whole(street, written):
    spots = [(2500 * number, 0) for number in range(12)]
    job = {
        "EXISTING": layer(spots, name=[f"Ours {number}" for number in range(12)]),
        "COMPETITORS": layer([(x + 500, 0) for x, _ in spots], name=list("abcdefghijkl")),
    }
    found = study(**street | job, GOAL=4, COUNT=1)
    assert len(found.table("Site", "Proposed")) == 22
    sheets = written(*found.report.blocks).values()
    (losers,) = (sheet for sheet in sheets if {"Site", "Proposed"} <= set(sheet))
    assert len(losers["Site"]) == 24


def test_the_folder_keeps_an_edited_workbook_and_spares_a_foreign_one(street):
    def run_study():
        with nothing_drawn(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(study_folder, "write_tables", write_tables)
            return run("sitingstudy", context=QgsProcessingContext(), **street, COUNT=1)

    path = street["FOLDER"] / "tables.xlsx"
    cost = run_study()["TOTAL_COST"]
    sheets = read(path)
    assert sheets["Summary"]["Proposed"][:2] == [2, pytest.approx(cost)]
    assert {"Settings behind this result", "Credits"} <= set(sheets)
    run_study()
    assert not list(path.parent.glob("kept_*"))

    with zipfile.ZipFile(path, "a") as book:
        book.writestr("xl/mine.xml", "<mine/>")
        book.comment = b""
    edited = path.read_bytes()
    run_study()
    (kept,) = path.parent.glob("kept_*")
    assert (kept / path.name).read_bytes() == edited != path.read_bytes()

    path.write_text("mine")
    refused("tables.xlsx, which exists", "sitingstudy", **street, COUNT=1)
    assert path.read_text() == "mine"
