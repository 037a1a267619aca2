"""One desktop session, in which panel_session.py clicks through the panel."""

import json

import pytest
from desktop_helpers import in_the_desktop, package
from qgis_helpers import EAST, NORTH, layer, native, pdf_text

pytestmark = pytest.mark.desktop


def write_region(folder):
    """Sixteen homes, 1 km apart, on a grid of streets. Most people live in two far corners."""
    homes = [(east, north) for east in range(0, 4000, 1000) for north in range(0, 4000, 1000)]
    people = [{(3000, 3000): 900, (3000, 0): 500}.get(home, 10) for home in homes]
    streets = [[(x, y), (x + 1000, y)] for x, y in homes if x < 3000]
    streets += [[(x, y), (x, y + 1000)] for x, y in homes if y < 3000]
    made = {
        "Homes": layer(homes, id=list(range(1, 17)), population=people),
        "Streets": layer(streets, kmh=[30] * len(streets)),
    }
    (folder / "job").mkdir()
    for name, one in made.items():
        native("savefeatures", INPUT=one, OUTPUT=str(folder / "job" / f"{name}.gpkg"))
    (folder / "origin.json").write_text(json.dumps([EAST, NORTH]))


def cost_of(trial):
    """The last column of its table: after today and the proposal."""
    words = trial["words"]
    return float(words[words.index("Cost (person-hours)") + 3])


def check_the_form(seen):
    assert "Needed: Give either 'Consumers" in seen["empty"]
    assert "Choose a road layer" in seen["empty"]
    assert seen["no_count"].startswith("Needed: Give 'Number of new sites'")
    assert seen["ready"].startswith("Ready to run.")
    assert "took 'population' of Homes" in seen["ready"]
    assert not seen["has_folder_before"]
    assert seen["window"] == [1366, 700]
    assert seen["scrolls_by"] == 0


def check_the_answer(seen):
    assert seen["answer"][0] == "Open 2 new sites: A (zone 16) and B (zone 13)."
    # The other 13 homes, of 10 people each, are 22 km from their sites in all, at 30 km/h.
    assert "7.33" in seen["answer"]
    assert seen["groups"] == ["Siting study"]


def check_the_trials(seen):
    depot, far_corner, struck = ["kept", 0, 0], ["new", 3000, 3000], ["closed", 3000, 0]
    offer = ["new", 2500, 0]
    assert seen["proposal"]["sites"] == [depot, ["new", 3000, 0], far_corner]
    assert seen["struck"]["sites"] == [struck, depot, far_corner]
    assert seen["added"]["sites"] == [struck, depot, ["new", 1500, 2000], far_corner]
    assert seen["moved"]["sites"] == [struck, depot, offer, far_corner]
    assert seen["both_moved"]["sites"] == [struck, depot, offer, ["new", 2500, 3000]]
    assert seen["afresh"]["sites"] == seen["moved"]["sites"]
    costs = [cost_of(seen[step]) for step in ("proposal", "moved", "added", "struck")]
    assert costs == sorted(set(costs))
    assert (costs[0], costs[-1]) == (7.33, 58.3)
    assert seen["kept"]["notices"] == ["The option 'The offer' is kept in the study."]


def check_the_moved_study(seen, folder):
    assert seen["faults"] == []
    assert seen["opened"].startswith("Ready to run.")
    assert seen["layouts"] == ["Proposal", "Today", "The offer"]
    assert seen["around_opening"][0] == seen["around_opening"][1]
    assert seen["second_answer"][:2] == ["Open 1 new site: A (zone 16).", "Keep Old yard."]
    assert "The offer" in pdf_text(folder / "moved" / "study 2" / "report.pdf")


def check_the_interruptions(seen, folder):
    assert seen["cancelled"][0].startswith("Cancelled.")
    assert seen["around_cancel"][0] == seen["around_cancel"][1]
    assert seen["removed"][0].startswith("Layer 'Streets' was removed")
    assert seen["layers_after_closing"] == 0
    assert seen["is_unloaded"] and not seen["has_folder_on_unloading"]
    assert seen["docks_left"] == 0
    assert seen["reloaded"].startswith("Ready to run.")
    assert [name for name in ("removed", "closed", "unloaded") if (folder / name).exists()] == []
    assert list(folder.rglob(".stc-*")) == []


def test_an_analyst_works_the_panel(root, tmp_path):
    """One test, so that no two workers each start a desktop for it."""
    write_region(tmp_path)
    package(root, tmp_path)
    seen = in_the_desktop("panel", tmp_path)
    assert seen["errors"] == [] and seen["deprecated"] == []
    check_the_answer(seen)
    check_the_trials(seen)
    check_the_moved_study(seen, tmp_path)
    check_the_interruptions(seen, tmp_path)
    check_the_form(seen)
