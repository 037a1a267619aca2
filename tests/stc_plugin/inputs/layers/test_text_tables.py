"""What a layer or file states beats what is guessed, and no guess is silent."""

import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import by_id, layer, refused, run, worked_example
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.tables import parse_table, read_table, table_from_rows

STRAIGHT = {"STRAIGHT_LINES": True}
CITY = "Київ"
ZONES = "id,lon,lat,demand\na,9.1,50.1,10\nb,9.3,50.2,20\n"


@pytest.fixture
def put(tmp_path):
    def write(text, name="zones.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def loads(**parameters):
    result = run("evaluatelayout", **STRAIGHT, **parameters)
    return by_id(result["OUTPUT"], "load"), result


def text_layer(path, settings):
    return QgsVectorLayer(f"{path.as_uri()}?crs=EPSG:4326&{settings}", "z", "delimitedtext")


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (f"id,x,y,demand\n{CITY},9.1,50.1,1200\n", "encoding=windows-1251"),
        (f"id:x:y:demand\n{CITY}:9,1:50,1:1.200\n", "encoding=cp1251&delimiter=:&decimalPoint=,"),
        (f"a,b,c,d\nid,x,y,demand\n{CITY},9.1,50.1,1200\n", "encoding=cp1251&skipLines=1"),
        (f"id,x,y,demand,n\n'{CITY}',9.1,50.1,1200,'a,b'\n", "encoding=cp1251&quote='"),
        (f"id  x y demand\n{CITY} 9.1  50.1 1200\n", "encoding=cp1251&type=whitespace"),
    ],
)
def test_a_layers_settings_come_first(put, text, settings):
    zones = text_layer(put(text, encoding="cp1251"), f"xField=x&yField=y&{settings}")
    assert loads(CONSUMERS=zones)[0] == pytest.approx({CITY: 1200})


def test_a_layer_without_a_header_keeps_its_first_row(put):
    zones = text_layer(put(ZONES.partition("\n")[2]), "useHeader=No&xField=field_2&yField=field_3")
    assert loads(CONSUMERS=zones, DEMAND_FIELD="field_4")[1]["SERVED"] == pytest.approx(30)


def test_an_ogr_layers_encoding_and_a_cpg_file_are_used(put):
    path = put(ZONES.replace("\na", f"\n{CITY}"), encoding="cp1251")
    zones = QgsVectorLayer(str(path))
    zones.setProviderEncoding("windows-1251")
    assert CITY in loads(CONSUMERS=zones)[0]
    put("1251", "zones.cpg")
    assert read_table(path).ids("id") == [CITY, "b"]


def test_a_default_that_the_bytes_contradict_is_no_statement(put):
    path = put(ZONES.replace(",", ";").replace("\na", "\nKöln"), encoding="cp1252")
    found, result = loads(CONSUMERS=text_layer(path, "type=csv&encoding=UTF-8&geomType=none"))
    assert "Köln" in found
    assert "Windows-1252" in result["OUTPUT"].metadata().abstract()


def test_a_total_row_does_not_double_the_demand(put):
    wide = put("supplier,a,b\nP,10,20\nTotal,10,20\n", "demand.csv")
    for demand in (wide, layer(consumer=["a", "b", "Total"], amount=[10, 20, 30])):
        _, result = loads(CONSUMERS=put(ZONES), DEMAND=demand)
        assert result["SERVED"] == pytest.approx(30) and "set aside the totals" in result["log"]


def test_a_point_that_may_mark_thousands_is_questioned(put):
    for table in (
        parse_table("lon;amount\n9.1052;1.200\n9.3;340\n", "t.csv"),
        parse_table("id,amount\na,1.200\nb,340\n", "t.csv"),
        table_from_rows("t.xlsx", enumerate([["id", "amount"], ["a", "1.200"], ["b", 340]])),
    ):
        with pytest.raises(InputError, match=r"could mean 1\.2 or 1200"):
            table.amounts("amount")
    put("String,Real", "zones.csvt")
    assert read_table(put("id,amount\na,1.200\nb,340\n")).amounts("amount")[0] == 1.2


def test_a_capacity_is_never_dropped_in_silence(put):
    def problem(title, first):
        sites = f"id,lon,lat,{title}\nA,9.1,50.1,{first}\nB,9.3,50.2,100\n"
        return {"CONSUMERS": put(ZONES), "CANDIDATES": put(sites, "sites.csv")}

    assert loads(**problem("Capacity (t)", 5))[0]["A"] < 5.001
    assert "did not use 'max_capacity'" in loads(**problem("max_capacity", 5))[1]["log"]
    refused("row 2.*spreadsheet error", "evaluatelayout", **STRAIGHT, **problem("capacity", "#N/A"))


def test_a_status_of_yes_requires_the_site(put):
    sites = put("id,lon,lat,status\nA,9.0,50.0,TRUE\nB,9.3,50.2,no\n", "sites.csv")
    result = run("choosesites", CONSUMERS=put(ZONES), CANDIDATES=sites, FIXED_COST=1, **STRAIGHT)
    assert "Required sites: A" in result["OUTPUT"].metadata().history()


def test_a_wide_tables_decimal_mark_reaches_the_report(put):
    demand = put("supplier,a,b\nP,1.234,20\n", "demand.csv")
    report = demand.with_name("report.html")
    run("choosesites", CONSUMERS=put(ZONES), DEMAND=demand, FIXED_COST=1, REPORT=report, **STRAIGHT)
    assert "as the decimal mark" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "supplier,x,y,Total\nP,30,20,50\nTotal,30,20,50\n",
        "consumer,Amount (t),Value\nx,30,1\ny,20,9\nTotal,50,10\n",
    ],
)
def test_totals_do_not_double_the_demand_without_suppliers(tmp_path, text):
    (tmp_path / "demand.csv").write_text(text)
    inputs = {**worked_example(tmp_path), "SUPPLIERS": None, "FIRST_LEG": None}
    found = run("evaluatelayout", **{**inputs, "DEMAND": tmp_path / "demand.csv"})
    assert found["SERVED"] == pytest.approx(50)
