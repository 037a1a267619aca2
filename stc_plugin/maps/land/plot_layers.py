"""Plots, rejected land and the funnel as layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsGeometry,
    QgsRectangle,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....solver.formats.tables import Table
from ....solver.formats.titles import plain_name
from ....solver.record.record import SieveStep
from ...files.attributes import with_attributes
from ...files.outputs import Outputs
from ...files.vectors import Features
from ...inputs.land.parcels import Parcels
from ...inputs.layers.geometry import Frame
from ...inputs.layers.ground_shapes import Carrier
from ...run import Run
from .. import depths
from ..symbols import area, dotted, draw_by_rules, marker, translucent

SQUARE_METRES_PER_HECTARE = 1e4
_KEPT, _KEPT_RIM = "#1b9e77", "#0b4f3b"
_REJECTED = ("#d95f02", "#7570b3", "#e7298a", "#e6ab02", "#1f78b4", "#a6761d", "#666666")
_MOST_DOTS = 500
# Formats claim the first, and our tools would take the second as the id.
_RENAMED = ("fid", "site_id")


@dataclass
class Plot:
    plot_id: str
    row: int
    """Of its parcel."""
    shape: QgsGeometry
    """In ground metres."""
    original: QgsGeometry | None
    """The parcel as it was drawn, for as long as the plot is all of it."""
    measures: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    square_metres: float = field(init=False)
    box: QgsRectangle = field(init=False)

    def __post_init__(self) -> None:
        self.reshape(self.shape)

    def reshape(self, shape: QgsGeometry) -> None:
        """Every test asks for the area and the box, and each call to QGIS takes time."""
        self.shape = shape
        self.square_metres = max(0.0, shape.area())
        self.box = shape.boundingBox()


def _dotted(layer: QgsVectorLayer, fill: QgsSymbol, colour: str, size: float) -> QgsSymbol:
    """A few plots in a whole region would be too small to see."""
    are_few = layer.featureCount() <= _MOST_DOTS
    return dotted(fill, marker(colour, size, rim_width=0.2)) if are_few else fill


def _style_plots(layer: QgsVectorLayer) -> None:
    symbol = _dotted(layer, area(translucent(_KEPT, 0.75), _KEPT_RIM, 0.2), _KEPT_RIM, 2.4)
    draw_by_rules(layer, [("Passes every test", "TRUE", symbol)])


def _style_rejected(layer: QgsVectorLayer, reasons: Sequence[str]) -> None:
    rules = []
    for index, reason in enumerate(reasons):
        colour = _REJECTED[index % len(_REJECTED)]
        symbol = area(translucent(colour, 0.3), translucent(colour, 0.6), 0.1)
        has_reason = QgsExpression.createFieldEqualityExpression("reason", reason)
        rules.append((reason, has_reason, _dotted(layer, symbol, colour, 1.6)))
    draw_by_rules(layer, rules)


def _renamed(table: Table) -> Table:
    header = list(table.header)
    for index, title in enumerate(header):
        if title.lower() in _RENAMED:
            name = f"src_{title}"
            while plain_name(name) in map(plain_name, header):
                name += "2"
            header[index] = name
    return replace(table, header=header)


def _features(
    run: Run, parcels: Parcels, ground: Frame, plots: Sequence[Plot], columns: dict[str, Any]
) -> Features:
    frame = parcels.frame.unbroken(parcels.sample_points())
    carry, is_own_frame = Carrier(ground, frame), frame is parcels.frame
    wkb: list[bytes | None] = []
    for plot in plots:
        run.progress.check()
        if not plot.square_metres:
            wkb.append(None)
            continue
        shape = QgsGeometry(plot.original) if plot.original and is_own_frame else carry(plot.shape)
        shape.convertToMultiType()
        wkb.append(shape.asWkb().data())
    features = Features(columns, QgsWkbTypes.Type.MultiPolygon, wkb, frame.crs)
    if parcels.table is None:
        return features
    return with_attributes(run, features, _renamed(parcels.table.take([p.row for p in plots])))


def _columns(plots: Sequence[Plot], measures: Sequence[str]) -> dict[str, Any]:
    square_metres = np.array([plot.square_metres for plot in plots])
    values = {
        name: np.array([plot.measures.get(name, np.nan) for plot in plots])
        for name in ("price", *measures)
    }
    return {
        "plot_id": [plot.plot_id for plot in plots],
        "area_ha": square_metres / SQUARE_METRES_PER_HECTARE,
        "price": values["price"],
        "land_cost": values["price"] * square_metres,
        **values,
    }


def write_plots(
    run: Run,
    outputs: Outputs,
    parcels: Parcels,
    ground: Frame,
    kept: Sequence[Plot],
    rejected: Sequence[Plot],
    measures: Sequence[str],
) -> None:
    if outputs.wanted("REJECTED"):
        reasons = [plot.reason for plot in rejected]
        columns = {"plot_id": [], "reason": reasons} | _columns(rejected, measures)
        features = _features(run, parcels, ground, rejected, columns)
        style = partial(_style_rejected, reasons=list(dict.fromkeys(reasons)))
        outputs.layer("REJECTED", features, "Rejected land", style, depths.CATCHMENT_AREAS + 1)
    features = _features(run, parcels, ground, kept, _columns(kept, measures))
    outputs.layer("OUTPUT", features, "Candidate plots", _style_plots, depths.CATCHMENT_AREAS)


def write_funnel(outputs: Outputs, steps: Sequence[SieveStep]) -> None:
    columns = {
        "step": np.arange(1, len(steps) + 1, dtype=np.intp),
        "test": [step.test for step in steps],
        "removed": np.array([step.removed for step in steps]),
        "left": np.array([step.left for step in steps]),
        "left_ha": np.array([step.hectares_left for step in steps]),
    }
    outputs.layer("FUNNEL", Features(columns), "Funnel of plots")
