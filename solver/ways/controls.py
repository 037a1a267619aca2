"""What OpenStreetMap's nodes cost a driver: signals, signs, crossings and traffic calming."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..network.roads import Controls


class Control(NamedTuple):
    """The flags are those of `Controls`. The seconds are a mean over all who pass."""

    key: str
    values: tuple[str, ...]
    seconds: float
    faces_junction: bool = False
    spares_priority: bool = False


_SIGNALS = Control("highway", ("traffic_signals",), 2.5, faces_junction=True)
_CALMING = ("yes", "bump", "hump", "table", "cushion", "dip", "chicane", "choker", "mini_bumps")
# The first that fits a node counts.
CONTROLS = (
    _SIGNALS,
    Control("railway", ("level_crossing",), 4.0),
    Control("barrier", ("toll_booth", "border_control"), 15.0),
    Control("highway", ("stop",), 2.0, faces_junction=True, spares_priority=True),
    Control("highway", ("give_way",), 1.0, faces_junction=True, spares_priority=True),
    Control("traffic_calming", _CALMING, 2.0),
    Control("crossing", ("traffic_signals",), 1.0),
    Control("crossing", ("no", "unmarked", "informal"), 0.0),
    Control("highway", ("crossing",), 0.25),
)
TAGS = tuple(dict.fromkeys(control.key for control in CONTROLS))


def control_of(tags: Mapping[str, str]) -> Control | None:
    return next((kind for kind in CONTROLS if tags.get(kind.key) in kind.values), None)


def controls_at(points: Array, kinds: Sequence[Control]) -> Controls:
    return Controls(
        points,
        seconds=np.array([kind.seconds for kind in kinds]),
        faces_junction=np.array([kind.faces_junction for kind in kinds]),
        spares_priority=np.array([kind.spares_priority for kind in kinds]),
        has_signals=_SIGNALS in kinds,
    )
