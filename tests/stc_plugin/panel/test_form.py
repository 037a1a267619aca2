"""The panel's form, with no desktop."""

import os
import shutil

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox
from qgis_helpers import layer
from stc_siting.solver.ways.modes import MODES
from stc_siting.stc_plugin.goals.registry import GOALS
from stc_siting.stc_plugin.inputs.topics import Topic
from stc_siting.stc_plugin.panel.folders import first_folder, next_folder
from stc_siting.stc_plugin.panel.form import StudyForm

MARKET_SHARE = [goal.inputs.label for goal in GOALS].index("Market share")
ON_FOOT = next(number for number, mode in enumerate(MODES) if not mode.is_motor)


@pytest.fixture(scope="module")
def built(qgis_application):
    form = StudyForm()
    yield form
    form.shut()


@pytest.fixture
def form(built, project):
    built.reset()
    for section in built.sections.values():
        section.more.setChecked(False)
    return built


def in_view(form):
    return {name for name, row in form.rows.items() if row.widget.isVisibleTo(form)}


def choose(form, name, text):
    widget = form.rows[name].widget
    combo = widget if isinstance(widget, QComboBox) else widget.findChild(QComboBox)
    texts = [combo.itemText(number) for number in range(combo.count())]
    combo.setCurrentIndex(next(n for n, one in enumerate(texts) if one.startswith(text)))
    combo.activated.emit(combo.currentIndex())


def add(project, title, **columns):
    return project.addMapLayer(layer([(0, 0), (100, 0)], title, **columns))


def test_every_input_of_the_study_has_a_row(form):
    inputs = {one.name() for one in form.tool.parameterDefinitions() if not one.isDestination()}
    assert inputs - set(form.rows) <= {"OPTIONS_FROM"}


def test_the_question_decides_what_is_shown_and_passed(form, project):
    rivals = add(project, "rivals", size=[1, 2])
    assert {"CONSUMERS", "NETWORK", "COUNT", "FOLDER"} <= in_view(form)
    assert "COMPETITORS" not in in_view(form)
    choose(form, "GOAL", GOALS[MARKET_SHARE].inputs.question)
    assert "COMPETITORS" in in_view(form)
    choose(form, "COMPETITORS", "rivals")
    choose(form, "COMPETITOR_ATTRACTION", "size")
    assert form.parameters()["COMPETITORS"] == rivals.id()
    assert form.parameters()["COMPETITOR_ATTRACTION"] == "size"
    choose(form, "GOAL", GOALS[0].inputs.question)
    assert not {"COMPETITORS", "COMPETITOR_ATTRACTION"} & set(form.parameters())


def test_more_shows_only_the_rows_that_apply(form):
    assert "DROP_SIZE" not in in_view(form)
    form.sections[Topic.TRAVEL].more.click()
    assert "DROP_SIZE" in in_view(form)
    assert "SHIFT_HOURS" not in in_view(form)
    form.rows["DROP_SIZE"].widget.setValue(2)
    assert "SHIFT_HOURS" in in_view(form)
    form.rows["TRAVEL_MODE"].widget.setCurrentIndex(ON_FOOT)
    assert not {"DROP_SIZE", "SHIFT_HOURS"} & (in_view(form) | set(form.parameters()))


def test_a_field_stays_chosen_only_if_the_next_layer_has_it(form, project):
    add(project, "first", town=["a", "b"], people=[1, 2])
    add(project, "second", people=[3, 4])
    add(project, "third", jobs=[3, 4])
    choose(form, "CONSUMERS", "first")
    choose(form, "DEMAND_FIELD", "people")
    choose(form, "CONSUMERS", "second")
    assert form.parameters()["DEMAND_FIELD"] == "people"
    assert form.rows["DEMAND_FIELD"].widget.currentText() == "people"
    choose(form, "CONSUMERS", "third")
    assert "DEMAND_FIELD" not in form.parameters()


def test_a_removed_layer_leaves_its_row_empty(form, project):
    layers = [add(project, title, people=[1, 2]) for title in ("a", "b", "c")]
    choose(form, "CONSUMERS", "b")
    choose(form, "EXISTING", "c")
    form.set_values({"CONTEXT": [one.id() for one in layers]})
    project.removeMapLayer(layers.pop(1).id())
    assert "CONSUMERS" not in form.parameters()
    assert not form.rows["CONSUMERS"].wrapper.parameterValue()
    assert form.parameters()["EXISTING"] == layers[1].id()
    assert form.parameters()["CONTEXT"] == [one.id() for one in layers]


def test_a_selection_is_offered_when_there_is_one(form, project):
    zones = add(project, "zones", people=[1, 2])
    choose(form, "CONSUMERS", "zones")
    box = form.rows["CONSUMERS"].widget.findChild(QCheckBox)
    assert not box.isVisibleTo(form)
    zones.selectByIds([1])
    assert box.isVisibleTo(form)
    box.click()
    chosen = form.parameters()["CONSUMERS"]
    assert isinstance(chosen, QgsProcessingFeatureSourceDefinition)
    assert chosen.selectedFeaturesOnly


@pytest.fixture
def saved(region, tmp_path):
    return {
        "CONSUMERS": region["ZONES"],
        "NETWORK": str(tmp_path / "gone.gpkg|layername=roads"),
        "SPEED_FIELD": "kmh",
        "CONTEXT": [region["RIVER"], region["LAND"]],
        "COUNT": 3,
        "HOURLY_COST": 0.123456789,
        "TARGET": 90.0,
        "TITLE": "",
        "FOLDER": str(tmp_path),
    }


def test_an_opened_study_keeps_its_parameters_exactly(form, saved, project):
    form.fill(saved)
    assert form.parameters() == saved
    assert "HOURLY_COST" in in_view(form)
    assert form.rows["TRAVEL_MODE"].value == form.rows["TRAVEL_MODE"].definition.defaultValue()
    project.removeMapLayer(add(project, "passing", people=[1, 2]).id())
    form.rows["COUNT"].widget.setValue(4)
    assert form.parameters() == {**saved, "COUNT": 4}
    choose(form, "GOAL", GOALS[2].inputs.question)
    assert "COUNT" not in form.parameters()


def test_an_opened_study_lists_fields_and_keeps_no_file_open(form, region, tmp_path):
    zones = shutil.copy(region["ZONES"], tmp_path)
    form.fill({"CONSUMERS": zones, "DEMAND_FIELD": "demand", "CONTEXT": [zones]})
    assert form.rows["DEMAND_FIELD"].widget.currentText() == "demand"
    os.rename(zones, tmp_path / "moved.gpkg")


def test_a_cleared_form_shows_nothing_of_the_opened_study(form, saved):
    first = form.parameters()
    form.fill(saved)
    form.reset()
    assert form.parameters() == first
    assert not form.rows["CONSUMERS"].widget.findChild(QComboBox).currentText()
    assert not form.rows["CONTEXT"].wrapper.parameterValue()


def test_a_lost_layer_is_replaced_with_its_fields_kept(form, saved, project):
    roads = project.addMapLayer(layer([[(0, 0), (100, 0)]], "roads", kmh=[30]))
    form.fill(saved)
    choose(form, "NETWORK", "roads")
    assert form.parameters() == {**saved, "NETWORK": roads.id()}


def test_the_first_folder_is_free_and_beside_the_project(form, project, tmp_path):
    (tmp_path / "town.qgz").touch()
    project.setFileName(str(tmp_path / "town.qgz"))
    assert form.parameters()["FOLDER"] == str(tmp_path / "Siting study")
    first_folder().mkdir()
    assert first_folder() == tmp_path / "Siting study 2"
    assert next_folder(tmp_path / "Siting study 2") == tmp_path / "Siting study 3"
    assert next_folder(tmp_path / "Depots 2027") == tmp_path / "Depots 2027 2"
