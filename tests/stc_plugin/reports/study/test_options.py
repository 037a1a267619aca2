"""What the page of a comparison says. On this street, a kilometre is a minute."""

import pytest
from qgis_helpers import box, column, layer, pdf_text, run
from report_helpers import report_of, study
from stc_siting.stc_plugin.algorithms.steps import study_folder
from stc_siting.stc_plugin.inputs.results.saved_study import open_study
from stc_siting.stc_plugin.reports.content import Maps, Table, Tone
from stc_siting.stc_plugin.reports.study.options import TITLE

pytestmark = pytest.mark.usefixtures("project")
PLACES = [(10_000 * number, 0) for number in range(5)]
MONEY = {"CURRENCY": "€", "PERIOD": "year", "VAN_LOAD": 1, "VAN_COST": 30}


@pytest.fixture
def street(tmp_path):
    return {
        "CONSUMERS": layer(PLACES, id=[1, 2, 3, 4, 5], demand=[60, 60, 60, 60, 240]),
        "NETWORK": layer([PLACES], speed=[60]),
        "EXISTING": layer(PLACES[:1], id=["old"], name=["Old depot"]),
        "FOLDER": tmp_path,
    }


def page(street, places, names, keep=False, **fields):
    options = layer(places, option=names, **fields)
    return report_of("compareoptions", STUDY=street["FOLDER"], OPTIONS=options, KEEP=keep)


def lead(content):
    return content.paragraphs(Tone.LEAD)[0]


def test_the_best_layout_and_each_difference_are_given_in_money(street):
    study(**street, **MONEY, COUNT=1, BUILD_COST=5000)
    places = [PLACES[3], PLACES[3], PLACES[0], PLACES[4]]
    found = page(street, places, ["Fourth", "Move", "Move", "Same"], status=["", "", "closed", ""])
    assert lead(found).startswith(
        "Of the layouts that can be ranked, the proposal is best (cost: 2,400 € per year). Its "
        "whole cost is 1,200 € per year (33%) lower than with “Fourth”. With the proposal, the "
        "whole cost is 10,800 € per year (82%) lower than today. “Same” is the same layout as the "
        "proposal. With “Move”, the whole cost is 3,600 € per year (150%) higher"
    )
    assert found.row("Against the proposal (€ per year)") == ["", "", "+1,200", "+3,600", "none"]
    assert found.row("Against today (€ per year)") == ["", "−10,800", "−9,600", "−7,200", "−10,800"]
    assert found.row("Building, paid once (€)") == ["0", *["5,000"] * 4]
    assert found.facts["Move"] == "Opens B (zone 4). Closes Old depot."
    assert found.facts["Same"] == found.facts["Proposal"] == "Opens A (zone 5)."


def test_more_sites_win_only_where_their_cost_is_counted(street):
    study(**street, **MONEY, COUNT=1)
    said = lead(page(street, [PLACES[2], PLACES[4]], ["Two", "Two"]))
    assert said.startswith("No option can be ranked against the proposal.")
    assert "it has 3 sites against 2, and what a site costs is not weighed" in said
    study(**street, **MONEY, COUNT=1, FIXED_COST=100, BUILD_COST=7000)
    said = lead(page(street, [PLACES[2], PLACES[4]], ["Two", "Two"]))
    assert said.startswith("“Two” is best (cost: 1,500 € per year).")
    assert "because the proposal was chosen among layouts of 2 sites" in said
    assert "But it costs 7,000 € more to build" in said


def test_a_win_is_not_put_down_to_a_number_of_sites_that_nobody_asked_for(street):
    study(**street, **MONEY, FIXED_COST=20_000)
    said = lead(page(street, [PLACES[0], PLACES[3]], ["Move"] * 2, status=["closed", ""]))
    assert "because the study had to keep Old depot open" in said
    said = lead(page(street, [(39_000, 0)], ["Gift"], fixed_cost=[1]))
    assert "because the study's candidates did not include A" in said


def test_a_tie_for_a_target_says_why_a_higher_score_lost(street):
    study(**street, GOAL=2, CUTOFF=11, TARGET=80, CANDIDATES=layer(PLACES[4:], id=["a"]))
    said = lead(page(street, [(39_000, 0), PLACES[2], PLACES[4]], ["End", "Two", "Two"]))
    assert "They reach the target with 2 sites, where “Two” has 3." in said


def test_what_is_paid_once_includes_the_land(street):
    plots = layer([box(29_950, -50, 30_050, 50)], id=["a"], land_cost=[20_000])
    study(**street, **MONEY, COUNT=1, CANDIDATES=plots, BUILD_COST=5000)
    found = page(street, [PLACES[2], PLACES[4]], ["Dear", "Unknown"], land_cost=[90_000, None])
    assert found.row("Land, paid once (€)") == ["0", "20,000", "90,000", "not known"]


def test_a_change_is_not_called_best_where_today_does_better(street):
    study(**street, **MONEY, COUNT=1, FIXED_COST=20_000)
    said = lead(page(street, [PLACES[3]], ["Fourth"]))
    assert said.startswith("Today's sites have the better score.")
    assert "9,200 € per year (28%) higher than today" in said


def test_the_studys_own_cautions_are_on_the_page(street):
    study(**street, COUNT=1, FIXED_COST=5, CURRENCY="€")
    found = page(street, [PLACES[3]], ["Fourth"])
    assert "Travel has no real price" in found.paragraphs(Tone.CAUTION)[0]


def test_an_offered_place_that_wins_is_explained_and_a_tie_is_named(street):
    study(**street, COUNT=1, CANDIDATES=layer([PLACES[3]], id=["Near"]))
    said = lead(page(street, [PLACES[4]], ["End"]))
    assert said.startswith("“End” is best (cost: 40 unit-hours).")
    assert "because the study's candidates did not include B" in said
    said = lead(page(street, [PLACES[4], PLACES[4]], ["End", "Again"]))
    assert said.startswith("“End” and “Again” tie for the best")


def test_an_option_is_not_cheaper_for_serving_less(street):
    del street["EXISTING"]
    study(**street, COUNT=1)
    found = page(street, [(39_000, 0)], ["Small"], capacity=[100])
    assert "“Small” leaves out 380 units of the demand that the proposal serves" in lead(found)
    assert found.row("Against the proposal (unit-hours)") == ["", "–"]
    (table,) = found.blocks(Table)
    assert [table.rows[row][0] for row in table.strong_rows] == [
        "Against the proposal (unit-hours)"
    ]
    assert "There are no sites today" in found.text and "Against today" not in found.text


def test_an_assumed_cost_is_marked_and_cannot_win(street):
    study(**street, **MONEY, COUNT=1, CANDIDATES=layer([PLACES[3]], id=["a"], fixed_cost=[500]))
    found = page(street, [PLACES[4]], ["End"])
    assert "is best" not in lead(found) and "rests on a cost that is not known" in lead(found)
    assert found.row("Against the proposal (€ per year)")[-1] == "−1,200*"
    assert found.paragraphs(Tone.CAUTION)[0].startswith("On “End”: Not known for B")


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ({"GOAL": 1, "COUNT": 1, "CUTOFF": 11}, "covered demand is 240 units higher than with"),
        ({"GOAL": 2, "CUTOFF": 11}, "“Third” reaches 50.0%, and so misses the target of 100%"),
        ({"GOAL": 3, "COUNT": 1}, "worst trip is 10.0 minutes (50%) shorter than with “Third”"),
        ({"GOAL": 4, "COUNT": 1, "STAY_AWAY": 5}, "The proposal is best (market share: "),
    ],
)
def test_each_goal_compares_by_its_own_score(street, goal, expected):
    study(**street, **goal)
    found = page(street, [PLACES[2]], ["Third"])
    assert expected in lead(found) and "whole cost" not in found.text


def test_many_options_continue_and_long_names_go_by_number(street):
    study(**street, COUNT=1)
    names = [f"The plot behind the old station, lot {lot}" for lot in "abcde"]
    found = page(street, [(5000 * step, 0) for step in range(1, 6)], names)
    first, second = found.blocks(Table)
    assert first.header[1:] == ["Today", "Proposal", *(f"Option {n}" for n in range(1, 5))]
    assert second.header[1:] == ["Today", "Proposal", "Option 5"]
    assert found.facts[f"Option 5: {names[4]}"].startswith("Opens F")
    panels = [panel for maps in found.blocks(Maps) for panel in maps.panels]
    assert len(panels) == 9 and len({panel.view.corners.tobytes() for panel in panels}) == 1


def test_a_site_keeps_the_colour_that_the_study_gave_it(street, monkeypatch):
    study(**street, COUNT=1)
    page(street, [PLACES[3], PLACES[0]], ["Move"] * 2, keep=True, status=["", "closed"])
    seen, report = [], study_folder.study_report
    monkeypatch.setattr(
        study_folder, "study_report", lambda *given: seen.extend(given) or report(*given)
    )
    study(**street, COUNT=1)
    found, options = seen[1], seen[-1]
    assert found.colours.items() < options.colours.items()
    assert len(set(options.colours.values())) == 3


def test_a_study_shows_its_kept_options_and_names_one_that_no_longer_fits(street, tmp_path):
    assert TITLE not in study(**street, COUNT=1).headings
    places, names = [PLACES[3], PLACES[3], PLACES[0]], ["Fourth", "Move", "Move"]
    alone = page(street, places, names, keep=True, status=["", "", "closed"])
    again = study(**street | {"FOLDER": tmp_path / "next"}, COUNT=1, OPTIONS_FROM=tmp_path)
    assert lead(again.section(TITLE)) == lead(alone)
    assert "“Fourth”" in (tmp_path / "next" / "report.html").read_text(encoding="utf-8")

    del street["EXISTING"]
    changed = study(**street, COUNT=1, CANDIDATES=layer(PLACES[3:], id=["a", "b"]))
    assert "The kept option 'Move' is left out" in changed.section(TITLE).text
    assert set(column(f"{tmp_path}/study.gpkg|layername=option_sites", "option")) == {
        "Proposal",
        "Fourth",
    }
    assert [option.name for option in open_study(tmp_path).options] == ["Fourth", "Move"]


def test_each_map_of_the_one_page_shows_only_its_own_sites(street, tmp_path):
    study(**street, COUNT=1)
    options = layer([(5000 * step, 0) for step in range(3, 7)], option=list("wxyz"))
    pdf = run("compareoptions", STUDY=tmp_path, OPTIONS=options, REPORT=tmp_path / "o.pdf")[
        "REPORT"
    ]
    words = pdf_text(pdf).partition("1 of ")[0].split()
    # Once on its map, and once where the option is described.
    assert [words.count(letter) for letter in "BCDE"] == [2] * 4
