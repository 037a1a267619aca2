"""TNTP and GMNS files in the forms in which they are published."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis_helpers import column, refused, run

NODES = "Node\tY\tX\t;\n1\t50\t9\t;\n2\t50\t9.1\t;\n"
ZONES = "<NUMBER OF ZONES> 2\n"
LINK = "1 2 900 4 6 0.15 4 ;\n"
UTM = QgsCoordinateReferenceSystem("EPSG:32632")


def saved(folder, files):
    """The first file's path."""
    for name, text in files.items():
        (folder / name).write_text(text)
    return str(folder / next(iter(files)))


@pytest.mark.parametrize(
    "text",
    [
        "\t1\t2\t900\t\t6\t0.15\t4\t0\t0\t1\t;\n",
        "\t1\t\t2\t900\t4\t\t6\t0.15\t4\t0\t0\t1\t;\n",
        "~ Init node Term node Free Flow Time (h) Length Capacity B Power ;\n1 2 .1 4 900 1 4 ;\n",
        "~\tfrom\tto\tlanes\tfftt(min)\tcapacity\tlength\tB\tpower\n1\t2\t\t6\t900\t4\t1\t4\n",
        "~ Links from the city to the port\n" + LINK,
    ],
)
def test_tntp_columns_stay_in_their_places(tmp_path, text):
    net = saved(tmp_path, {"a_net.tntp": ZONES + text, "a_node.tntp": NODES})
    found = run("importnetwork", NET_FILE=net, CRS="EPSG:4326")
    assert column(found["OUTPUT"], "minutes") == pytest.approx([6])
    assert column(found["OUTPUT"], "capacity") == pytest.approx([900])


@pytest.mark.parametrize(
    ("net", "nodes"),
    [("B_Net.tntp", "b_Nodes.tntp"), ("G_network_2016_01.tntp", "G_nodes_2016_01.tntp")],
)
def test_tntp_companions_are_found(tmp_path, net, nodes):
    net = saved(tmp_path, {net: ZONES + LINK, nodes: NODES, "other_node.tntp": ""})
    assert len(column(run("importnetwork", NET_FILE=net, CRS="EPSG:4326")["OUTPUT"], "b")) == 1


def test_coordinates_are_needed(tmp_path):
    net = saved(tmp_path, {"a_net.tntp": ZONES + LINK})
    refused("coordinates are needed", "importnetwork", NET_FILE=net)


def gmns(folder, links=("true,",), speed="kph", crs="32632", **more):
    rows = "".join(f"1,2,1,36,{link}\n" for link in links)
    quoted_crs = crs.replace('"', '""')
    files = {
        "link.csv": "from_node_id,to_node_id,length,free_speed,directed,allowed_uses\n" + rows,
        "node.csv": "node_id,x_coord,y_coord,zone_id\n1,500000,5500000,1\n2,501000,5500000,2\n",
        "config.csv": f'long_length,speed,crs\nkm,{speed},"{quoted_crs}"\n',
    }
    return saved(folder, files | {f"{name}.csv": text for name, text in more.items()})


def gmns_minutes(folder, **changes):
    return column(run("importnetwork", NET_FILE=gmns(folder, **changes))["OUTPUT"], "minutes")


@pytest.mark.parametrize(
    "crs", ["epsg 32632", UTM.toWkt(), UTM.toProj(), "urn:ogc:def:crs:EPSG::32632"]
)
def test_gmns_crs_in_any_form(tmp_path, crs):
    assert gmns_minutes(tmp_path, crs=crs) == pytest.approx([60 / 36])


@pytest.mark.parametrize(
    ("speed", "kmh"), [("km/h", 1), ("m/s", 3.6), ("Miles per hour", 1.609344)]
)
def test_gmns_speed_units(tmp_path, speed, kmh):
    assert gmns_minutes(tmp_path, speed=speed) == pytest.approx([60 / 36 / kmh])


def test_gmns_use_groups_are_nested(tmp_path):
    groups = 'use_group,uses\nall,"motor, slow"\nmotor,"car,truck"\nslow,"walk,bike,slow"\n'
    links = [f"true,{uses}" for uses in ("ALL", "slow", "car", "")]
    assert len(gmns_minutes(tmp_path, links=links, use_group=groups)) == 2


def test_gmns_directed_is_yes_or_no(tmp_path):
    assert len(gmns_minutes(tmp_path, links=["No,", "F,", "Y,"])) == 5
    refused("maybe", "importnetwork", NET_FILE=gmns(tmp_path, links=["maybe,"]))


@pytest.mark.parametrize(("users", "kept"), list(enumerate(["abcg", "abg", "aeg", "afg"])))
def test_gmns_keeps_the_links_of_the_chosen_mode(tmp_path, users, kept):
    uses = dict(zip("abcdefg", ["ALL", "motor", "truck", "hov2", "bike", "walk", ""]))
    rows = "".join(f"1,2,50,{name},{use}\n" for name, use in uses.items())
    files = {
        "link.csv": "from_node_id,to_node_id,free_speed,facility_type,allowed_uses\n" + rows,
        "node.csv": "node_id,x_coord,y_coord,zone_id\n1,9,50,1\n2,9.1,50,2\n",
        "use_group.csv": 'use_group,uses\nmotor,"sov,hov2,truck"\nall,"motor,walk,bike"\n',
    }
    found = run("importnetwork", NET_FILE=saved(tmp_path, files), CRS="EPSG:4326", LINKS_FOR=users)
    assert "".join(column(found["OUTPUT"], "link_type")) == kept
