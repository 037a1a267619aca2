import pytest
from qgis_helpers import by_id, column, layer, refused, run

NET = """<NUMBER OF ZONES> 2
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 2
~ init term capacity length time b power speed toll type ;
1 3 100 1 10 0.15 4 0 0 1 ;
3 2 100 1 20 0.5 2 0 0 1 ;
"""


@pytest.fixture
def tntp(tmp_path):
    (tmp_path / "T_net.tntp").write_text(NET)
    (tmp_path / "T_node.tntp").write_text("node X Y ;\n1 10 50 ;\n2 10.2 50 ;\n3 10.1 50 ;\n")
    (tmp_path / "T_flow.tntp").write_text("From To Volume Cost\n3 2 300 0\n1 3 200 0\n")
    (tmp_path / "T_trips.tntp").write_text("Origin 1\n 1 : 0; 2 : 7.5;\n")
    return {"NET_FILE": tmp_path / "T_net.tntp", "CRS": "EPSG:4326"}


def test_tntp_gives_congested_times_zones_and_trips(tntp, tmp_path):
    extra = dict.fromkeys(("ZONES", "TRIPS"), "TEMPORARY_OUTPUT")
    result = run("importnetwork", **tntp, **extra, FLOW_FILE=tmp_path / "T_flow.tntp")
    assert column(result["OUTPUT"], "minutes") == pytest.approx([34, 110])
    assert column(result["OUTPUT"], "from_zone") == [1, 0]
    assert column(result["ZONES"], "zone_id") == ["1", "2"]
    assert by_id(result["TRIPS"], "trips", "dest") == {"2": 7.5}
    assert column(run("importnetwork", **tntp)["OUTPUT"], "minutes") == [10, 20]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3 2 100", "3 9 100", "not found among the nodes: 9"),
        ("1 20", "1 slow", "line 6, column 'time': 'slow'"),
        ("LINKS> 2", "LINKS> 3", "states 3 links but holds 2"),
        ("<NUMBER OF ZONES> 2", "", "lacks the line"),
    ],
)
def test_a_broken_tntp_file_is_explained(tntp, old, new, words):
    tntp["NET_FILE"].write_text(NET.replace(old, new))
    refused(words, "importnetwork", **tntp)


def test_tntp_needs_a_crs(tntp):
    refused("does not state its CRS", "importnetwork", NET_FILE=tntp["NET_FILE"])


def demand(**zone_fields):
    trips = layer(origin=[1, 2, 3, 5, 9], destination=[2, 2, 1, 1, 1], trips=[1, 2, 4, 8, 16])
    result = run(
        "demandfromtrips",
        TRIPS=trips,
        CONSUMERS=layer([(0, 0)] * 5, id=[5, 4, 3, 2, 1], **zone_fields),
        SUPPLIERS=layer([(0, 0)] * 2, id=[10, 9]),
    )
    assert "Left out 16 trips" in result["log"]
    return list(
        zip(*(column(result["OUTPUT"], name) for name in ("supplier", "consumer", "amount")))
    )


def test_trips_are_summed_in_blocks_with_the_remainder_to_the_last_supplier():
    assert demand() == [("9", "2", 3), ("10", "1", 12)]


def test_trips_are_summed_by_a_supplier_field():
    assert demand(supplier=[9, 9, 10, 10, 9]) == [
        ("9", "1", 8),
        ("9", "2", 1),
        ("10", "1", 4),
        ("10", "2", 2),
    ]
