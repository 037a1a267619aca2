"""Tables of places, with their coordinates as people keep them."""

# Other alphabets and typographic marks are the subject here.
# ruff: noqa: RUF001

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import refused, run
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.coordinates import find_pair, read_coordinates
from stc_siting.solver.formats.tables import Table

TITLES = [
    "X,Y",
    "POINT_X,POINT_Y",
    "xcoord,ycoord",
    "stop_lon,stop_lat",
    "GPS Longitude,GPS Latitude",
    "long_dd,lat_dd",
    "decimalLongitude,decimalLatitude",
    "longitud,latitud",
    "Longitudine,Latitudine",
    "Länge,Breite",
    "Längengrad,Breitengrad",
    "lengtegraad,breedtegraad",
    "Długość geograficzna,Szerokość geograficzna",
    "Долгота,Широта",
    "BOYLAM,ENLEM",
    "خط الطول,خط العرض",
    "门店经度,门店纬度",
    "経度,緯度",
    "Bujur,Lintang",
    "GPSLON,GPSLAT",
    "lon_wgs84,lat_wgs84",
    "X (longitude),Y (latitude)",
    "경도,위도",
]
METRES = "id,{},demand\na,507000,5550000,10\nb,521000,5561000,20\n"


def points(header, *rows):
    table = Table("Table", header.split(","), list(zip(*rows)), range(2, 2 + len(rows)))
    return read_coordinates(table, find_pair(table)).points


@pytest.mark.parametrize("header", TITLES)
def test_titles_are_known_in_either_order(header):
    x, y = header.split(",")
    assert points(f"{y},long_name,{x}", ("50,125", "a", "9.125")).tolist() == [[9.125, 50.125]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lon,lat", ("9°06'00\"W", "0°30'00\"S")),
        ("lon,lat", ("−9º 06′", "-0:30:00")),
        ("lon,lat", ("9d06m00sW", "S 0 30,0")),
        ("lon,lat", ("0090600W", "003000S")),
        ("lon,lat", ("－９．１", "－０．５")),
        ("lon,lat", ("9°06' з.д.", "0°30' ю. ш.")),
        ("lon,lat", ("西经9度6分", "0,5 LS")),
        ("longitud,latitud", ("9°06' O", "0°30' S")),
        ("Longitud Oeste,Latitud Sur", ("9.1", "0.5")),
        ("Longitude (°W),Latitude (°S)", (9.1, 0.5)),
        ("lon,lon_ref,lat,lat_ref", (9.1, "W", 0.5, "S")),
        ("lon,E/W,lat,NS", (9.1, "W", 0.5, "S")),
        ("lon,lat,NS", (-9.1, -0.5, "E")),
        ("X,Y", ("0.5 S", "9.1 W")),
        ("x,y,lon,lat", (1.5, 2.5, -9.1, -0.5)),
        ("coordinates", ("-0.5, -9.1",)),
        ("coordinates", ("9°06'W 0°30'S",)),
        ("lon_lat", ("-9,1; -0,5",)),
        ("WKT", ("POINT (-9.1 -0.5)",)),
    ],
)
def test_one_place_in_many_forms(header, row):
    assert points(header, row)[0] == pytest.approx([-9.1, -0.5])


def test_written_angles_are_read_back():
    random = np.random.default_rng(26)
    places = random.uniform([-180, -90], [180, 90], (300, 2))
    marks = [("°", "'", '"'), ("º ", "′ ", "″"), ("˚", "’", "''"), (":", ":", ""), (" ", " ", "")]

    def written(value, letters):
        d, m, s = marks[random.integers(len(marks))]
        degrees, minutes = divmod(abs(value) * 60, 60)
        forms = [
            f"{abs(value):.7f}",
            f"{degrees:.0f}{d}{minutes:.5f}{m}",
            f"{degrees:.0f}{d}{int(minutes):02}{m}{minutes % 1 * 60:.3f}{s}",
        ]
        size = random.choice(forms).replace(".", random.choice([".", ","]))
        letter, sign = (letters[1], "-") if value < 0 else (letters[0], "")
        return str(random.choice([sign + size, size + letter, f"{letter} {size}"]))

    rows = [(written(lon, "EW"), written(lat, "NS")) for lon, lat in places]
    assert points("lon,lat", *rows) == pytest.approx(places, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("from_lon,from_lat,to_lon,to_lat", (1, 2, 3, 4), "more than one set"),
        ("X,Y", (35.6, 139.7), "look swapped"),
        ("X,Y", (3, 4), "whole numbers"),
        ("lon_deg,lon_min,lat_deg,lat_min", (9, 6, 50, 6), "minutes in columns"),
        ("lon,lon_min,lat,lat_min", (9, 6, 50, 6), "minutes in columns"),
        ("lon,lat", ("9°06'O", "50°N"), "Replace it with E or W"),
        ("lon,lat", ("9°75'E", "50°N"), "row 2, column 'lon'.*below 60"),
        ("lon,lat", ("-9°E", "50°N"), "not both"),
        ("lon,lat", ("9°N", "50°N"), "expected a longitude"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(header, row, cause):
    with pytest.raises(InputError, match=cause):
        points(header, row)


def test_o_is_the_opposite_of_the_other_letter():
    assert points("lon,lat", ("1 O", "50"), ("2 W", "50"))[:, 0].tolist() == [1, -2]
    assert points("lon,lat", ("1 O", "50"), ("2 E", "50"))[:, 0].tolist() == [-1, 2]


def layout(tmp_path, text, **more):
    (tmp_path / "zones.csv").write_text(text, encoding="utf-8")
    return {"CONSUMERS": tmp_path / "zones.csv", "STRAIGHT_LINES": True, **more}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,X,Y,demand\na,9.125,50.125,10\nb,9.375,50.225,20\n", "'X' as longitude"),
        ("id,lon,lat,demand\na,9°06'E,50°06'N,10\nb,9°18'E,50°12'N,20\n", "WGS 84"),
        ("id,lon,EW,lat,demand\na,9.125,W,50.125,30\n", "hemispheres from 'EW'"),
        ("id,X,Y,depot_lon,depot_lat,demand\na,9.1,50.1,9,50,30\n", "If that is wrong"),
        (METRES.format("X (EPSG:25832),Y (EPSG:25832)"), "stated CRS, EPSG:25832"),
        ("id,easting,northing,epsg,demand\na,507000,5550000,25832,30\n", "stated CRS, EPSG:25832"),
    ],
)
def test_a_tool_reads_the_table_and_says_how(tmp_path, text, said):
    result = run("evaluatelayout", **layout(tmp_path, text))
    assert result["SERVED"] == pytest.approx(30)
    assert said in result["log"]


def test_metres_need_a_crs_which_a_layer_beside_them_may_give(tmp_path):
    given = layout(tmp_path, METRES.format("easting,northing"))
    refused("Add a column 'epsg'", "evaluatelayout", **given)
    address = f"{given['CONSUMERS'].as_uri()}?crs=EPSG:25832&xField=easting&yField=northing"
    sites = QgsVectorLayer(address, "sites", "delimitedtext")
    assert "states no CRS" in run("evaluatelayout", **given, CANDIDATES=sites)["log"]
    (tmp_path / "zones.prj").write_text(sites.crs().toWkt())
    assert "stated CRS" in run("evaluatelayout", **given)["log"]
