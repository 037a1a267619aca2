"""The network group of parameters, and places joined to the roads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....solver.arrays import Array
from ....solver.network.graph import JoinRules, Network, cut_into_pieces
from ....solver.network.pieces import Pieces
from ....solver.ways.modes import Mode
from ...run import Run
from ..parameters import LINES, Form
from ..places.places import Places
from .choices import define_roads
from .modes import access_kmh
from .roads import RoadLayer


def define_network(form: Form, optional: bool) -> None:
    define_roads(form, optional)
    more, usual = form.advanced, JoinRules()
    more.number(
        "TOLERANCE",
        "Join road ends within (m)",
        "A road's end joins any road this near. Roads that cross with no shared vertex are a "
        "bridge.",
        usual.tolerance_metres,
        most=100,
    )
    more.number(
        "MAX_SNAP",
        "Greatest distance to a road (m)",
        "A place further than this from every road is an error.",
        usual.max_snap_metres,
    )
    more.number(
        "ACCESS_SPEED",
        "Speed to the nearest road (km/h)",
        "Every trip pays for the straight line between a place and its road. Left at 20, it is "
        "the travel mode's own speed.",
        usual.access_kmh,
        0.001,
    )
    more.flag(
        "BLOCK_ZONES",
        "No through traffic at zone nodes",
        "For travel-model networks, whose centroid connectors are not real roads. Links then join "
        "only at their vertices.",
    )


def define_diagnostics(form: Form) -> None:
    form.layer_output(
        "DIAGNOSTICS",
        "Network diagnostics",
        "A line from each place to where it joined the roads, each junction that was made, and "
        "every road that is not part of the main network. Look here when a trip has no path.",
        LINES,
        on=False,
    )


@dataclass(frozen=True)
class Joined:
    """Roads with groups of places joined to them."""

    layer: RoadLayer
    network: Network
    groups: Sequence[Places]
    ground: Array
    rules: JoinRules
    haul: Joined | None = None
    """The roads of the suppliers' lorries, if they are not these."""

    @cached_property
    def pieces(self) -> Pieces:
        """For joining further places."""
        return cut_into_pieces(self.layer.roads, self.rules)

    def of_leg(self, is_haul: bool) -> Joined:
        return self.haul if is_haul and self.haul else self

    def indices(self, places: Places) -> Array:
        """Where a group's places stand among the network's."""
        position = next(i for i, group in enumerate(self.groups) if group is places)
        start = sum(len(group.ids) for group in self.groups[:position])
        return start + np.arange(len(places.ids), dtype=np.intp)


def read_join_rules(run: Run, mode: Mode) -> JoinRules:
    return JoinRules(
        run.number("TOLERANCE"),
        run.number("MAX_SNAP"),
        access_kmh(run, mode),
        run.flag("BLOCK_ZONES"),
    )
