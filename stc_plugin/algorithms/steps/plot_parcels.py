"""Parcels as valid plots in ground metres."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle
from scipy.spatial import cKDTree

from ....solver.arrays import Array, blocks
from ....solver.network.ground import SAME_PLACE_METRES
from ....solver.progress import Progress
from ...inputs.land.parcels import Parcels
from ...inputs.layers.geometry import Frame, flattened
from ...inputs.layers.ground_shapes import Carrier, repaired, report_repairs
from ...inputs.layers.outlines import Outlines
from ...maps.land.plot_layers import Plot
from ...run import Run

_PARCELS_PER_BLOCK = 2000
_SAME_LAND_SHARE = 0.98


class RingPlot(Plot):
    """A parcel of one ring. Most are never cut, so its shape is only made when it is asked for."""

    def __init__(
        self, plot_id: str, row: int, drawn: QgsGeometry, outlines: Outlines, square_metres: float
    ) -> None:
        self.plot_id, self.row, self.original = plot_id, row, drawn
        self.square_metres, self.measures, self.reason = square_metres, {}, ""
        self._outlines = outlines
        self._shape: QgsGeometry | None = None

    @property
    def shape(self) -> QgsGeometry:
        if self._shape is None:
            self._shape = self._outlines.shape(self.row % _PARCELS_PER_BLOCK)
        return self._shape

    @property
    def box(self) -> QgsRectangle:
        return self.shape.boundingBox()

    def reshape(self, shape: QgsGeometry) -> None:
        self._shape, self.square_metres = shape, max(0.0, shape.area())


def is_in_pieces(plot: Plot) -> bool:
    if isinstance(plot, RingPlot) and plot.original is not None:
        return False
    return bool(plot.shape.isMultipart() and plot.shape.constGet().partCount() > 1)


def box_array(boxes: list[QgsRectangle]) -> Array:
    """(n, 4) west, south, east, north."""
    sides = [(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes]
    return np.reshape(sides, (-1, 4))


def _needs_repair(plot: Plot) -> bool:
    is_valid = plot.square_metres > 0 and plot.shape.isGeosValid()
    return not (is_valid or plot.shape.isEmpty())


def stacked_rows(parcels: Parcels, plots: list[Plot], boxes: Array, progress: Progress) -> set[int]:
    """The parcels whose land another one has too, as the flats of one building do.

    The one that stays has a price if any has, and then the first id.
    """
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    rows = np.flatnonzero([plot.square_metres > 0 for plot in plots])
    tree = cKDTree(middles[rows])
    crowded = rows[tree.query(middles[rows], k=2)[0][:, 1] < SAME_PLACE_METRES]
    prices = parcels.prices
    is_unpriced = np.zeros(len(plots), dtype=bool) if prices is None else np.isnan(prices)
    stacked: set[int] = set()
    for row in sorted(crowded.tolist(), key=lambda row: (is_unpriced[row], plots[row].plot_id)):
        progress.check()
        if row not in stacked:
            others = rows[tree.query_ball_point(middles[row], SAME_PLACE_METRES)].tolist()
            stacked.update(
                other for other in others if other != row and _is_same(plots[row], plots[other])
            )
    return stacked


def _is_same(plot: Plot, other: Plot) -> bool:
    shared = plot.shape.intersection(other.shape).area()
    return bool(shared > _SAME_LAND_SHARE * max(plot.square_metres, other.square_metres))


def plots_on_ground(
    run: Run, parcels: Parcels, ground: Frame, progress: Progress
) -> tuple[list[Plot], Array]:
    """A plot for each parcel, and their `box_array`."""
    carry = Carrier(parcels.frame, ground)
    plots: list[Plot] = []
    boxes, repair_count = np.zeros((len(parcels.shapes), 4)), 0
    for rows in blocks(len(parcels.shapes), 1, _PARCELS_PER_BLOCK):
        progress.update(rows.start / len(parcels.shapes))
        outlines = Outlines(parcels.shapes[rows], parcels.frame, ground)
        boxes[rows] = outlines.boxes
        for row, square_metres in enumerate(outlines.square_metres.tolist(), rows.start):
            plot_id, drawn = parcels.ids[row], parcels.shapes[row]
            if square_metres:
                plots.append(RingPlot(plot_id, row, drawn, outlines, square_metres))
            else:
                progress.check()
                flat = flattened(drawn)
                plots.append(Plot(plot_id, row, carry(flat), flat))
                boxes[row] = box_array([plots[row].box])[0]
        for row in (rows.start + np.flatnonzero(~outlines.is_surely_valid)).tolist():
            progress.check()
            plot = plots[row]
            if _needs_repair(plot):
                plot.reshape(repaired(plot.shape))
                plot.original = None
                repair_count += 1
    report_repairs(run, parcels.frame.name, repair_count)
    boxes[[not plot.square_metres for plot in plots]] = 0
    return plots, boxes
