"""Tables and matrices as people bring them, through the tools."""

import sys

import h5py
import numpy as np
import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from qgis_helpers import by_id, column, layer, native, refused, run, worked_example
from stc_siting.solver.formats.omx import read_omx
from stc_siting.solver.progress import SILENT

EXPECTED = pytest.approx({"a": 35.02082, "b": 100, "c": 15.60575}, abs=1e-5)
LONG = "supplier,consumer,amount\nP,x,30\nP,y,20\nQ,x,10\nQ,y,40\n"


def utilisation(folder, **changes):
    return by_id(run("ranksites", **{**worked_example(folder), **changes})["OUTPUT"], "util")


def saved(folder, text, name="demand.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(
    ("suffix", "form"),
    [(s, form) for s in ("gpkg", "csv", "xlsx", "ods") for form in ("long", "wide", "turned")]
    + [("xlsx", "titled"), ("ods", "titled")],
)
def test_any_container_and_form_give_the_same_result(tmp_path, suffix, form):
    table = {
        "long": worked_example(tmp_path)["DEMAND"],
        "wide": layer(supplier=["P", "Q"], x=[30, 10], y=[20, 40]),
        "turned": layer(zone=["x", "y"], P=[30, 20], Q=[10, 40]),
        "titled": layer(
            Field1=["Wheat", None, "Supplier", *"PPQQ"],
            Field2=[None, None, "Consumer", *"xyxy"],
            Field3=[None, None, "Amount", "30", "20", "10", "40"],
        ),
    }[form]
    path = native("savefeatures", INPUT=table, OUTPUT=str(tmp_path / f"d.{suffix}"))
    assert utilisation(tmp_path, DEMAND=path) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ";\t")
def test_a_european_export_gives_the_same_result(tmp_path, encoding, separator):
    text = "Blé 2024;;\r\n\r\n SUPPLIER ; Consumer;Amount\r\n"
    text += "P;x;30,00\r\n;;\r\nP;y;20\r\nQ;x;10,0\r\nQ;y;40\r\n"
    path = saved(tmp_path, text.replace(";", separator), encoding=encoding)
    assert utilisation(tmp_path, DEMAND=path) == EXPECTED


def test_the_providers_guess_cannot_change_a_number_or_an_id(tmp_path):
    path = saved(tmp_path, "id;x;y;demand\n007;15,00;60,00;1.250,5\n7;15,01;60,00;2,5\n", "z.csv")
    uri = f"{path.as_uri()}?delimiter=;&xField=x&yField=y&crs=EPSG:4326"
    result = run(
        "ranksites", CONSUMERS=QgsVectorLayer(uri, "z", "delimitedtext"), STRAIGHT_LINES=True
    )
    assert result["SERVED"] == 1253 and column(result["OUTPUT"], "site_id") == ["007", "7"]


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_a_selection_in_a_text_table_is_honoured(tmp_path, project, provider):
    path = saved(tmp_path, LONG.replace("P,y", "\nP,y"))
    uri = str(path) if provider == "ogr" else f"{path.as_uri()}?type=csv&geomType=none"
    table = project.addMapLayer(QgsVectorLayer(uri, "d", provider))
    table.selectByExpression("consumer = 'y'")
    selection = QgsProcessingFeatureSourceDefinition(table.id(), True)
    assert run("ranksites", **worked_example(tmp_path) | {"DEMAND": selection})["SERVED"] == 60


def zones_and_demand(zone_ids, table_ids, field="id", amounts=(1, 2)):
    return {
        "CONSUMERS": layer([(0, 0), (9000, 0)], "zones", **{field: zone_ids}),
        "DEMAND": layer(name="wheat", consumer=table_ids, amount=list(amounts)),
        "STRAIGHT_LINES": True,
    }


@pytest.mark.parametrize("zone_ids", [[7, 2**40], [7.0, 2.0**40], ["7", str(2**40)]])
@pytest.mark.parametrize("table_ids", [[7, 2**40], ["7.0", f" {2**40}"]])
def test_ids_match_whatever_their_type(zone_ids, table_ids):
    result = run("ranksites", **zones_and_demand(zone_ids, table_ids))
    assert column(result["OUTPUT"], "site_id") == [str(2**40), "7"]


def test_fid_serves_as_the_id(tmp_path):
    inputs = zones_and_demand([9, 4], [4, 9], "fid")
    inputs["CONSUMERS"] = native(
        "savefeatures", INPUT=inputs["CONSUMERS"], OUTPUT=str(tmp_path / "z.gpkg")
    )
    result = run("ranksites", **inputs, OUTPUT=tmp_path / "r.gpkg")
    assert column(result["OUTPUT"], "site_id") == ["9", "4"]


def test_row_order_never_matters(example):
    plain = by_id(run("ranksites", **example)["OUTPUT"], "util")
    shuffled = {
        name: native("orderbyexpression", INPUT=source, EXPRESSION="($id * 7919) % 1009")
        for name, source in example.items()
    }
    assert by_id(run("ranksites", **shuffled)["OUTPUT"], "util") == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize(
    ("zone_ids", "table_ids", "amounts", "words"),
    [
        (["007", "8"], [7, 8], (1, 2), "'wheat' has 1 id not found .*: 7.*leading zeros"),
        ([1, 2], [1, 99], (1, 2), "not found among the consumers: 99"),
        ([1, 1], [1, 1], (1, 2), "'zones' repeats these ids in 'id': 1"),
        ([1, None], [1, 1], (1, 2), "feature 2, column 'id': expected an id"),
        ([1, 2], [1, 2], (1, -2), "feature 2, column 'amount'.*found '-2'"),
        ([1, 2], [1, 2], ("1", "n/a"), "feature 2, column 'amount'.*found 'n/a'"),
        ([1, 2], [1, 2], (0, 0), "'wheat': every amount is zero"),
    ],
)
def test_bad_ids_and_amounts_are_named(zone_ids, table_ids, amounts, words):
    refused(words, "ranksites", **zones_and_demand(zone_ids, table_ids, amounts=amounts))


def test_a_missing_pair_is_zero_and_repeated_pairs_add_up():
    result = run("ranksites", **zones_and_demand([1, 2], [2, 2]))
    assert result["SERVED"] == 3 and "added up 1 repeated pair" in result["log"]


@pytest.mark.parametrize(("name", "form"), [("m.csv", 0), ("m.csv", 1), ("m.omx", 0)])
@pytest.mark.parametrize("hide_h5py", [False, True])
def test_our_matrices_read_back(example, tmp_path, name, form, hide_h5py, monkeypatch):
    expected = by_id(run("ranksites", **example)["OUTPUT"], "util")
    roads = example.pop("NETWORK")
    for leg, origins in (("FIRST_LEG", "SUPPLIERS"), ("SECOND_LEG", "CONSUMERS")):
        ends = {"ORIGINS": example[origins], "DESTINATIONS": example["CONSUMERS"]}
        example[leg] = run(
            "skims", NETWORK=roads, **ends, FORM=form, OUTPUT=tmp_path / (leg + name)
        )["OUTPUT"]
    if hide_h5py:
        monkeypatch.setitem(sys.modules, "h5py", None)
        refused("library h5py", "skims", NETWORK=roads, **ends, OUTPUT=tmp_path / "x.omx")
    assert by_id(run("ranksites", **example)["OUTPUT"], "util") == pytest.approx(expected, rel=1e-8)


def test_a_qneat3_table_with_extra_zones_is_read_once_its_unit_is_given(tmp_path):
    hours = {"ax": 1, "ay": 2, "bx": 1, "by": 1, "cx": 2, "cy": 1, "zx": 5, "az": 9}
    rows = [f"{a};{b};0.0;{3600.0 * h};0.0;{3600.0 * h}" for (a, b), h in hours.items()]
    header = "origin_id;destination_id;entry_cost;network_cost;exit_cost;total_cost"
    path = saved(tmp_path, "\n".join([header, *rows, "z;y;NULL;NULL;NULL;NULL"]), "q.csv")
    refused(
        "does not state the unit", "ranksites", **worked_example(tmp_path) | {"SECOND_LEG": path}
    )
    assert utilisation(tmp_path, SECOND_LEG=path, MATRIX_UNIT=2) == EXPECTED


def test_an_omx_with_several_matrices_asks_which(tmp_path):
    path = tmp_path / "emme.omx"
    with h5py.File(path, "w") as file:
        file["lookup/zone"] = np.array([b"x", b"y", b"a", b"b", b"c"])
        times = np.full((5, 5), 1e20, dtype="f4")
        times[2:, :2] = [[60, 120], [60, 60], [120, 60]]
        file["data/mf01"], file["data/mf02"] = times, times / 2
    inputs = {"SECOND_LEG": path, "MATRIX_UNIT": 1}
    refused("holds these matrices: mf01, mf02", "ranksites", **worked_example(tmp_path) | inputs)
    assert utilisation(tmp_path, **inputs, MATRIX_NAME="mf01") == EXPECTED


def test_a_matrix_that_lacks_a_site_names_it(tmp_path):
    path = saved(tmp_path, "minutes,x,y\na,1,2\nb,1,1\n", "m.csv")
    refused("lacks 1 origin: c", "ranksites", **worked_example(tmp_path) | {"SECOND_LEG": path})


@pytest.mark.parametrize("name", ["example", "no_index", "sfalls_skims"])
def test_gdal_and_h5py_read_other_programs_omx_alike(data, name, monkeypatch):
    path = data / "omx" / f"{name}.omx"
    with h5py.File(path) as file:
        matrix = next(iter(file["data"]))
        expected = file["data"][matrix][()]
    by_h5py = read_omx(path, matrix, [], [], SILENT)
    monkeypatch.setitem(sys.modules, "h5py", None)
    by_gdal = read_omx(path, matrix, [], [], SILENT)
    np.testing.assert_array_equal(by_gdal.values, expected)
    np.testing.assert_array_equal(by_h5py.values, expected)
    assert by_gdal.origins == by_h5py.origins and len(by_gdal.origins) == len(expected)


def test_a_formula_stays_text_in_csv_files_and_comes_back_whole(tmp_path):
    zones = layer([(0, 0), (900, 0)], id=["=1+1", "@x"], demand=[2, 1])
    matrix = run("skims", ORIGINS=zones, STRAIGHT_LINES=True)["OUTPUT"]
    result = run("ranksites", CONSUMERS=zones, SECOND_LEG=matrix)
    assert column(result["OUTPUT"], "site_id") == ["=1+1", "@x"]
    run("ranksites", CONSUMERS=zones, SECOND_LEG=matrix, OUTPUT=tmp_path / "r.csv")
    for path in (matrix, tmp_path / "r.csv"):
        with open(path, encoding="utf-8-sig") as file:
            text = file.read()
        assert text.count("=1+1") == text.count("'=1+1") > 0
