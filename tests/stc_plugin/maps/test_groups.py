"""A study's layer group."""

from pathlib import Path

from qgis.core import QgsProject
from qgis_helpers import layer
from stc_siting.stc_plugin.maps.project import add_group


def test_a_study_run_again_from_its_own_project_replaces_its_group(tmp_path):
    project = QgsProject()
    project.setFileName(str(tmp_path / "study.qgz"))
    add_group(project, "Stored", {"sites": layer([(0, 0)])}, (), Path())
    add_group(project, "Another study", {"sites": layer([(0, 0)])}, (), tmp_path / "other")
    add_group(project, "Again", {"sites": layer([(0, 0)])}, (), tmp_path.resolve())
    names = [group.name() for group in project.layerTreeRoot().findGroups()]
    assert names == ["Again", "Another study"]
    assert project.count() == 2
