"""Cutting excluded land, with its buffer, out of plots."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsSpatialIndex

from ....solver.arrays import Array
from ....solver.errors import SitingError, counted, figure
from ....solver.progress import Progress, interruptibly
from ....solver.surface.boxes import may_meet
from ...inputs.layers.geometry import line_arrays
from ...inputs.layers.ground_shapes import AREA, LINE, ground_shapes, repaired
from ...maps.land.plot_layers import Plot
from ...run import Run
from ...sources import Source
from .plot_funnel import CRUMB_SQUARE_METRES, Funnel
from .plot_parcels import box_array

# A buffer's round corners then fall short by at most 0.5% of its width.
QUARTER_CIRCLE_SEGMENTS = 8
_MOST_VERTICES = 128


def _small_parts(shape: QgsGeometry) -> list[QgsGeometry]:
    """A plot is cut much faster by the nearby part of a flood zone than by all of it."""
    if shape.constGet().nCoordinates() <= _MOST_VERTICES:
        return [shape]
    parts = shape.subdivide(_MOST_VERTICES).asGeometryCollection() or [shape]
    return [part if part.isGeosValid() else repaired(part) for part in parts]


def trim(plot: Plot, zones: list[QgsGeometry]) -> bool:
    """Cut the zones out. False, with the plot as it was, if nothing would be left."""
    rest = plot.shape.difference(zones[0] if len(zones) == 1 else QgsGeometry.unaryUnion(zones))
    if rest.isNull() and rest.lastError():
        raise SitingError(f"Cannot cut plot {plot.plot_id}: {rest.lastError()}")
    if rest.area() < CRUMB_SQUARE_METRES:
        return False
    plot.reshape(rest)
    plot.original = None
    return True


class _Cutter:
    """Shapes are only buffered once a plot comes near them."""

    def __init__(self, shapes: Iterable[QgsGeometry], metres: float, progress: Progress) -> None:
        self._parts = [part for shape in shapes for part in _small_parts(shape) if part]
        self._metres, self._progress = metres, progress
        self._zones: dict[int, tuple[QgsGeometry, Any]] = {}
        self._index = QgsSpatialIndex()
        for number, part in enumerate(self._parts):
            progress.check()
            self._index.addFeature(number, part.boundingBox().buffered(metres))
        self.touched_count = 0

    def boxes(self) -> Array:
        """(n, 4) round all excluded land. A line has one for each segment, as it fills little."""
        lines = [part for part in self._parts if part.type() == LINE]
        points, starts, _ = line_arrays(lines, self._progress.quiet())
        segments = np.delete(np.stack([points[:-1], points[1:]], axis=1), starts[1:-1] - 1, axis=0)
        others = box_array([part.boundingBox() for part in self._parts if part.type() != LINE])
        boxes = np.vstack([np.hstack([segments.min(axis=1), segments.max(axis=1)]), others])
        return boxes + self._metres * np.array([-1, -1, 1, 1])

    def _zone(self, number: int) -> tuple[QgsGeometry, Any]:
        """The land that a part excludes, and an engine that tests against it quickly."""
        if number not in self._zones:
            self._progress.check()
            zone = self._parts[number]
            if self._metres:
                zone = zone.buffer(self._metres, QUARTER_CIRCLE_SEGMENTS)
            engine = QgsGeometry.createGeometryEngine(zone.constGet())
            engine.prepareGeometry()
            self._zones[number] = zone, engine
        return self._zones[number]

    def leaves_some(self, plot: Plot) -> bool:
        """Trims the plot, unless nothing would be left."""
        near = self._index.intersects(plot.box)
        if not near:
            return True
        outline, hits = plot.shape.constGet(), []
        for number in sorted(near):
            zone, engine = self._zone(number)
            if engine.intersects(outline):
                hits.append(zone)
                if engine.contains(outline):
                    self.touched_count += 1
                    return False
        if not hits:
            return True
        self.touched_count += 1
        return trim(plot, hits)


def cut_out(run: Run, funnel: Funnel, source: Source, metres: float, progress: Progress) -> None:
    reach = funnel.bounds.buffered(metres)
    shapes = ground_shapes(run, source, funnel.ground)
    near = (shape for shape in shapes if shape.boundingBox().intersects(reach))
    cutter = _Cutter((shape for shape in near if metres or shape.type() == AREA), metres, progress)
    name = source.name
    reason = f"Within {figure(metres)} m of '{name}'" if metres else f"Inside '{name}'"
    had_plots = bool(funnel.plots)
    is_at_risk = interruptibly(partial(may_meet, funnel.boxes, cutter.boxes()), progress).tolist()

    def survives(plot: Plot) -> bool:
        return not is_at_risk[plot.row] or cutter.leaves_some(plot)

    funnel.test(reason, survives, progress)
    if cutter.touched_count:
        run.note(f"Layer '{source.name}' touches {counted(cutter.touched_count, 'plot')}.")
    elif had_plots:
        run.warn(f"Layer '{name}' excludes nothing. Check its CRS; points and lines need a buffer.")
