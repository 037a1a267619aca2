"""The optional layer of water: it is cut out of areas and surfaces, and no zone spans it."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry

from ....solver.arrays import Array
from ....solver.errors import InputError
from ....solver.progress import Progress
from ....solver.surface.area import polygon_edges
from ....solver.zones.shores import NO_EDGES, Shores, line_edges
from ...run import Run
from ..layers.geometry import Frame, line_arrays, polygon_rings
from ..layers.ground_shapes import ground_shapes
from ..parameters import POLYGONS, Form
from ..places.places import read_polygons

_FAR_WEST_DEGREES = -160


def define_water(form: Form, tip: str) -> None:
    form.layer("WATER", "Water", tip, POLYGONS, optional=True)


def read_water(run: Run, frame: Frame) -> list[list[Array]]:
    """Its polygons in the frame's CRS; none if no layer is given."""
    return read_polygons(run, "WATER", frame) if "WATER" in run.sources else []


def _past_180(edges: Array) -> Array:
    """A raster's longitudes may run on past 180°, where a layer's start again at -180°."""
    is_far_west = (edges[:, :, 0] < _FAR_WEST_DEGREES).all(axis=1)
    return edges[is_far_west] + (360, 0)


def _rings(shape: QgsGeometry, progress: Progress) -> list[list[Array]]:
    progress.check()
    return polygon_rings(shape)


def read_shores(run: Run, frame: Frame, nodata: Array, progress: Progress) -> Shores:
    """The polygons and lines of the layer of water, if there is one, and the edges of nodata."""
    if "WATER" not in run.sources:
        return Shores(NO_EDGES, nodata, progress)
    source = run.sources["WATER"]
    shapes = list(ground_shapes(run, source, frame))
    outlines = polygon_edges(polygon for shape in shapes for polygon in _rings(shape, progress))
    vertices, starts, _ = line_arrays(shapes, progress.quiet())
    rivers = line_edges(np.split(vertices, starts[1:-1]))
    if not (len(outlines) or len(rivers)):
        raise InputError(f"Layer '{source.name}' has no polygons or lines of water.")
    if frame.crs.isGeographic():
        rivers = np.concatenate([rivers, _past_180(rivers), _past_180(outlines)])
    return Shores(outlines, np.concatenate([rivers, nodata]), progress)
