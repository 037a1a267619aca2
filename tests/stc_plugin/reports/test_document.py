"""The report as an OpenDocument text."""

import io
import random
import zipfile
from pathlib import Path
from xml.dom import minidom

import numpy as np
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.image import imsave
from matplotlib.textpath import TextPath
from qgis.core import QgsProcessingException
from qgis.PyQt.QtXml import QDomImplementation
from qgis_helpers import layer, run
from report_helpers import nothing_drawn
from stc_siting.solver.record.record import Record
from stc_siting.stc_plugin.reports.content import Facts, Heading, Paragraph, Picture, Report, Table
from stc_siting.stc_plugin.reports.document.package import write_document
from stc_siting.stc_plugin.reports.document.styles import CELL_PADDING_POINTS, TABLE_POINTS
from stc_siting.stc_plugin.reports.paper.sheet import PAPERS

MM_PER_POINT = 25.4 / 72


def picture(width, height, kind="png"):
    file = io.BytesIO()
    imsave(file, np.zeros((height, width)), format=kind)
    return Picture(f"<{width}> & {height}", file.getvalue())


def write(folder, *blocks, title="Schools", paper="A4", credit="© Survey"):
    report = Report(title, Record(date="2031-05-24"), list(blocks))
    report.record.add_credit(credit)
    write_document(folder / "report.odt", report, paper, None, "test")
    return folder / "report.odt"


def found(path, tag, part="content.xml"):
    with zipfile.ZipFile(path) as package:
        return minidom.parseString(package.read(part)).getElementsByTagName(tag)


def words(node):
    text = node.data if node.nodeType == node.TEXT_NODE else "".join(map(words, node.childNodes))
    return text.replace("\u200e", "")


def look(path, paragraph):
    """Its named style, and its alignment."""
    forms = {form.getAttribute("style:name"): form for form in found(path, "style:style")}
    form = forms[paragraph.getAttribute("text:style-name")]
    named = {
        style.getAttribute("style:name"): style.getAttribute("style:display-name")
        for style in found(path, "style:style", "styles.xml")
    }
    parent = form.getAttribute("style:parent-style-name")
    return named[parent], form.firstChild.getAttribute("fo:text-align")


def test_headings_and_tables_are_real_and_have_named_styles(tmp_path):
    table = Table(("Site", "Load"), [("A", "12"), ("All", "12")], strong_rows=[1])
    blocks = Heading("Who gains"), table, Facts({"Roads": "721"}), Heading("How sure", True)
    path = write(tmp_path, *blocks)
    headings = found(path, "text:h")
    assert list(map(words, headings)) == ["Who gains", "How sure"]
    assert {heading.getAttribute("text:outline-level") for heading in headings} == {"1"}
    assert {look(path, heading)[0] for heading in headings} == {"Heading 1"}
    assert list(map(words, found(path, "table:table-header-rows"))) == ["SiteLoad", "ItemDetails"]
    first, _ = found(path, "table:table")
    assert [look(path, cell) for cell in first.getElementsByTagName("text:p")] == [
        (style, side)
        for style in ("Table Heading", "Table Contents", "Table Strong")
        for side in ("", "end")
    ]
    # A font on the words themselves would outlast any template.
    assert not any(span.hasAttributes() for span in found(path, "text:span"))
    # Word joins two tables that have nothing between them.
    assert first.nextSibling.tagName == "text:p"


@pytest.mark.parametrize("paper", PAPERS)
def test_pictures_fit_the_paper_and_the_package_lists_them(tmp_path, paper):
    sizes = [(90, 30), (20, 200), (64, 48)]
    pictures = [picture(*sizes[0]), picture(*sizes[1]), picture(*sizes[2], "jpeg")]
    path = write(tmp_path, *pictures, paper=paper)
    (page,) = found(path, "style:page-layout-properties", "styles.xml")
    sides = ("width", "height")
    assert tuple(float(page.getAttribute(f"fo:page-{s}")[:-2]) for s in sides) == PAPERS[paper]
    for frame, size, given in zip(found(path, "draw:frame"), sizes, pictures):
        width, height = (float(frame.getAttribute(f"svg:{s}")[:-2]) * MM_PER_POINT for s in sides)
        assert width / height == pytest.approx(size[0] / size[1], rel=1e-3)
        assert width <= PAPERS[paper][0] - 29.9 and height < PAPERS[paper][1] - 60
        assert words(frame) == given.description
    links = [image.getAttribute("xlink:href") for image in found(path, "draw:image")]
    entries = found(path, "manifest:file-entry", "META-INF/manifest.xml")
    listed = {entry.getAttribute("manifest:full-path") for entry in entries}
    with zipfile.ZipFile(path) as package:
        assert [package.read(link)[:4] for link in links] == [b"\x89PNG"] * 3
        assert listed ^ set(package.namelist()) == {"/", "mimetype", "META-INF/manifest.xml"}
    assert path.read_bytes()[30:77] == b"mimetypeapplication/vnd.oasis.opendocument.text"


def test_a_picture_leaves_room_for_its_table_and_stays_with_its_lead(tmp_path):
    table = Table(("Opens", "Where"), [("A", "far " * 30)] * 8)
    blocks = Heading("Map"), Paragraph("Lead"), picture(90, 100), table, Paragraph("After")
    path = write(tmp_path, *blocks, Heading("Alone"), picture(90, 100))
    frames = found(path, "draw:frame")
    shrunk, alone = (float(frame.getAttribute("svg:height")[:-2]) for frame in frames)
    assert 0.5 * alone < shrunk < 0.9 * alone
    forms = {form.getAttribute("style:name"): form for form in found(path, "style:style")}
    by_text = {
        words(p): forms.get(p.getAttribute("text:style-name")) for p in found(path, "text:p")
    }
    assert by_text["Lead"].firstChild.getAttribute("fo:keep-with-next") == "always"
    assert not by_text["After"].firstChild.hasAttribute("fo:keep-with-next")
    # The word is 30.2 points wide in DejaVu Sans Bold, and the cell has 6 of padding.
    column = found(path, "style:table-column-properties")[0]
    assert float(column.getAttribute("style:column-width")[:-2]) > 36.2


def test_the_users_text_stays_text_in_its_own_cell(tmp_path):
    # As it is for the rest of a session, once QGIS has saved a project.
    QDomImplementation.setInvalidDataPolicy(QDomImplementation.InvalidDataPolicy.DropInvalidChars)
    kept = ["<b>", "&amp;", "]]>", "</text:p>", "مدرسة", "北京", "𠮷", "'\"", "{}", "a\xa0b"]
    gaps = [*"\0\a\t\n\r\x1b\x85\u2028\u2029\ud800\ufdd0\ufdd1\ufffc\uffff", "  "]
    choose = random.Random(1)
    pairs = [choose.choices(kept, k=2) for _ in gaps]
    texts = [gap.join(pair) for gap, pair in zip(gaps, pairs)]
    clean, long = [" ".join(pair) for pair in pairs], " ".join(texts)
    table = Table(("Name",), [(text,) for text in texts])
    path = write(tmp_path, Heading(long), table, Paragraph(long), title=long, credit="<&>\a北京")
    assert list(map(words, found(path, "table:table-cell"))) == ["Name", *clean]
    paragraphs, (title,) = found(path, "text:p"), found(path, "dc:title", "meta.xml")
    wholes = [paragraphs[0], *found(path, "text:h"), paragraphs[-1], title]
    assert list(map(words, wholes)) == [" ".join(clean)] * 4
    assert words(found(path, "style:footer", "styles.xml")[0]).startswith("2031-05-24 · <&> 北京")


def zones():
    return layer([(0, 0), (3000, 0), (0, 4000)], id=[1, 2, 3], demand=[5, 6, 7])


def study(folder):
    with nothing_drawn(has_document=True) as reports:
        given = {"CONSUMERS": zones(), "STRAIGHT_LINES": True, "COUNT": 1, "CELL_SIZE": 200}
        result = run("sitingstudy", **given, FOLDER=folder)
    return result, reports[0]


def save_as_a_word_processor(path):
    """It makes a new zip file, without our comment."""
    with zipfile.ZipFile(path) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    with zipfile.ZipFile(path, "w") as package:
        for name, data in parts.items():
            package.writestr(name, data.replace(b"</office:text>", b"<text:p/></office:text>"))
    return path.read_bytes()


@pytest.mark.usefixtures("project")
def test_a_studys_edited_document_is_kept_and_a_foreign_or_open_one_refused(tmp_path, monkeypatch):
    (_, report), path = study(tmp_path), tmp_path / "report.odt"
    headings = [block.text for block in report.blocks if isinstance(block, Heading)]
    assert list(map(words, found(path, "text:h"))) == headings
    edited = save_as_a_word_processor(path)
    assert "You may have edited report.odt" in study(tmp_path)[0]["log"]
    assert [kept.read_bytes() for kept in tmp_path.glob("kept_*/*")] == [edited]

    def open_unless_held(file, mode="r", *more, **options):
        if file == path and "+" in mode:
            raise PermissionError
        return open(file, mode, *more, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_unless_held)
        with pytest.raises(QgsProcessingException, match=r"report\.odt is open in another program"):
            study(tmp_path)
    mine = write(tmp_path).read_bytes()
    with pytest.raises(QgsProcessingException, match=r"report\.odt, which exists"):
        study(tmp_path)
    assert path.read_bytes() == mine


@pytest.mark.usefixtures("project")
def test_the_planning_report_writes_a_document_with_its_map_and_keeps_edits(tmp_path):
    given = {"CONSUMERS": zones(), "STRAIGHT_LINES": True, "COUNT": 1}
    sites, path = run("choosesites", **given)["OUTPUT"], tmp_path / "plan.ODT"
    run("planningreport", SITES=sites, OUTPUT=path)
    assert [words(frame)[:5] for frame in found(path, "draw:frame")] == ["Map: "]
    assert "Settings behind this result" in map(words, found(path, "text:h"))
    with nothing_drawn():
        run("planningreport", SITES=sites, OUTPUT=path)
        assert not list(tmp_path.glob("kept_*"))
        edited = save_as_a_word_processor(path)
        run("planningreport", SITES=sites, OUTPUT=path)
    assert [kept.read_bytes() for kept in tmp_path.glob("kept_*/*")] == [edited]


def test_a_crowded_table_has_room_for_each_bold_word_of_its_header(tmp_path):
    header = ["Stage", "Opens", "Demand", "Today", "Best with as many sites " * 5]
    with zipfile.ZipFile(write(tmp_path, Table(header, [["1"] * 5]))) as package:
        content = minidom.parseString(package.read("content.xml"))
    columns = content.getElementsByTagName("style:table-column-properties")
    widths = [float(one.getAttribute("style:column-width").removesuffix("pt")) for one in columns]
    bold = FontProperties(family="DejaVu Sans", weight="bold", size=TABLE_POINTS)
    needed = [TextPath((0, 0), word, prop=bold).get_extents().x1 for word in header[:4]]
    assert all(np.array(widths[:4]) - 2 * CELL_PADDING_POINTS >= needed)
