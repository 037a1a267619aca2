"""A layer of where places joined the roads, made junctions, cut-off roads and ferries."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsLineSymbol, QgsMarkerLineSymbolLayer, QgsVectorLayer

from ...solver.arrays import Array
from ...solver.network.graph import Network
from ...solver.network.snapping import at_positions
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.roads.network import Joined
from . import depths
from .colours import BLUE, INK, ORANGE, PLUM
from .symbols import draw_by_rules, marker, stroke

_RED = "#c1121f"
_JOIN = "join"
_JOIN_APART = "join off the main network"
_CUT_OFF = "cut-off road"
_SEPARATE = "separate network"
_FERRY = "ferry"
_MADE = "made junction"


def arc_paths(points: Array, spans: Array) -> list[Array]:
    """The vertices of each arc, in its direction of travel."""
    starts, ends = at_positions(points, spans[:, 0]), at_positions(points, spans[:, 1])
    paths = []
    for start, end, (a, b) in zip(starts, ends, spans.tolist()):
        inner = points[int(min(a, b)) + 1 : int(np.ceil(max(a, b)))]
        paths.append(np.concatenate([[start], inner if a <= b else inner[::-1], [end]]))
    return paths


def _junction_symbol() -> QgsLineSymbol:
    """With a marker, since most gaps are too short to see."""
    at_end = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "rotate": "0"})
    at_end.setSubSymbol(marker(INK, 3, "diamond"))
    symbol = stroke(INK, 0.5)
    symbol.appendSymbolLayer(at_end)
    return symbol


def _style(layer: QgsVectorLayer) -> None:
    symbols = {
        _MADE: _junction_symbol(),
        _JOIN_APART: stroke(_RED, 1.6),
        _JOIN: stroke(BLUE, 0.9),
        _CUT_OFF: stroke(_RED, 0.5),
        _SEPARATE: stroke(ORANGE, 0.5),
        _FERRY: stroke(PLUM, 0.5, "dash"),
    }
    rules = [
        (kind.capitalize(), f"\"kind\" = '{kind}'", symbol) for kind, symbol in symbols.items()
    ]
    draw_by_rules(layer, rules)


def _road_kind(part: int, is_ferry: bool) -> str:
    if part < 0:
        return _CUT_OFF
    return _FERRY if is_ferry else _SEPARATE


def _arcs_to_show(network: Network, is_ferry: Array) -> Array:
    """Ferries and roads off the main network. Of a two-way road's two arcs, one is enough."""
    arcs = np.flatnonzero(network.is_original & (is_ferry | (network.part != 0)))
    _, first = np.unique(np.sort(network.span[arcs]), axis=0, return_index=True)
    return arcs[first]


def write_diagnostics(outputs: Outputs, joined: Joined) -> None:
    if not outputs.wanted("DIAGNOSTICS"):
        return
    network, layer = joined.network, joined.layer
    places = layer.frame.from_ground(joined.ground)
    joins = layer.frame.from_ground(network.joins)
    join_paths = list(np.stack([places, joins], axis=1))
    join_kinds = [_JOIN if part == 0 else _JOIN_APART for part in network.join_part]
    place_roles = [group.noun for group in joined.groups for _ in group.ids]
    place_ids = [name for group in joined.groups for name in group.ids]

    is_ferry = layer.roads.marked(layer.roads.is_ferry)[network.line]
    arcs = _arcs_to_show(network, is_ferry)
    line = network.line[arcs]
    road_kinds = [_road_kind(network.part[arc], is_ferry[arc]) for arc in arcs]
    road_metres = layer.metres[line] * network.share[arcs]

    gaps = network.gaps
    gap_ends = [at_positions(layer.points, positions) for positions in gaps.span.T]
    gap_paths = list(np.stack(gap_ends, axis=1))
    road_rows = layer.feature[np.append(line, gaps.line)]
    road_ids = [str(layer.table.row_numbers[row]) for row in road_rows]

    features = vectors.lines(
        join_paths + arc_paths(layer.points, network.span[arcs]) + gap_paths,
        layer.frame.crs,
        kind=join_kinds + road_kinds + [_MADE] * len(gap_paths),
        role=place_roles + ["road"] * len(road_ids),
        id=place_ids + road_ids,
        network=np.concatenate([network.join_part, network.part[arcs], network.gap_part]) + 1,
        metres=np.concatenate([network.snap_metres, road_metres, gaps.metres]),
        access_min=np.append(network.access_minutes, np.full(len(road_ids), np.nan)),
    )
    outputs.layer("DIAGNOSTICS", features, "Network diagnostics", _style, depth=depths.DIAGNOSTICS)
