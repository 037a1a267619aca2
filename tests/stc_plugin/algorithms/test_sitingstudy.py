import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from matplotlib.image import imread
from osgeo import ogr
from qgis.core import QgsProject, QgsRasterLayer
from qgis_helpers import (
    Log,
    assert_tidy,
    box,
    by_id,
    column,
    layer,
    native,
    pdf_text,
    refused,
    run,
)
from report_helpers import study

pytestmark = pytest.mark.usefixtures("project")
NAME = "<b>x</b> [% 1+1 %] '$x$'"
PARTS = (
    *("Who is served from where", "How many sites pay", "Room to move"),
    *("Where terminals do well", "How sure", "What was assumed"),
)


@pytest.fixture
def street():
    """Five places, 10 km apart on one road that takes a minute a kilometre."""
    places = [(10_000 * number, 0) for number in range(5)]
    return {
        "CONSUMERS": layer(places, id=[1, 2, 3, 4, 5], demand=[60, 60, 60, 60, 240]),
        "NETWORK": layer([places], speed=[60], name=["Long Road"]),
        "EXISTING": layer(places[:1], name=[NAME]),
    }


def printed(folder, **parameters):
    result = run("sitingstudy", FOLDER=folder, **parameters)
    return {**result, "text": pdf_text(result["REPORT"])}


def table(result, name):
    return result["OUTPUT"].replace("=sites", f"={name}")


def assert_pages_are_filled(result, folder):
    subprocess.run(["pdftoppm", "-r", "20", "-png", result["REPORT"], folder / "page"], check=True)
    pages = sorted(folder.glob("page*.png"))
    for page in pages:
        has_ink = (imread(page)[..., :3] < 0.9).any(axis=(1, 2))[: -len(imread(page)) // 14]
        assert np.flatnonzero(has_ink)[-1] > 0.5 * len(has_ink), page.name
    assert len(pages) >= 3


def test_a_street_gives_the_figures_worked_by_hand(street, tmp_path):
    money = {"CURRENCY": "€", "DEMAND_UNIT": "t", "VAN_LOAD": 2, "VAN_COST": 30, "VAN_CO2": 0.5}
    result = printed(
        tmp_path,
        **street,
        **money,
        COUNT=1,
        CUTOFF=15,
        BUILD_COST=10_000,
        FIXED_COST=100,
        TITLE=NAME,
    )
    # Today 220 t-hours and in future 40, at 30 € each with the way back.
    assert (result["BASELINE_COST"], result["TOTAL_COST"]) == pytest.approx((6700, 1400), rel=1e-4)
    for words in (
        f"{NAME} Open 1 new site: A (near Long Road). Keep {NAME}.",
        "saves 79% of today's cost, or 5,300 € per year",
        "pays back in 1.9 years",
        "Mean delivery (minutes) 27.5 5.0 −82%",
        "Longest delivery (minutes) 40.0 20.0",
        "Demand within 15 minutes 25% 88%",
        "Vehicle-km per year 13,200 2,400",
        "(tonnes per year) 6.6 1.2",
        "with the existing site kept",
        "Traffic flows freely",
        *PARTS,
    ):
        assert words in result["text"]
    page = (tmp_path / "report.html").read_text()
    assert (
        all(part in page for part in PARTS) and "<b>x</b>" not in page and "http" not in page[:900]
    )
    assert by_id(result["OUTPUT"], "state") == {"5": "new", NAME: "kept"}
    assert sum(column(table(result, "deliveries"), "flow")) == pytest.approx(240)
    assert column(table(result, "replacements"), "extra_pct")[0] == pytest.approx(
        100 * 600 / 1400, rel=1e-3
    )


def test_existing_sites_can_be_free_to_close(street):
    report = study(**street, COUNT=1, KEEP_EXISTING=False)
    result = report.result
    assert column(result["OUTPUT"], "state") == ["new"] and f"Close {NAME}." in report.page_one.text
    assert column(table(result, "closed"), "name") == [NAME]


def test_a_fixed_cost_alone_finds_the_number(street, tmp_path):
    del street["EXISTING"]
    report = study(**street, FIXED_COST=15)
    result = report.result
    assert len(column(result["OUTPUT"], "letter")) == 2 and result["BASELINE_COST"] is None
    assert "Sites cost twice as much" in report.section("How sure").text
    refused("Number of new sites", "sitingstudy", **street, FOLDER=tmp_path)


def test_heads_are_counted_and_far_places_are_unserved(street, tmp_path):
    places = [(0, 0), (10_000, 0), (20_000, 0), (20_000, 90_000)]
    street["CONSUMERS"] = layer(places, id=list("abcd"))
    report = study(**street, COUNT=1)
    result = report.result
    assert (result["SERVED"], result["UNSERVED"]) == (3, 1)
    assert (
        "each consumer counts as one" in result["log"] and "1 consumer over 5,000 m" in report.text
    )
    street["CONSUMERS"] = layer([(x, y + 50_000) for x, y in places], id=list("abcd"))
    refused("Check both layers' CRS", "sitingstudy", **street, COUNT=1, FOLDER=tmp_path)


@pytest.mark.usefixtures("no_web_maps")
def test_a_second_run_replaces_its_own_files_tables_and_group(street, tmp_path, project):
    folder = tmp_path / "étude & co"
    prices = layer([box(-9000, -9000, 49_000, 9000)], price=[7])
    extra = {"SUPPLIERS": layer([(0, 0)], id=["P"]), "LAND_PRICE": prices}
    street["CELL_SIZE"] = 1000
    first = printed(folder, **street, **extra, COUNT=1, TITLE="First")
    store = ogr.Open(str(folder / "study.gpkg"), update=True)
    store.CreateLayer("mine").SyncToDisk()
    del store
    printed(folder, **street, COUNT=2, TITLE="Second")
    names = {one.GetName() for one in ogr.Open(str(folder / "study.gpkg"))}
    assert "mine" in names and "suppliers" not in names and not (folder / "land_price.tif").exists()
    (group,) = project.layerTreeRoot().children()
    assert group.name() == "Second" and len(group.children()) == len(project.mapLayers())
    assert all(one.isValid() for one in project.mapLayers().values())
    assert group.children()[0].layer().featureCount() == 3 == len(column(first["OUTPUT"], "name"))
    (folder / "report.pdf").write_text("mine")
    refused("report.pdf, which exists", "sitingstudy", **street, COUNT=1, FOLDER=folder)


def test_a_cancelled_study_names_its_best_and_leaves_nothing(street, tmp_path):
    log, folder = Log(cancel_at=80), tmp_path / "new"
    refused("best layout so far opens 5", "sitingstudy", log=log, **street, COUNT=1, FOLDER=folder)
    assert not folder.exists()


@pytest.mark.usefixtures("no_web_maps")
def test_the_example_with_suppliers_capacities_land_price_and_context(example, region, tmp_path):
    example["CONSUMERS"] = native(
        "fieldcalculator", INPUT=region["ZONES"], FIELD_NAME="capacity", FORMULA="30000"
    )
    old = native("extractbyexpression", INPUT=region["SILOS"], EXPRESSION="id = 'City'")
    web = QgsRasterLayer("type=xyz&url=http://localhost:9/{z}/{x}/{y}.png", "tiles", "wms")
    context = [region["RIVER"], layer([(0, 0)], "wells", id=[1]), web]
    result = printed(
        tmp_path / "s",
        **example,
        EXISTING=old,
        COUNT=2,
        LAND_PRICE=region["LAND"],
        CONTEXT=context,
        TIME_LIMIT=2,
        CELL_SIZE=500,
    )
    assert max(column(result["OUTPUT"], "used")) <= 1 + 1e-6
    assert (
        "Today's sites can serve 30% of the demand" in result["text"]
        and "saves" not in result["log"]
    )
    assert "Land price" in result["text"] and "0.3 times" in result["text"]
    assert "'tiles': a report downloads nothing" in result["log"]
    assert_pages_are_filled(result, tmp_path)

    moved, saved = shutil.copytree(tmp_path / "s", tmp_path / "moved"), QgsProject()
    assert b".stc-" not in zipfile.ZipFile(moved / "study.qgz").read("study.qgs")
    assert saved.read(str(moved / "study.qgz"))
    elsewhere = [one.name() for one in saved.mapLayers().values() if str(moved) not in one.source()]
    assert elsewhere == ["river"] and all(one.isValid() for one in saved.mapLayers().values())
    assert_tidy(saved.layoutManager().layouts()[0])


@pytest.mark.usefixtures("only_the_pdf")
def test_porto_alegre_from_its_raw_files(data, tmp_path):
    folder = data / "porto-alegre"
    raw = {
        "CONSUMERS": folder / "poa_hexgrid.csv",
        "NETWORK": f"{folder / 'poa.osm.pbf'}|layername=lines",
    }
    depots = layer(["Point(-51.222 -30.028)", "Point(-51.21 -30.055)"], crs="EPSG:4326", id=[1, 2])
    result = printed(tmp_path / "s", **raw, EXISTING=depots, COUNT=3, KEEP_EXISTING=False)
    today = run("evaluatelayout", **raw, CANDIDATES=depots, CHOICE=1)
    assert result["BASELINE_COST"] == pytest.approx(today["TOTAL_COST"], rel=1e-9)
    best = run("choosesites", **raw, COUNT=3, MODEL=2)
    assert result["TOTAL_COST"] <= best["TOTAL_COST"] * (1 + 1e-9)
    assert result["text"].count("(near ") >= 3 and "89a" not in result["text"][:2500]
    assert "person-hours" in result["text"] and "© OpenStreetMap" in result["text"]
    assert_pages_are_filled(result, tmp_path)
