"""Land use, access to roads and whole prices, in the forms in which they arrive."""

import pytest
from qgis_helpers import box, by_id, column, layer, run

SQUARE = box(0, 0, 200, 200)


def hectares(**given):
    return by_id(run("findplots", **given)["OUTPUT"], "area_ha", "plot_id")


@pytest.mark.parametrize("field", ["fclass", "landuse"])
def test_uses_are_filtered_and_what_is_on_top_is_cut_out(field):
    drawn = {
        "farmland": box(0, 0, 1000, 1000),
        "residential": box(300, 300, 700, 700),
        "industrial": box(400, 400, 600, 600),
        "farmyard": box(0, 0, 200, 200),
        "reservoir": box(900, -2000, 3000, 3000),
    }
    land = layer(list(drawn.values()), osm_id=list("abcde"), **{field: list(drawn)})
    assert hectares(PARCELS=land) == pytest.approx({"a": 70, "c": 4, "d": 4}, rel=1e-3)
    assert list(hectares(PARCELS=land, LAND_USES="industrial")) == ["c"]


@pytest.mark.parametrize(
    ("tag", "left"),
    [
        ("landuse=residential", 0.75),
        ("amenity=school", 0.75),
        ("waterway=riverbank", 0.75),
        ("power=plant", 0.75),
        ("amenity=parking", 1),
    ],
)
def test_a_raw_file_has_other_uses_under_other_keys(tmp_path, tag, left):
    nodes, ways = "", ""
    for way, (side, pair) in enumerate([(0.01, "landuse=farmland"), (0.005, tag)], 1):
        for i, (x, y) in enumerate([(0, 0), (side, 0), (side, side), (0, side)]):
            nodes += f'<node id="{10 * way + i}" lon="{x}" lat="{y}"/>'
        ring = "".join(f'<nd ref="{10 * way + i}"/>' for i in (0, 1, 2, 3, 0))
        tags = '<tag k="area" v="yes"/><tag k="{}" v="{}"/>'.format(*pair.split("="))
        ways += f'<way id="{way}">{ring}{tags}</way>'
    path = tmp_path / "farm.osm"
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{nodes}{ways}</osm>')
    assert hectares(PARCELS=path) == pytest.approx({"w1": 123.09 * left}, rel=1e-3)


@pytest.mark.parametrize(
    "fields",
    [
        {"highway": ["primary"] * 2, "tunnel": ["yes", None]},
        {"highway": ["primary"] * 2, "other_tags": ['"motorroad"=>"yes"', None]},
        {"highway": ["primary"] * 2, "access": ["no", None]},
        {"highway": ["primary"] * 2, "access": ["no"] * 2, "motor_vehicle": [None, "yes"]},
        {"fclass": ["primary"] * 2, "bridge": ["T", "F"]},
        {"highway": ["motorway_link", "residential"]},
        {
            "subtype": ["road"] * 2,
            "class": ["primary"] * 2,
            "road_flags": ['[{"values": ["is_tunnel"]}]', None],
        },
        {"dir_travel": ["B"] * 2, "contracc": ["Y", "N"]},
        {"nature": ["Type autoroutier", "Route à 1 chaussée"]},
        {"is_tunnel": [1, 0]},
    ],
)
def test_a_road_that_cannot_be_joined_gives_no_access(fields):
    roads = layer([[(-2000, 100), (700, 100)], [(700, 100), (900, 100)]], **fields)
    done = run("findplots", PARCELS=layer([SQUARE]), NETWORK=roads)
    assert column(done["OUTPUT"], "road_m") == pytest.approx([500], abs=1)


@pytest.mark.parametrize(
    ("field", "prices", "right", "is_doubted"),
    [
        ("price", [2e6, 4e6, 8e6], [50, 50, 50], True),
        ("total_price", [4e4, 4e4, 4e4], [1, 0.5, 0.25], True),
        ("price", [50, 60, 40], [50, 60, 40], False),
        ("price", [3e6, 60, 40], [3e6, 60, 40], True),
        ("price", [4e5, 4e5, 4e5], [4e5, 4e5, 4e5], True),
        ("price_m2", [2e6, 4e6, 8e6], [2e6, 4e6, 8e6], False),
    ],
)
def test_a_whole_price_is_divided_by_the_area(field, prices, right, is_doubted):
    shapes = [SQUARE, box(0, 300, 400, 500), box(0, 600, 800, 800)]
    priced = layer(shapes, **{field: prices})
    for given in ({"PARCELS": priced}, {"PARCELS": layer(shapes), "LAND_PRICE": priced}):
        done = run("findplots", **given)
        assert column(done["OUTPUT"], "price") == pytest.approx(right, rel=1e-3)
        assert ("whole parcel" in done["log"]) == is_doubted


@pytest.mark.parametrize(
    ("field", "unit", "right", "is_doubted"),
    [
        ("price_per_ha", 0, 50, False),
        ("Price (EUR/ha)", 1, 50, False),
        ("USD per acre", 0, 123.553, False),
        ("price_m2", 1, 50, True),
        ("sale_hall", 1, 50, False),
    ],
)
def test_a_price_is_per_the_unit_in_its_name_unless_one_is_chosen(field, unit, right, is_doubted):
    priced = layer([SQUARE], **{field: [500_000.0]})
    own = {"PARCELS": priced, "PARCEL_PRICE": field}
    under = {"PARCELS": layer([SQUARE]), "LAND_PRICE": priced, "PRICE_FIELD": field}
    for given in (own, under):
        done = run("findplots", **given, PRICE_UNIT=unit)
        assert column(done["OUTPUT"], "price") == pytest.approx([right], rel=1e-4)
        assert ("as you chose" in done["log"]) == is_doubted


@pytest.mark.parametrize("around", ["nature_reserve", "military", "residential"])
def test_a_plot_inside_protected_or_military_land_is_named(around):
    land = layer([box(-500, -500, 900, 900), SQUARE], osm_id=["a", "b"], fclass=[around, "meadow"])
    log = run("findplots", PARCELS=land)["log"]
    assert ("protected or military land: b" in log) == (around != "residential")


def test_uses_are_typed_in_any_case_and_a_misspelt_one_is_named():
    land = layer([SQUARE], osm_id=["a"], fclass=["farmland"])
    done = run("findplots", PARCELS=land, LAND_USES="Farmland, industial, port")
    assert column(done["OUTPUT"], "plot_id") == ["a"]
    assert "no land use among: industial." in done["log"]
