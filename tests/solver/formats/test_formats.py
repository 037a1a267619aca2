import contextlib
import random

import h5py
import numpy as np
import pytest
from stc_siting.solver import Progress, SitingError
from stc_siting.solver.formats.gmns import read_gmns
from stc_siting.solver.formats.gmns_config import read_config
from stc_siting.solver.formats.matrices import minutes_from_omx, minutes_from_table, write_matrix
from stc_siting.solver.formats.pairs import AMOUNTS, amount_matrix, read_pairs
from stc_siting.solver.formats.road_values import parse_directions, parse_speeds
from stc_siting.solver.formats.tables import Table, parse_table, read_table
from stc_siting.solver.formats.tntp import read_tntp
from stc_siting.solver.ways.tags import gather_tags


def amounts(text):
    return parse_table(text, "t.csv").amounts("amount").tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,amount\na,1.234\nb,2\n", [1.234, 2]),
        ('id,amount\na,"1,234.5"\nb,"2,000"\n', [1234.5, 2000]),
        ('id,amount\na,"1,5"\nb,"2,000"\n', [1.5, 2]),
        ("id;amount\na;1.234,5\nb;2.000\n", [1234.5, 2000]),
        ("id;amount\na;1 234,5\nb;1\u00a0000\n", [1234.5, 1000]),
        ("id;amount\na;1'234.5\nb;0.125\n", [1234.5, 0.125]),
        ("id\tamount\na\t1.234.567\nb\t1,5E3\n", [1234567, 1500]),
        ('lat,amount\n41.85,"1,800"\n', [1800]),
        ("sep=;\nid;amount\na;3\n", [3]),
        ("Wheat, 2024\n\nid,to,amount\na,b,3\n,,\nc,d,4\n", [3, 4]),
    ],
)
def test_numbers_as_people_write_them(text, expected):
    assert amounts(text) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id;amount\na;7\nb;1.234\n", "row 3.*could mean 1.234 or 1234"),
        ('id,amount\na,"1,234"\n', "row 2.*could mean"),
        ("id;amount\na;1,5\nb;2.5\n", "row 2.*decimal comma.*decimal point"),
        ("id,amount\na,1\nb,2\nc,1,5\n", "row 4 has 3 cells but the header has 2"),
        ("id,to,amount\na,x,1,5\nb,x,2,5\n", "row 2 has 4 cells but the header has 3"),
        ("id,amount\na,1_0\n", "row 2.*not a number"),
        ("id,amount,amount\na,1,2\n", "two columns called"),
        ("\n\n", "empty"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_row(text, words):
    with pytest.raises(SitingError, match=words):
        amounts(text)


GMNS = {
    "config.csv": "long_length,speed,crs\nmile,mph,32633\n",
    "node.csv": "node_id,x_coord,y_coord,zone_id\n1,0,0,1\n2,1609.344,0,2\n3,1609.344,1609.344,2\n",
    "link.csv": (
        "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes,"
        "allowed_uses,geometry\n"
        '1,1,2,true,5280,30,900,2,,"LINESTRING (1609.344 0, 800 1, 0 0)"\n'
        "2,2,3,false,5280,60,900,1,auto,\n3,1,3,true,7467,3,0,0,walk,\n"
    ),
    "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,5\n",
}
SAMPLES = {
    **GMNS,
    "long.csv": "supplier;consumer;amount\n1;1;3,5\n1;2;1.200,0\n2;2;4\n",
    "wide.csv": "minutes,1,2\n1,0,4.5\n2,,0\n",
    "net.tntp": "<NUMBER OF ZONES> 2\n~ c\n1 2 100 1 10 0.15 4 0 0 1 ;\n2 1 9 1 20 0.5 2 ;\n",
    "node.tntp": "node X Y ;\n1 10 50 ;\n2 10.2 50 ;\n",
    "flow.tntp": "From To Volume Cost\n1 2 300 0\n2 1 200 0\n",
    "trips.tntp": "<TOTAL OD FLOW> 7.5\nOrigin 1\n 1 : 0; 2 : 7.5;\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in SAMPLES.items():
        (tmp_path / name).write_text(text)
    write_matrix(tmp_path / "m.omx", np.eye(2), ["1", "2"], ["1", "2"])
    return tmp_path


def gmns(folder, progress):
    links, nodes, trips = (folder / f"{name}.csv" for name in ("link", "node", "demand"))
    return read_gmns(
        links, nodes, None, trips, read_config(folder / "config.csv"), np.copy, progress
    )


def test_gmns_trusts_the_geometry_over_a_wrong_unit(folder):
    warnings = []
    model = gmns(folder, Progress(warn=warnings.append))
    assert "in miles, but against the geometry they are in feet" in warnings[0]
    assert model.links["minutes"] == pytest.approx([2, 1, 1])
    assert list(zip(model.links["from_node"], model.links["to_node"])) == [
        ("1", "2"),
        ("2", "3"),
        ("3", "2"),
    ]
    assert model.links["capacity"].tolist() == [1800, 900, 900]
    assert model.lines[0][0].tolist() == [0, 0] and model.zone_points[1].tolist() == [1609.344, 0]


def test_gmns_names_links_whose_geometry_cannot_be_read(folder):
    (folder / "link.csv").write_text(GMNS["link.csv"].replace("1609.344 0, 800 1, 0 0", "?"))
    guesses = []
    gmns(folder, Progress(on_guess=guesses.append))
    assert any("drawn straight: row 2." in guess for guess in guesses)


def test_gmns_refuses_an_endless_length(folder):
    (folder / "link.csv").write_text(GMNS["link.csv"].replace("true,5280", "true,inf"))
    with pytest.raises(SitingError, match="row 2, column 'length'"):
        gmns(folder, Progress())


def read(folder, name):
    ids, path = ["1", "2"], folder / name
    if name in GMNS:
        return gmns(folder, Progress())
    if name.endswith("tntp"):
        return read_tntp(*(folder / f"{kind}.tntp" for kind in ("net", "node", "flow", "trips")))
    if name == "long.csv":
        return amount_matrix(read_pairs(read_table(path), AMOUNTS, ids, True), ids, ids, ("a", "b"))
    if name == "m.omx":
        return minutes_from_omx(path, ids, ids)
    return minutes_from_table(read_table(path), ids, ids)


JUNK = [
    *',;\t\n\r"\0.:-e<>~',
    "",
    "nan",
    "inf",
    "1e999",
    "-1",
    "²",
    "é",
    "9" * 30,
    "fid",
    "1",
    "\n\n",
]


def damaged(data, dice):
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(data) + 1)
        junk = dice.choice(JUNK).encode(dice.choice(["utf-8", "utf-8", "cp1252"]))
        data = data[:at] + junk + data[at + dice.choice([0, 0, 1, 3, 20, 10**6]) :]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_ends_in_a_result_or_our_own_error(folder, name):
    read(folder, name)
    dice, refusals = random.Random(name), 0
    for _ in range(300):
        (folder / name).write_bytes(damaged(SAMPLES[name].encode(), dice))
        try:
            read(folder, name)
        except SitingError:
            refusals += 1
    assert 0 < refusals < 300


@pytest.mark.parametrize(
    "contents",
    [
        {},
        {"data": 1},
        {"data/m": [1, 2]},
        {"data/m/n": 1},
        {"data/m": [[b"x"]]},
        {"data/m": [[1]], "lookup": 1},
    ],
)
def test_hdf5_that_is_not_omx_is_refused(tmp_path, contents):
    with h5py.File(tmp_path / "m.omx", "w") as file:
        file.update(contents)
    with pytest.raises(SitingError, match=r"m\.omx"):
        read(tmp_path, "m.omx")


def test_a_cut_off_omx_is_refused(folder):
    whole = (folder / "m.omx").read_bytes()
    for size in range(0, len(whole), 397):
        (folder / "m.omx").write_bytes(whole[:size])
        with pytest.raises(SitingError, match="cannot be read as OMX"):
            read(folder, "m.omx")


def test_any_road_attribute_gives_a_speed_a_direction_and_tags():
    dice, cells = random.Random(1), []
    for _ in range(1000):
        with contextlib.suppress(UnicodeDecodeError):
            cells.append(
                damaged(dice.choice([b"30 mph;50", b'"oneway"=>"yes"', b"-1"]), dice).decode()
            )
    assert not (parse_speeds(cells) <= 0).any()
    assert set(parse_directions(cells, {})) <= {-1, 0, 1, 2}
    table = Table("roads", ["other_tags"], [cells], range(len(cells)))
    assert {"oneway": "yes"} in gather_tags(table)


@pytest.mark.parametrize(
    ("label", "minutes"), [("Time (s)", 1), ("time_min", 60), ("min_cost", 3600), ("Dîsö", 3600)]
)
def test_a_unit_is_taken_from_a_label_only_where_it_states_one(label, minutes):
    table = parse_table(f"{label},1\n1,60\n", "m.csv")
    assert minutes_from_table(table, ["1"], ["1"], unit="hours")[0, 0] == pytest.approx(minutes)
