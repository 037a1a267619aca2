from pathlib import Path

import pytest
from qgis_helpers import by_id, refused, run, worked_example
from stc_siting.solver.formats.raster import read_raster


def test_scenarios_sum_up_single_runs_on_times_found_once(example):
    files = dict.fromkeys(("SURFACE", "MEAN_SURFACE", "REPORT"), "TEMPORARY_OUTPUT")
    result = run("comparescenarios", **example, **files, TRUCK_CHARGES="1,5; 5", TOP=3)
    assert result["log"].count("Road speed") == 1
    singles = [
        by_id(run("ranksites", **example, TRUCK_CHARGE=a)["OUTPUT"], "rank") for a in (1.5, 5)
    ]
    for site in result["OUTPUT"].getFeatures():
        ranks = [single[site["site_id"]] for single in singles]
        assert [site[f] for f in ("best_rank", "med_rank", "worst_rank")] == [
            min(ranks),
            sum(ranks) / 2,
            max(ranks),
        ]
        assert site["top_share"] == sum(rank <= 3 for rank in ranks) / 2
    lowest, typical = (read_raster(result[name]).values for name in ("SURFACE", "MEAN_SURFACE"))
    assert (lowest < typical).any() and not (lowest > typical * 1.0001).any()
    assert "data:image" in Path(result["REPORT"]).read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [("2,5", "one number or two"), ("low high", "not a list"), ("-1 2", "zero or more")],
)
def test_bad_lists_of_values_are_explained(tmp_path, text, words):
    refused(words, "comparescenarios", **worked_example(tmp_path), TRUCK_CHARGES=text)


def test_a_study_that_can_show_nothing_says_so(tmp_path):
    log = run("comparescenarios", **worked_example(tmp_path), TRUCK_CHARGES="4", SAMPLES=3)["log"]
    assert "Nothing varies" in log and "all are in the top 10" in log


def test_a_guessed_capacity_field_can_be_ignored(tmp_path):
    tight = worked_example(tmp_path, capacity=[34, 33, 33])
    assert "exceeds the capacities" in run("comparescenarios", **tight, DEMAND_SPREAD=30)["log"]
    assert by_id(run("ranksites", **tight, USE_CAPACITY=False)["OUTPUT"], "util")[
        "b"
    ] == pytest.approx(100)
