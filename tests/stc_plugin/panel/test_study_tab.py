"""Running from the panel, with no desktop."""

import time
from unittest.mock import MagicMock

import pytest
from qgis.PyQt.QtCore import QCoreApplication
from stc_siting.solver.libraries import LibraryError
from stc_siting.stc_plugin import plugin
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


def test_the_button_names_a_missing_library(monkeypatch):
    def refuse():
        raise LibraryError("NumPy is missing.")

    monkeypatch.setattr(plugin, "require_essentials", refuse)
    loaded = plugin.Plugin(MagicMock())
    loaded.show_panel()
    assert loaded.dock is None
    assert "NumPy is missing." in loaded.iface.messageBar().pushMessage.call_args.args
