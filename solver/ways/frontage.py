"""Where a plot can get onto a road: not from a motorway, slip road, bridge, tunnel or shut road."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..formats.road_values import is_set, listed_values, plain_text
from ..formats.tables import Table
from ..network.roads import Lines
from ..progress import Progress
from .fields import Choices
from .modes import CAR
from .osm import CLASS_KMH, is_shut_to
from .overture_rules import Traveller
from .sources import SOURCES
from .structures import read_off_ground
from .tags import find_field, gather_tags

# How HERE, Digiroad, BD TOPO and plain layers mark a motorway, a motor road or a slip road.
_FAST_ROADS = {
    "contracc": ("y",),
    "ramp": ("y",),
    "linkkityyppi": ("1", "4"),
    "nature": ("type autoroutier", "bretelle"),
    **dict.fromkeys(("class", "road_class", "type"), ("motorway", "motorway_link", "freeway")),
}
FRONTAGE_FIELDS = tuple(_FAST_ROADS)


class Frontage(NamedTuple):
    lines: Array
    """The indices of the main roads that a plot can join anywhere."""
    entries: Array
    """(n, 2) where a main road's slip road leaves the ordinary roads."""
    barred_count: int
    """Of main roads that cannot be joined along their length."""


def road_tags(table: Table, progress: Progress) -> list[dict[str, str]]:
    source = next(
        (source for source in SOURCES if source.tags and source.matches(table.header)), None
    )
    if source is None or source.tags is None:
        return gather_tags(table, progress)
    usual = Choices()
    return source.tags(table, Traveller(usual.mode, usual.lorry), progress)


def _is_barred(table: Table, tags: Sequence[dict[str, str]], progress: Progress) -> Array:
    keys = ("bridge", "tunnel", "motorroad")
    barred = np.array([any(is_set(row[key]) for key in keys if key in row) for row in tags])
    barred |= np.array([is_shut_to(row, CAR) for row in tags])
    # OpenStreetMap's `layer` only orders what crosses, so it marks no bridge.
    if not any("highway" in row for row in tags):
        barred |= read_off_ground(table, progress)
    for name, values in _FAST_ROADS.items():
        if field := find_field(table.header, name):
            barred |= np.array([plain_text(cell) in values for cell in table.cells(field)])
    return barred


def _entries(lines: Lines, is_slip: Array, is_ordinary: Array) -> Array:
    """Where slip roads meet an ordinary road, or end because the layer has no minor roads."""
    spots = lines.points[:, 0] + 1j * lines.points[:, 1]
    _, node, uses = np.unique(spots, return_inverse=True, return_counts=True)
    sizes = np.diff(lines.starts)
    is_end = np.zeros(len(spots), dtype=bool)
    is_end[lines.starts[:-1]] = is_end[lines.starts[1:] - 1] = True
    meets_ordinary = np.isin(node, node[np.repeat(is_ordinary, sizes)])
    is_loose = is_end & (uses[node] == 1)
    return lines.points[np.repeat(is_slip, sizes) & (meets_ordinary | is_loose)]


def find_frontage(
    table: Table,
    lines: Lines,
    class_field: str | None,
    main_classes: Sequence[str] | None,
    progress: Progress,
) -> Frontage:
    """With no `class_field`, the tags give the classes. With no `main_classes`, all are main."""
    tags = road_tags(table, progress)
    stated = [row.get("highway", "") for row in tags]
    classes = [plain_text(cell) for cell in table.cells(class_field)] if class_field else stated

    def among(texts: Sequence[str], names: Sequence[str]) -> Array:
        found = {text: not set(listed_values(text)).isdisjoint(names) for text in set(texts)}
        return np.array([found[text] for text in texts])[lines.feature]

    def is_of(names: Sequence[str]) -> Array:
        return among(classes, names) | among(stated, names)

    is_main = np.ones(len(lines.feature), dtype=bool)
    if main_classes is not None:
        wanted = [name.lower() for name in main_classes]
        is_main = among(classes, [*wanted, "motorway_link"] if "motorway" in wanted else wanted)
    is_slip = is_of([name for name in CLASS_KMH if name.endswith("_link")])
    is_barred = _is_barred(table, tags, progress)[lines.feature] | is_slip | is_of(["motorway"])
    is_ordinary = (is_main | is_of(list(CLASS_KMH))) & ~is_barred
    return Frontage(
        np.flatnonzero(is_main & ~is_barred),
        _entries(lines, is_main & is_slip, is_ordinary),
        int((is_main & is_barred).sum()),
    )
