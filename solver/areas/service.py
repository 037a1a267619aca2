"""Isochrones: polygons of time bands round sites.

The centre of each cell joins the roads as any place does, and so has the time that the matrix
would give it. A band's edge runs between the centres that are in time and those that are not.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..network.graph import JoinRules, Network, build_network
from ..network.ground import travel_minutes
from ..network.roads import Roads
from ..progress import SILENT, Progress, interruptibly
from ..surface.area import Polygon
from .cells import Cells, cells_beside, reached_stretches
from .fringe import beyond_verge_metres
from .outlines import EDGE_CELLS, dissolve_within, multipolygon, outline, without
from .search import BoundedDijkstra

USUAL_REACH_METRES = 300.0


@dataclass(frozen=True)
class Territory:
    """Roads with places joined to them, and the map on which the areas are drawn."""

    roads: Roads
    network: Network
    rules: JoinRules
    places: Array
    place_ids: Sequence[str]
    vertices: Array
    """(V, 2) the roads' vertices in map units."""
    unit_metres: Array
    """The ground length of a map unit, eastward and northward."""
    to_ground: Callable[[Array], Array]
    """From map points to the roads' own metres."""
    water: Sequence[Polygon] = ()
    has_all_water: bool = False
    """If not, the edge of a town is taken for a shore; see `fringe`."""

    @property
    def plane(self) -> Array:
        """(V, 2) the roads' vertices on the map, in metres."""
        return self.vertices * self.unit_metres


@dataclass(frozen=True)
class Question:
    limits: Array
    """(B,) the bands' upper limits in minutes, rising."""
    groups: Sequence[Array]
    """The sites, as indices of places, that share each set of bands."""
    toward: bool = False
    reach_metres: float = USUAL_REACH_METRES
    cell_metres: float | None = None

    @property
    def sites(self) -> Array:
        return np.concatenate(self.groups)


@dataclass(frozen=True)
class Areas:
    shapes: list[list[Any]]
    """For each group and band a Shapely multipolygon, which may be empty."""
    cell_metres: float
    reach_metres: float


def _find_cells(territory: Territory, question: Question) -> Cells:
    roads = territory.roads
    search = BoundedDijkstra(
        roads, territory.network, question.toward, question.limits[-1], question.sites
    )
    stretches = reached_stretches(roads, territory.plane, search, question.sites)
    if not len(stretches.start):
        raise InputError(
            f"No road on which a vehicle may stop is within {question.limits[-1]:g} minutes of a "
            "site. Use longer bands, or check that the sites lie by the roads."
        )
    return cells_beside(stretches, question.reach_metres, question.cell_metres)


class _Isochrones:
    """The cells joined to the roads, ready to give the bands of any group of sites."""

    def __init__(
        self, territory: Territory, question: Question, cells: Cells, network: Network
    ) -> None:
        rules, size = territory.rules, cells.size_metres
        self.reach_metres = min(max(question.reach_metres, size), rules.max_snap_metres)
        self._limits = question.limits
        self._cell_units = size / territory.unit_metres
        self._cell_minutes = travel_minutes(np.array(size), rules.access_kmh)
        self._is_too_far = network.snap_metres > rules.max_snap_metres

        places = len(territory.places) + np.arange(len(cells.index), dtype=np.intp)
        snap_metres = network.snap_metres[places]
        beyond_metres = np.maximum(snap_metres, cells.aside_metres) - self.reach_metres
        if not territory.has_all_water:
            beyond_verge = beyond_verge_metres(
                territory.roads, territory.plane, cells, snap_metres, self.reach_metres
            )
            beyond_metres = np.maximum(beyond_metres, beyond_verge)
        self._places, self._index = places, cells.index
        self._beyond_reach = beyond_metres / size
        longest_minutes = float(question.limits[-1] + EDGE_CELLS * self._cell_minutes)
        self._search = BoundedDijkstra(
            territory.roads, network, question.toward, longest_minutes, question.sites
        )
        low, high = cells.index.min(axis=0) - 1, cells.index.max(axis=0) + 1
        self._water = dissolve_within(
            territory.water, low * self._cell_units, high * self._cell_units
        )

    def bands(self, sites: Array) -> list[Any]:
        minutes = self._search.place_minutes(sites[~self._is_too_far[sites]], self._places)
        shapes = []
        nearer = multipolygon([])
        for limit in self._limits:
            excess = np.maximum((minutes - limit) / self._cell_minutes, self._beyond_reach)
            within = outline(self._index, excess, self._cell_units)
            shapes.append(without(without(within, nearer), self._water))
            nearer = within
        return shapes


def service_areas(territory: Territory, question: Question, progress: Progress = SILENT) -> Areas:
    cells = interruptibly(partial(_find_cells, territory, question), progress)
    progress.update(0.1)
    centres = territory.to_ground(cells.index * cells.size_metres / territory.unit_metres)
    network = build_network(
        territory.roads,
        np.vstack([territory.places, centres]),
        territory.rules,
        [*territory.place_ids, *[""] * len(centres)],
        progress,
        zone_count=len(territory.places),
    )
    progress.update(0.5)
    isochrones = interruptibly(partial(_Isochrones, territory, question, cells, network), progress)
    shapes = []
    for sites in question.groups:
        shapes.append(interruptibly(partial(isochrones.bands, sites), progress))
        progress.update(0.5 + 0.5 * len(shapes) / len(question.groups))
    return Areas(shapes, cells.size_metres, isochrones.reach_metres)
