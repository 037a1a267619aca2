"""A 500 by 500 surface from Chicago's 1,778 points, file to file, against QGIS's own IDW."""

import tempfile
from functools import partial
from pathlib import Path

import chicago
from measure import expect, finish, show, timed
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from stc_siting.solver.formats.raster import read_raster
from stc_siting.stc_plugin.headless import start

start()
from qgis import processing  # noqa: E402

with tempfile.TemporaryDirectory() as folder:
    points, raster = f"{folder}/ranked.gpkg", f"{folder}/surface.tif"
    processing.run("stc:ranksites", {**chicago.layers(Path(folder)), "OUTPUT": points})
    sites = QgsVectorLayer(points)
    square = sites.extent()
    square.setXMaximum(square.xMinimum() + square.height())
    mask, feature = QgsVectorLayer("Polygon?crs=EPSG:26771", "mask", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromRect(square))
    mask.dataProvider().addFeature(feature)

    theirs = {
        "INTERPOLATION_DATA": f"{points}::~::0::~::{sites.fields().indexOf('util')}::~::0",
        "EXTENT": square,
        "PIXEL_SIZE": square.height() / 499.5,
        "OUTPUT": f"{folder}/qgis.asc",
    }
    slow, _ = timed(lambda: processing.run("qgis:idwinterpolation", theirs), 1)
    show(f"QGIS IDW, {read_raster(theirs['OUTPUT']).grid.shape}", f"{slow:.1f} s")
    cell = square.height() * chicago.FOOT_METRES / 499.5
    for method, (name, target) in enumerate((("IDW", 20), ("spline", 5))):
        ours = {
            "INPUT": points,
            "MASK": mask,
            "CELL_SIZE": cell,
            "METHOD": method,
            "SURFACE": raster,
        }
        fast, _ = timed(partial(processing.run, "stc:surface", ours), 5)
        show(f"Our {name}, {read_raster(raster).grid.shape}", f"{fast:.2f} s")
        expect("  times faster", slow / fast, least=target)
finish()
