"""The table in a text file, among its titles, notes and totals."""

import pytest
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.tables import parse_table
from stc_siting.solver.progress import Progress


@pytest.mark.parametrize(
    "text",
    [
        'id,amount,goods\na,10,"x; y"\nb,20,"x; y"\n',
        "id,amount,goods\na,10,x; y\nb,20,x; y\n",
        "id,Value,Amount (t)\na,1,10\nb,2,20\n",
        "id,amount\na,10\nb,20\nTotal,30\n",
        "id,amount\nGrand total,30\na,10\nb,20\n",
        "id;amount\na;10,0\nZwischensumme;10\nb;20\nb Ergebnis;20\nGesamt;30\n",
        "id,amount\na,10\nb,20\n,30\n",
        "id,amount\na,10\nTotal,20\n",
        "id,amount\na,10\nb,20\nSource: census, 2020, table 4\n* provisional\n",
        "id,amount\na,10\nb,20\n\nPrinted in May\n",
        ",,,\n,,Wheat,\n,,id,amount\n,,a,10\n,,b,20\n,,Sum,30\n",
        "lon,lat,id,amount\n9,50,a,10\n9.2,51,b,20\n,,Total,30\n",
    ],
)
def test_only_the_table_is_read(text):
    table = parse_table(text, "t.csv")
    assert table.amounts("amount").tolist() == [10, 20] and all(table.header)


def test_a_place_called_total_survives():
    assert len(parse_table("id,lon,lat,demand\na,9,50,10\nTotal,9.2,51,10\n", "t.csv")) == 2


def test_a_guessed_decimal_mark_is_told():
    told = []
    parse_table("id,amount\na,1.234\n", "t.csv", Progress(on_guess=told.append)).amounts("amount")
    assert "'1.234' is 1.234" in told[0]


def test_two_columns_that_differ_in_their_unit_are_both_named():
    with pytest.raises(InputError, match=r"Amount \(t\), Amount \[kg\]"):
        parse_table("Amount (t),Amount [kg]\n1,1000\n", "t.csv").find("amount")


def test_yes_and_no():
    table = parse_table("id,a,b\n1,WAHR,yes\n2,Nein,maybe\n3,,no\n", "t.csv")
    assert table.flags("a").tolist() == [True, False, False]
    with pytest.raises(InputError, match=r"row 3.*yes or no"):
        table.flags("b")
