"""Running from the panel, with no desktop."""

import threading
import time
from unittest.mock import MagicMock

import pytest
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtWidgets import QLabel
from stc_siting.solver.errors import SitingError
from stc_siting.solver.libraries import LibraryError
from stc_siting.stc_plugin import plugin
from stc_siting.stc_plugin.algorithms import sitingstudy
from stc_siting.stc_plugin.panel.running import Runner
from stc_siting.stc_plugin.panel.study_tab import StudyTab


def wait_for(runner):
    deadline = time.monotonic() + 60
    while runner.is_running:
        assert time.monotonic() < deadline
        QCoreApplication.processEvents()
        time.sleep(0.005)


@pytest.fixture
def tab(project):
    tab = StudyTab(None)
    yield tab
    tab.shut()


def test_a_later_run_replaces_an_earlier_one(tmp_path):
    runner, ends = Runner(), []
    runner.finished.connect(lambda _: ends.append("finished"))
    runner.cancelled.connect(ends.append)
    runner.failed.connect(ends.append)
    for number in (1, 2, 3):
        point = {"INPUT": f"{number},0 [EPSG:4326]", "OUTPUT": str(tmp_path / f"{number}.geojson")}
        runner.start("native:pointtolayer", point)
    wait_for(runner)
    runner.shut()
    assert ends == ["finished"]
    assert (tmp_path / "3.geojson").is_file()


def test_what_goes_wrong_is_said_in_the_tab(tab, tmp_path):
    tab.open(tmp_path)
    assert tab.study is None
    assert str(tmp_path) in tab.outcome.texts[0]

    tab.form.set_values({"FOLDER": str(tmp_path / "study"), "NETWORK": "gone.gpkg"})
    tab.run_button.click()
    assert "'Roads': gone.gpkg" in tab.outcome.texts[0]

    tab.form.set_values({"NETWORK": None})
    tab.run_button.click()
    assert tab.cancel_button.isVisibleTo(tab)
    wait_for(tab.runner)
    assert tab.outcome.texts[0].startswith("Give either 'Consumers")
    assert tab.run_button.isVisibleTo(tab)
    assert list(tmp_path.iterdir()) == []


def test_the_answer_is_shown_before_the_checks_and_goes_if_the_run_fails(
    tab, tmp_path, monkeypatch
):
    is_seen, lines = threading.Event(), []

    def wait_and_fail(*_):
        is_seen.wait(30)
        raise SitingError("No checks.")

    def look(_):
        QCoreApplication.processEvents()
        lines.extend(one.text() for one in tab.early.findChildren(QLabel) if one.isVisible())
        is_seen.set()

    monkeypatch.setattr(sitingstudy, "make_study", wait_and_fail)
    consumers = tmp_path / "towns.csv"
    consumers.write_text("name,lon,lat,demand\n<b>Hill,9.0,47.0,9\nDale,9.1,47.0,1\n")
    tab.show()
    tab.runner.answered_early.connect(look)
    job = {"CONSUMERS": str(consumers), "COUNT": 1, "FOLDER": str(tmp_path / "study")}
    tab.runner.start("stc:sitingstudy", job | {"STRAIGHT_LINES": True})
    wait_for(tab.runner)
    assert tab.outcome.texts == ["No checks."]
    assert lines[1] == "New sites: A (<b>Hill)"
    assert lines[2].startswith("Cost: ")
    assert not tab.early.isVisible()


def test_the_button_names_a_missing_library(monkeypatch):
    def refuse():
        raise LibraryError("NumPy is missing.")

    monkeypatch.setattr(plugin, "require_essentials", refuse)
    loaded = plugin.Plugin(MagicMock())
    loaded.show_panel()
    assert loaded.dock is None
    assert "NumPy is missing." in loaded.iface.messageBar().pushMessage.call_args.args
