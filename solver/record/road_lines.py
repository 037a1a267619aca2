"""The settings by which roads were read and joined, as lines that people read."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import counted, figure
from .record import Travel


def road_lines(travel: Travel) -> Iterator[tuple[str, str]]:
    if reading := travel.reading:
        yield "Roads read as", reading.form
        if reading.ignores_tags:
            yield "Road preset", "None, so every line is a road"
        for role, name in reading.fields.items():
            yield role, f"field '{name}'"
        if reading.default_count:
            roads = counted(reading.default_count, "road")
            yield "Default speed", f"{reading.default_kmh:g} km/h, on {roads}"
        yield "Default direction", reading.default_direction
        yield from reading.own_codes.items()
    if joining := travel.joining:
        if joining.access_kmh is not None:
            yield "Speed to the nearest road", f"{joining.access_kmh:g} km/h"
        if joining.max_snap_metres is not None:
            yield "Greatest distance to a road", f"{figure(joining.max_snap_metres)} m"
        if joining.tolerance_metres is not None:
            yield "Road ends join within", f"{joining.tolerance_metres:g} m"
