import subprocess
import sys

import pytest
from matplotlib.image import imread
from qgis.core import QgsLayoutItemLabel, QgsProcessingContext
from qgis_helpers import Log, assert_tidy, column, layer, opened, pdf_text, refused, run
from report_helpers import report_of, study

pytestmark = pytest.mark.usefixtures("coarse_mountains")
TITLE = "<b>Silos</b> [% 1+1 %] $CURRENT_DATE"


def ranked(example, charge=5):
    surface = {"SURFACE": "TEMPORARY_OUTPUT", "CELL_SIZE": 500}
    result = run("ranksites", **example, **surface, TRUCK_CHARGE=charge)
    return {"SITES": result["OUTPUT"], "SURFACE": result["SURFACE"]}


@pytest.mark.parametrize(("paper", "size"), [(0, "(A4)"), (1, "(A3)"), (2, "(letter)")])
def test_the_report_has_everything_on_any_paper(example, region, tmp_path, project, paper, size):
    best = ranked(example)
    land = run("landprice", **best, LAND_PRICE=region["LAND"], BIVARIATE="TEMPORARY_OUTPUT")
    context = {"NETWORK": example["NETWORK"], "SUPPLIERS": example["SUPPLIERS"]}
    overlay = {"LAND_MAP": land["BIVARIATE"], "AREAS": land["OUTPUT"]}
    path = tmp_path / "report.pdf"
    run("planningreport", **best, **context, **overlay, TITLE=TITLE, PAPER=paper, OUTPUT=path)
    text = pdf_text(path)
    for words in (
        TITLE,
        "1 177 Countryside",
        "-27.08559 72,742",
        "-26.65459 6,132",
        "Truck charge 5",
        "Made-up example data",
    ):
        assert words in text
    for words in ("Suppliers", "Roads", "0 km", "Price unknown", "A1", "Mountain view"):
        assert words in text
    assert size in subprocess.check_output(["pdfinfo", path], text=True) and "Band 1" not in text
    layout = project.layoutManager().layoutByName(TITLE)
    assert_tidy(layout)
    assert not layout.itemById("Mountain view").isMissingImage()
    assert all(
        str(tmp_path) in lay.source() or lay.name() == "Roads"
        for lay in layout.itemById("Map").layers()
    )


def test_two_surfaces_share_one_scale_and_say_what_differs(example, tmp_path, project):
    second = {f"SECOND_{name}": value for name, value in ranked(example, 1).items()}
    path = tmp_path / "two.png"
    run("planningreport", **ranked(example), **second, MOUNTAINS=False, OUTPUT=path)
    layout = project.layoutManager().layouts()[0]
    legends = [
        layout.itemById(name).layers()[-1].renderer().legendSymbologyItems()
        for name in ("Map 1", "Map 2")
    ]
    assert legends[0] == legends[1]
    texts = [item.text() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    assert {"Truck charge: 5", "Truck charge: 1", "5 (left), 1 (right)"} <= set(texts)
    assert_tidy(layout)
    page = imread(path)
    for half in (page[500:1300, :1240], page[500:1300, 1240:]):
        assert (half[..., 0] - half[..., 2] > 0.2).mean() > 0.2


def test_a_layout_is_reported_with_its_flows_and_names_stay_text(example, tmp_path, project):
    names = ["=1+1", "[% 1 %]", "<b>x</b>"]
    shapes = [f"Point({500_000 + x} 5000000)" for x in (-9000, 0, 9000)]
    sites = layer(shapes, crs="EPSG:32626", id=names, capacity=[20_000, None, 9000])
    flows = dict.fromkeys(("FIRST_FLOWS", "SECOND_FLOWS"), "TEMPORARY_OUTPUT")
    result = run("evaluatelayout", **example, CANDIDATES=sites, **flows)
    inputs = {"SITES": result["OUTPUT"], **{name: result[name] for name in flows}}
    for suffix in ("pdf", "svg"):
        run("planningreport", **inputs, OUTPUT=tmp_path / f"r.{suffix}")
    text = pdf_text(tmp_path / "r.pdf")
    for words in (
        "=1+1 20,000 20,000",
        "[% 1 %] 43,741 –",
        "<b>x</b> 9,000",
        "Shadow price",
        "Flows to sites",
    ):
        assert words in text
    assert (tmp_path / "r.svg").read_text().count("<path") > 252
    assert len(project.layoutManager().layouts()) == 2


def test_the_report_survives_without_its_mountains(example, tmp_path, project, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    result = run("planningreport", **ranked(example), OUTPUT=tmp_path / "r.pdf")
    assert "no mountain view" in result["log"] and "Best sites" in pdf_text(tmp_path / "r.pdf")


@pytest.mark.parametrize(("other", "is_compared"), [((900, 0), True), ((0, 9000), False)])
def test_costs_are_compared_only_for_the_same_consumers(project, other, is_compared):
    job = {
        "CONSUMERS": layer([(500, 0), (1500, 9000)], id=["south", "north"], demand=[10, 10]),
        "NETWORK": layer([[(0, 0), (2000, 0)], [(0, 9000), (2000, 9000)]]),
    }
    left, right = (
        run("evaluatelayout", **job, CANDIDATES=layer([spot], id=["a"]))["OUTPUT"]
        for spot in ((0, 0), other)
    )
    report = report_of("planningreport", SITES=left, SECOND_SITES=right)
    labels = [row[""] for row in report.table("Left map")]
    assert any(label.startswith("Transport") for label in labels) == is_compared
    assert ("costs are not compared" in report.text) != is_compared


def test_the_report_opens_with_the_study_s_verdict(project):
    towns = layer([(0, 0), (9000, 0)], id=["a", "b"], demand=[10, 10])
    job = {"CONSUMERS": towns, "EXISTING": layer([(4000, 0)], id=["old"]), "STRAIGHT_LINES": True}
    sites = study(**job, GOAL=1, CUTOFF=60, COUNT=1).result["OUTPUT"]
    opening = report_of("planningreport", SITES=sites).paragraphs()[0]
    assert opening.startswith("The change asked for gains nothing over today")


def test_other_points_are_refused(example, tmp_path):
    refused(
        "no field 'rank'", "planningreport", SITES=example["CONSUMERS"], OUTPUT=tmp_path / "r.pdf"
    )
    assert list(tmp_path.iterdir()) == []


def test_the_bundled_model_goes_from_layers_to_pdf_with_no_project(example, tmp_path):
    from qgis import processing

    outputs = {"rank:Ranked sites": "memory:", "report:Report": str(tmp_path / "r.pdf")}
    parameters = {**example, "TRUCK_CHARGE": 3, "TITLE": "One dialog", **outputs}
    processing.run("stc:layerstoreport", parameters, feedback=Log(), context=QgsProcessingContext())
    text = pdf_text(tmp_path / "r.pdf")
    assert "One dialog" in text and "Truck charge 3" in text and "Mountain view" in text


def test_sites_and_a_surface_from_different_runs_are_pointed_out(example, tmp_path, project):
    five, two = ranked(example), ranked(example, 2)
    words = "come from different runs (truck charge: 2 against 5)"
    mixed = {"SITES": two["SITES"], "SURFACE": five["SURFACE"], "MOUNTAINS": False}
    assert words in run("planningreport", **mixed, OUTPUT=tmp_path / "r.pdf")["log"]
    assert words in pdf_text(tmp_path / "r.pdf")
    assert_tidy(project.layoutManager().layouts()[0])
    assert "different runs" not in run("mountainview", **two, HTML="TEMPORARY_OUTPUT")["log"]


def test_the_planning_report_letters_names_and_compares_layouts(example, region, tmp_path, project):
    job = {**example, "TRUCK_CHARGE": 0.3, "USE_CAPACITY": False}
    flows = dict.fromkeys(("FIRST_FLOWS", "SECOND_FLOWS"), "TEMPORARY_OUTPUT")
    chosen = run("choosesites", **job, **flows, COUNT=3, MODEL=2)
    today = run("evaluatelayout", **job, CANDIDATES=region["SILOS"], CHOICE=1)
    inputs = {name: chosen[name] for name in flows} | {
        "SITES": chosen["OUTPUT"],
        "NETWORK": region["ROADS"],
    }
    run("planningreport", **inputs, SECOND_SITES=today["OUTPUT"], OUTPUT=tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    for words in ("Sites 3 8 +5", "Transport and charges (unit-hours)", "Served from", "Latitude"):
        assert words in text
    assert sorted(column(tmp_path / "r_layers" / "catchments.gpkg", "site")) == list("ABC")
    assert "road" in opened(tmp_path / "r_layers" / "second_flows.gpkg").fields().names()
