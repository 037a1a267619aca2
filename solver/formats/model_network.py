"""A travel model's network, as the TNTP and GMNS readers give it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .pairs import Pairs
from .tables import Table


@dataclass(frozen=True)
class ModelNetwork:
    lines: Sequence[Array]
    """Each directed link's (n, 2) vertices, in the model's own coordinates."""
    links: dict[str, Any]
    """Link attributes by output field name."""
    zone_ids: list[str]
    zone_points: Array
    trips: Pairs | None
    blocks_zones: bool
    """Whether the model forbids paths through zones."""


def node_points(nodes: Table, x_title: str, y_title: str) -> Array:
    """(nodes, 2) coordinates."""
    points = np.zeros((len(nodes), 2))
    if nodes.find(x_title) and nodes.find(y_title):
        points = np.column_stack([nodes.numbers(x_title), nodes.numbers(y_title)])
    if not np.nan_to_num(points).any():
        raise InputError(
            f"{nodes.name} has no coordinates. They are needed to place the network on a map: "
            f"give each node its '{x_title}' and '{y_title}'."
        )
    is_missing = ~np.isfinite(points).all(axis=1)
    nodes.refuse(is_missing, x_title, "{where}: expected two coordinates, found {found}.")
    return points
