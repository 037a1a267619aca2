"""What a plot must be: large, wide and flat enough, and near enough to roads and other things."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from qgis.core import QgsFeature, QgsSpatialIndex

from ....solver.errors import InputError, counted, figure
from ....solver.progress import Progress, interruptibly
from ....solver.record.record import Caution, Doubt
from ....solver.surface.slope import mean_within, slope_percent
from ....solver.ways.sources import OSM_CREDIT
from ...inputs.land.parcels import words_of
from ...inputs.land.surface import read_surface
from ...inputs.layers.geometry import polygon_rings
from ...inputs.layers.ground_shapes import Carrier, ground_shapes
from ...inputs.layers.reader import Among, Reader
from ...maps.land.plot_layers import SQUARE_METRES_PER_HECTARE, Plot
from ...run import Run
from ...sources import Source
from .plot_exclusions import QUARTER_CIRCLE_SEGMENTS
from .plot_funnel import Funnel

MAIN_ROADS = "motorway_link trunk trunk_link primary primary_link secondary secondary_link"
# A parcel drawn at just the least size in a national grid must not fail by that grid's scale.
_NEARLY = 0.999


def keep_large(funnel: Funnel, hectares: float, progress: Progress) -> None:
    least = _NEARLY * hectares * SQUARE_METRES_PER_HECTARE
    funnel.test(f"Smaller than {hectares:g} ha", lambda plot: plot.square_metres >= least, progress)


def keep_wide(funnel: Funnel, metres: float, progress: Progress) -> None:
    def holds_circle(plot: Plot) -> bool:
        return not plot.shape.buffer(-_NEARLY * metres / 2, QUARTER_CIRCLE_SEGMENTS).isEmpty()

    funnel.test(f"Narrower than {figure(metres)} m", holds_circle, progress)


def keep_flat(run: Run, funnel: Funnel, progress: Progress) -> None:
    elevation, frame = read_surface(run, "ELEVATION")
    # The middle of the land is the origin of the ground frame.
    unit_metres = frame.unit_metres(funnel.ground.carry(np.zeros((1, 2)), frame))
    slopes = interruptibly(partial(slope_percent, elevation, unit_metres), progress)
    carry, most = Carrier(funnel.ground, frame), run.number("MAX_SLOPE")

    def is_flat(plot: Plot) -> bool:
        slope = mean_within(slopes, elevation.grid, polygon_rings(carry(plot.shape)))
        plot.measures["slope_pct"] = slope
        return math.isnan(slope) or slope <= most

    funnel.measures.append("slope_pct")
    funnel.test(f"Steeper than {most:g}%", is_flat, progress)
    if unknown := sum(math.isnan(plot.measures["slope_pct"]) for plot in funnel.plots):
        text = f"{frame.name} gives no slope for {counted(unknown, 'plot')}, kept untested."
        run.caution(Caution(Doubt.OTHER, text))


def _index(
    run: Run, funnel: Funnel, source: Source, among: Among | None = None
) -> QgsSpatialIndex | None:
    """None if there is no such feature."""
    index, count = QgsSpatialIndex(QgsSpatialIndex.Flag.FlagStoreFeatureGeometries), 0
    for shape in ground_shapes(run, source, funnel.ground, among):
        count += 1
        feature = QgsFeature(count)
        feature.setGeometry(shape)
        index.addFeature(feature)
    return index if count else None


def _is_near(index: QgsSpatialIndex, measure: str, metres: float, plot: Plot) -> bool:
    nearest = index.nearestNeighbor(plot.shape, 1)[0]
    plot.measures[measure] = plot.shape.distance(index.geometry(nearest))
    return plot.measures[measure] <= metres


def keep_near(
    run: Run, funnel: Funnel, source: Source, metres: float, measure: str, progress: Progress
) -> None:
    index = _index(run, funnel, source)
    if index is None:
        raise InputError(f"Layer '{source.name}' has no features for a plot to be near.")
    funnel.measures.append(measure)
    reason = f"Over {figure(metres)} m from '{source.name}'"
    funnel.test(reason, partial(_is_near, index, measure, metres), progress)


def keep_near_roads(run: Run, funnel: Funnel, progress: Progress) -> None:
    reader, metres = Reader(run, "NETWORK"), run.number("ROAD_DISTANCE")
    field = reader.field("ROAD_CLASS_FIELD", "highway", "fclass")
    if field is None:
        run.progress.guess(f"{reader.name} has no road classes, so every line is a main road.")
        keep_near(run, funnel, reader.source, metres, "road_m", progress)
        return
    classes = words_of(run.text("ROAD_CLASSES")) or words_of(MAIN_ROADS)
    index = _index(run, funnel, reader.source, Among(field, classes))
    if index is None:
        raise InputError(
            f"{reader.name} has no road whose '{field}' is among: {', '.join(classes)}. "
            f"Change '{run.label('ROAD_CLASSES')}'."
        )
    run.progress.guess(f"Main roads are those whose '{field}' is: {', '.join(classes)}.")
    if field in ("highway", "fclass"):
        run.record.add_credit(OSM_CREDIT)
    funnel.measures.append("road_m")
    reason = f"Over {figure(metres)} m from a main road"
    funnel.test(reason, partial(_is_near, index, "road_m", metres), progress)
