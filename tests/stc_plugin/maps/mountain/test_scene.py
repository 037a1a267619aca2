"""The 3D project's layers. test_installed.py looks at the view itself."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis_helpers import run
from stc_siting.solver.formats.raster import read_raster


@pytest.fixture
def ranked(example, tmp_path):
    result = run("ranksites", **example, SURFACE=tmp_path / "surface.tif")
    return {"SITES": result["OUTPUT"], "SURFACE": result["SURFACE"]}


def test_the_view_has_nothing_to_reproject(ranked, tmp_path):
    """Reprojected terrain is lost on only some openings, so a screenshot may not show it."""
    run("mountainview", **ranked, SCENE=tmp_path / "scene.qgz")
    view_crs = QgsCoordinateReferenceSystem()
    view_bounds = []

    def read_view(document):
        settings = document.elementsByTagName("qgis3d").at(0)
        view_crs.readXml(settings.firstChildElement("crs"))
        extent = settings.firstChildElement("extent")
        view_bounds.extend(extent.attribute(side) for side in ("xMin", "yMin", "xMax", "yMax"))

    project = QgsProject()
    project.readProject.connect(read_view)
    assert project.read(str(tmp_path / "scene.qgz"))
    assert view_crs.isValid()
    assert project.crs() == view_crs
    assert [layer.crs() for layer in project.mapLayers().values()] == [view_crs] * 3
    (terrain,) = project.mapLayersByName("Terrain heights")
    assert terrain.dataProvider().crs() == view_crs
    bounds = read_raster(terrain.source()).grid.bounds
    assert [float(side) for side in view_bounds] == pytest.approx(bounds)


def test_the_colours_keep_the_values_and_the_outline(ranked, tmp_path):
    run("mountainview", **ranked, SCENE=tmp_path / "scene.qgz")
    surface = read_raster(ranked["SURFACE"])
    colours = read_raster(tmp_path / "scene_layers" / "colours.tif")
    shares = [10, 50, 90, 99]
    expected = np.nanpercentile(surface.values, shares)
    assert np.nanpercentile(colours.values, shares) == pytest.approx(expected, rel=0.02)
    empty_share = np.isnan(surface.values).mean()
    assert np.isnan(colours.values).mean() == pytest.approx(empty_share, abs=0.01)
