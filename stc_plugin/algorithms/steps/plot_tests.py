"""What a plot must be: large, wide and flat enough, and near enough to roads and other things."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsLineString, QgsPoint, QgsSpatialIndex

from ....solver.errors import InputError, counted, figure
from ....solver.formats.raster import NorthUp, open_band
from ....solver.progress import Progress
from ....solver.record.record import Caution, Doubt
from ....solver.ways.fields import Choices, wanted_fields
from ....solver.ways.frontage import FRONTAGE_FIELDS, find_frontage
from ....solver.ways.overture import MARKS
from ....solver.ways.parts import cut_at_rules
from ....solver.ways.sources import OSM_CREDIT
from ...inputs.land.elevation import mean_slope, metres_per_value
from ...inputs.land.parcels import words_of
from ...inputs.layers.geometry import Frame, polygon_rings
from ...inputs.layers.ground_shapes import Carrier, ground_shapes
from ...inputs.layers.rasters import find_raster
from ...inputs.layers.reader import Reader
from ...maps.land.plot_layers import SQUARE_METRES_PER_HECTARE, Plot
from ...run import Run
from ...sources import Source
from .plot_exclusions import QUARTER_CIRCLE_SEGMENTS
from .plot_funnel import Funnel

MAIN_ROADS = "motorway_link trunk trunk_link primary primary_link secondary secondary_link"
# A parcel drawn at just the least size in a national grid must not fail by that grid's scale.
_NEARLY = 0.999
_LEAST_KNOWN_SHARE = 0.5


def keep_large(funnel: Funnel, hectares: float, progress: Progress) -> None:
    least = _NEARLY * hectares * SQUARE_METRES_PER_HECTARE
    funnel.test(f"Smaller than {hectares:g} ha", lambda plot: plot.square_metres >= least, progress)


def keep_wide(funnel: Funnel, metres: float, progress: Progress) -> None:
    def holds_circle(plot: Plot) -> bool:
        return not plot.shape.buffer(-_NEARLY * metres / 2, QUARTER_CIRCLE_SEGMENTS).isEmpty()

    funnel.test(f"Narrower than {figure(metres)} m", holds_circle, progress)


def keep_flat(run: Run, funnel: Funnel, progress: Progress) -> None:
    raster = find_raster(run, "ELEVATION", holds_heights=True)
    frame = raster.frame
    # The middle of the land is the origin of the ground frame.
    unit_metres = frame.unit_metres(funnel.ground.carry(np.zeros((1, 2)), frame))
    carry, most = Carrier(funnel.ground, frame), run.number("MAX_SLOPE")
    known_shares: list[float] = []
    with open_band(raster.source.uri, raster.band) as band:
        heights, height_metres = NorthUp(band), metres_per_value(run, raster, band.crs)

        def is_flat(plot: Plot) -> bool:
            polygons = polygon_rings(carry(plot.shape))
            slope, known_share = mean_slope(heights, polygons, height_metres, unit_metres)
            known_shares.append(known_share)
            plot.measures["slope_pct"] = slope
            return math.isnan(slope) or slope <= most

        funnel.measures.append("slope_pct")
        funnel.test(f"Steeper than {most:g}%", is_flat, progress)
    if unknown := sum(math.isnan(plot.measures["slope_pct"]) for plot in funnel.plots):
        text = f"{frame.name} gives no slope for {counted(unknown, 'plot')}, kept untested."
        run.caution(Caution(Doubt.OTHER, text))
    if partly := sum(0 < share < _LEAST_KNOWN_SHARE for share in known_shares):
        text = (
            f"{frame.name} covers less than half of {counted(partly, 'plot')}. "
            "The slope is that of the covered part."
        )
        run.caution(Caution(Doubt.OTHER, text))


def _index(shapes: Iterable[QgsGeometry]) -> QgsSpatialIndex | None:
    """None if there is no such feature."""
    index, count = QgsSpatialIndex(QgsSpatialIndex.Flag.FlagStoreFeatureGeometries), 0
    for shape in shapes:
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
    index = _index(ground_shapes(run, source, funnel.ground))
    if index is None:
        raise InputError(f"Layer '{source.name}' has no features for a plot to be near.")
    funnel.measures.append(measure)
    reason = f"Over {figure(metres)} m from '{source.name}'"
    funnel.test(reason, partial(_is_near, index, measure, metres), progress)


def _ways_in(run: Run, ground: Frame, progress: Progress) -> list[QgsGeometry]:
    """The lines and points at which a plot can get onto a main road."""
    reader = Reader(run, "NETWORK")
    field = reader.field("ROAD_CLASS_FIELD", "highway", "fclass")
    is_overture = all(map(reader.find, MARKS))
    wanted = [field, *wanted_fields(reader.header, Choices()), *map(reader.find, FRONTAGE_FIELDS)]
    table, lines, crs = reader.read_lines(wanted, progress.quiet())
    if not len(lines.feature):
        raise InputError(f"{reader.name} has no lines.")
    frame = Frame.of(run, crs, reader.name)
    table, lines = cut_at_rules(table, lines, Choices(), frame.to_ground, progress.quiet())
    classes = None
    if field or is_overture:
        classes = words_of(run.text("ROAD_CLASSES")) or words_of(MAIN_ROADS)
        title = field or "class"
        run.progress.guess(f"Main roads are those whose '{title}' is: {', '.join(classes)}.")
    else:
        run.progress.guess(f"{reader.name} has no road classes, so every line is a main road.")
    if field in ("highway", "fclass") or is_overture:
        run.record.add_credit(OSM_CREDIT)
    on_ground = lines._replace(points=frame.carry(lines.points, ground))
    frontage = find_frontage(table, on_ground, field, classes, progress.quiet())
    if not (len(frontage.lines) or frontage.barred_count):
        raise InputError(
            f"{reader.name} has no road whose '{field or 'class'}' is among: "
            f"{', '.join(classes or ())}. Change '{run.label('ROAD_CLASSES')}'."
        )
    if frontage.barred_count:
        run.progress.guess(
            "Motorways, slip roads, bridges and tunnels give a plot no access along their length: "
            f"that is {counted(frontage.barred_count, 'line')} of the main roads."
        )
    shapes = [QgsGeometry(QgsPoint(x, y)) for x, y in frontage.entries.tolist()]
    for line in frontage.lines:
        progress.check()
        xs, ys = on_ground.points[lines.starts[line] : lines.starts[line + 1]].T.tolist()
        shapes.append(QgsGeometry(QgsLineString(xs, ys)))
    return shapes


def keep_near_roads(run: Run, funnel: Funnel, progress: Progress) -> None:
    index, metres = _index(_ways_in(run, funnel.ground, progress)), run.number("ROAD_DISTANCE")
    funnel.measures.append("road_m")
    if index is None:
        funnel.test("Every main road is a motorway, bridge or tunnel", lambda _: False, progress)
    else:
        reason = f"Over {figure(metres)} m from a main road"
        funnel.test(reason, partial(_is_near, index, "road_m", metres), progress)
