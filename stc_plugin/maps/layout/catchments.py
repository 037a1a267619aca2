"""Who is served from where, as areas; and flows, summed along the roads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsVectorLayer

from ....solver.arrays import Array
from ....solver.surface.cells import dissolved
from ...files import vectors
from ...inputs.layers.geometry import Frame
from ...inputs.roads.network import Joined
from ..atlas import Atlas
from ..colours import blend
from ..diagnostics import arc_paths
from ..symbols import area, crowding, draw_by_rules, stroke, translucent
from .styles import OTHER, flow_classes

_MOST_IN_LEGEND = 12
_PALE = 0.6
_LONGEST_ENTRY = 22
DELIVERY, HAUL = "#3d1a9e", "#d1175f"


def catchment_style(layer: QgsVectorLayer, colours: Mapping[str, str]) -> None:
    rules = []
    for name, colour in colours.items():
        fill = translucent(blend((colour, "#ffffff"), _PALE), 0.85)
        is_own = f'"site" = {QgsExpression.quotedString(name)}'
        label = name if len(name) <= _LONGEST_ENTRY else name[: _LONGEST_ENTRY - 1] + "…"
        rules.append((label, is_own, area(fill, "#ffffff", 0.4 * crowding(len(colours)))))
    draw_by_rules(layer, rules)


def add_catchments(
    atlas: Atlas,
    key: str,
    title: str,
    frame: Frame,
    ground: Sequence[Any],
    site_of: Sequence[str | None],
    colours: Mapping[str, str],
) -> None:
    """`ground` and `site_of` are each consumer's polygon, and its site's label if it has one."""
    served = [index for index, site in enumerate(site_of) if site and ground[index] is not None]
    shapes = dissolved([ground[i] for i in served], [site_of[i] for i in served])
    names = sorted(shapes)
    features = vectors.polygons([shapes[name] for name in names], frame.crs, site=names)
    own_colours = {name: colours.get(name, OTHER) for name in names}
    atlas.add(key, features, title, partial(catchment_style, colours=own_colours))


def fits_a_legend(site_count: int) -> bool:
    return site_count <= _MOST_IN_LEGEND


def flow_style(layer: QgsVectorLayer, flow: Array, is_haul: bool) -> None:
    colour, widest = (HAUL, 2.0) if is_haul else (DELIVERY, 1.3)
    rules = [
        (text, rule, stroke(colour, max(0.1, widest * width**1.2)))
        for text, rule, width in flow_classes(flow, (0.4, 0.12, 0.03))
    ]
    draw_by_rules(layer, rules)


def _run_starts(spans: Array, flow: Array) -> Array:
    """Which of the sorted (n, 2) spans do not just carry on the one before, with the same flow."""
    carries_on = (spans[1:, 0] == spans[:-1, 1]) & np.isclose(flow[1:], flow[:-1], 1e-9, 0)
    return np.flatnonzero(np.append(True, ~carries_on))


def add_road_flows(
    atlas: Atlas, key: str, title: str, joined: Joined, on_arcs: Array, is_haul: bool
) -> None:
    """A line for each stretch of road with one flow, which is the sum of both directions."""
    network, layer, used = joined.network, joined.layer, np.flatnonzero(on_arcs > 0)
    if not len(used):
        return
    spans, first, stretch = np.unique(
        np.sort(network.span[used]), axis=0, return_index=True, return_inverse=True
    )
    flow, names = np.bincount(stretch.ravel(), on_arcs[used]), layer.names
    starts = _run_starts(spans, flow)
    ends = np.append(starts[1:], len(spans)) - 1
    spans, flow = np.column_stack([spans[starts, 0], spans[ends, 1]]), flow[starts]
    roads = [names[line] or None for line in network.line[used[first[starts]]]]
    # Arcs end between vertices, which on a road across 180° would be far around the globe.
    frame = layer.frame.unbroken(layer.points)
    paths = arc_paths(layer.frame.carry(layer.points, frame), spans)
    features = vectors.lines(paths, frame.crs, road=roads, flow=flow)
    atlas.add(key, features, title, partial(flow_style, flow=flow, is_haul=is_haul))
