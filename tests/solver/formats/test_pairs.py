"""What a table of pairs states comes before what is guessed, and guesses are said."""

import h5py
import numpy as np
import pytest
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.matrices import minutes_from_omx, minutes_from_table
from stc_siting.solver.formats.pairs import (
    AMOUNTS,
    amount_matrix,
    read_consumer_amounts,
    read_pairs,
)
from stc_siting.solver.formats.tables import parse_table
from stc_siting.solver.progress import SILENT, Progress

IDS = ["1", "2"]


def trips(text, progress=SILENT, ids=IDS):
    pairs = read_pairs(parse_table(text, "t.csv", progress), AMOUNTS, ids, True, progress)
    return amount_matrix(pairs, ids, ids, ("zones", "zones"), progress).tolist()


def minutes(text):
    return minutes_from_table(parse_table(text, "t.csv"), ["1"], ["2"]).item()


@pytest.mark.parametrize("title", ["Amount (t)", "demand_2024", "Tonnes [t]"])
def test_a_telling_title_beats_value(title):
    warnings, guesses = [], []
    progress = Progress(warn=warnings.append, on_guess=guesses.append)
    assert trips(f"from,to,Value,{title}\n1,2,900,7\n", progress) == [[0, 7], [0, 0]]
    assert "Not used: Value" in warnings[0] and title in guesses[-1]


@pytest.mark.parametrize(
    ("title", "cell"), [("time_min", 6), ("Time (s)", 360), ("Duration [h] AM", 0.1)]
)
def test_a_time_beats_a_cost_and_keeps_its_unit(title, cell):
    assert minutes(f"from,to,cost,{title}\n1,2,50,{cell}\n") == pytest.approx(6)


@pytest.mark.parametrize(
    ("corner", "is_turned"),
    [(corner, True) for corner in ("destination", "to\\from", "D/O", "Consumers", "From → / To ↓")]
    + [(corner, False) for corner in ("origin", "from/to", "zone", "t/d", "To → / From ↓")],
)
def test_the_corner_says_which_way_a_matrix_runs(corner, is_turned):
    assert trips(f"{corner},1,2\n1,0,3\n2,7,0\n")[0][1] == (7 if is_turned else 3)
    assert minutes(f"{corner} (min),1,2\n1,0,3\n2,7,0\n") == (7 if is_turned else 3)


@pytest.mark.parametrize(
    "text",
    [
        "zone,1,2,Total\n1,0,3,3\n2,7,0,7\nTotal,7,3,10\n",
        "zone,Grand Total,1,2\nSum,10,7,3\n1,3,0,3\n2,7,7,0\n",
        "from,to,trips\n1,2,3\n1,Total,3\n2,1,7\n2 Total,,7\nTOTAL,,10\n",
    ],
)
def test_totals_are_set_aside(text):
    assert trips(text) == [[0, 3], [7, 0]]


def test_a_place_may_be_called_total():
    assert trips("zone,1,Total\nTotal,7,0\n1,0,3\n", ids=["1", "Total"]) == [[0, 3], [7, 0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("fid\n1\n", "needs the columns"),
        ("from,to,Amount (t),Amount (kg)\n1,2,1,1000\n", r"\(t\).*\(kg\)"),
        ("trips to,1,2\n1,0,3\n2,7,0\n", "origins or destinations"),
    ],
)
def test_what_cannot_be_settled_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        trips(text)


def test_a_total_that_is_no_sum_could_be_a_supplier():
    table = parse_table("supplier,1,2\nP,10,20\nTotal,4,3\n", "t.csv")
    with pytest.raises(InputError, match="a supplier or a total"):
        read_consumer_amounts(table, IDS, SILENT)


def test_two_omx_indexes_that_disagree_are_named(tmp_path):
    with h5py.File(tmp_path / "m.omx", "w") as file:
        file["data/minutes"] = np.eye(2)
        file["lookup/old"] = [1, 2]
        file["lookup/new"] = [2, 1]
    with pytest.raises(InputError, match=r"'new' and 'old'"):
        minutes_from_omx(tmp_path / "m.omx", IDS, IDS)


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,time\n,,s\n1,2,5400",
        "origin;destination;time\n-;-;[h]\n1;2;1,5",
        "from,to,length,x\nUnits:,,km,(min)\n1,2,7,90",
        "Skim\n\n,from,to,time (min)\n,id,id,min\n,1,2,90",
        "from\\to,1,2\n,s,s\n1,0,5400",
        ",1,2,Total\nunit,h,h,\n1,0,1.5,1.5",
        "from,to,time\n,,h:mm\n1,2,1:30",
        "minutes,1,2\n,-,-\n1,0,90",
        "zone,1 (h),2 (h)\n1,0,1.5",
    ],
)
def test_a_row_of_units_gives_the_unit(text):
    assert minutes(text) == pytest.approx(90)


def test_a_row_of_units_may_not_contradict_the_title():
    with pytest.raises(InputError, match="says minutes, but the unit 's'"):
        minutes("origin,destination,minutes\n,,s\n1,2,5400")


@pytest.mark.parametrize("row", ["A,t", "S,m", ",many", "M,", "NA,-", "7,t", "(none),n/a"])
def test_a_faulty_row_of_data_is_not_one_of_units(row):
    assert len(parse_table(f"id,demand\n{row}\nB,3\nC,4", "t.csv")) == 3


@pytest.mark.parametrize(
    ("text", "is_doubted"),
    [
        ("from,to,trips\n,,t/day\n1,2,5\n2,1,3\n1,2,5", True),
        ("from,1,2\n1,0,5\n2,3,0\n1,0,5", True),
        ("from,to,trips" + "\n1,2,2\n1,2,3\n2,1,3" * 2, True),
        ("from,to,trips,day\n1,2,5,Mon\n1,2,5,Tue", False),
        ("from,to,trips\n1,2,4\n1,2,2\n1,2,4", False),
        ("from,to,trips" + "\n1,2,1" * 10, False),
    ],
)
def test_duplicate_rows_are_added_with_a_warning(text, is_doubted):
    warnings = []
    assert trips(text, Progress(warn=warnings.append))[0][1] == 10
    assert any("duplicate" in warning for warning in warnings) == is_doubted
