"""A travel model's network, as the TNTP and GMNS readers give it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..arrays import Array
from .pairs import Pairs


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
