"""Which neighbours are joined by land, and which face each other across water."""

from __future__ import annotations

import heapq
import math
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay, cKDTree

from ..arrays import Array, mask_of, pair_keys
from ..progress import Progress, interruptibly
from .shores import Shores

# Water that adds less than any of these to a walk, such as a pond or a cove, divides nobody.
_LEAST_DETOUR_METRES = 500.0
_LEAST_DETOUR_SPACINGS = 2.0
_LEAST_DETOUR_SHARE = 0.4
_MOST_STEPS_ROUND = 500
_SHORE_NEIGHBOURS = 10
_SHAKE = 1e-7


def _neighbours(points: Array) -> Array:
    """(m, 2) the sides of the Delaunay triangles."""
    if len(points) < 4:
        return np.column_stack(np.triu_indices(len(points), 1))
    local = points - points.mean(axis=0)
    local /= np.abs(local).max() or 1.0
    # Points in rows, or in one place, have no single triangulation and slow its search.
    local += np.random.default_rng(0).uniform(-_SHAKE, _SHAKE, local.shape)
    mesh = Delaunay(local)
    starts, others = mesh.vertex_neighbor_vertices
    own = np.repeat(np.arange(len(points), dtype=others.dtype), np.diff(starts))
    sides = np.column_stack([own, others])[own < others]
    return np.vstack([sides, mesh.coplanar[:, [0, 2]]])


def _shore_links(points: Array, links: Array, is_wet: Array) -> Array:
    """(m, 2) more neighbours for points by the water, whose triangles' sides may all clip it."""
    by_water = np.unique(links[is_wet])
    count = min(len(points), _SHORE_NEIGHBOURS + 1)
    nearest = cKDTree(points, balanced_tree=False).query(points[by_water], count)[1]
    pairs = np.column_stack([np.repeat(by_water, count), nearest.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _dry_and_wet(points: Array, shores: Shores, progress: Progress) -> tuple[Array, Array]:
    """The links between neighbours that keep to the land, and those that do not."""
    links = interruptibly(partial(_neighbours, points), progress)
    is_wet = shores.crossed(points[links[:, 0]], points[links[:, 1]])
    more = interruptibly(partial(_shore_links, points, links, is_wet), progress)
    is_dry_too = ~shores.crossed(points[more[:, 0]], points[more[:, 1]])
    return np.vstack([links[~is_wet], more[is_dry_too]]), links[is_wet]


def _paths(links: Array, ground: Array) -> csr_matrix:
    keys = np.unique(pair_keys(links.min(axis=1), links.max(axis=1), len(ground)))
    first, second = np.divmod(keys, len(ground))
    # A length of zero would be no link.
    metres = np.linalg.norm(ground[first] - ground[second], axis=1) + 1e-3
    one_way = csr_matrix((metres, (first, second)), shape=(len(ground), len(ground)))
    return one_way + one_way.T


def _is_short_way_round(
    paths: csr_matrix, ground: Array, start: int, end: int, detour_metres: float
) -> bool:
    """Weighted A*, by metres walked + 2 × metres to go, which gives up soon."""
    goal = ground[end].tolist()
    straight = math.dist(ground[start], goal)
    most = straight + max(detour_metres, _LEAST_DETOUR_SHARE * straight)
    queue, seen = [(0.0, 0.0, start)], set[int]()
    while queue and len(seen) < _MOST_STEPS_ROUND:
        _, walked, point = heapq.heappop(queue)
        if point == end:
            return True
        if point in seen:
            continue
        seen.add(point)
        row = slice(paths.indptr[point], paths.indptr[point + 1])
        others = paths.indices[row]
        for other, place, metres in zip(
            others.tolist(), ground[others].tolist(), paths.data[row].tolist()
        ):
            so_far, to_go = walked + metres, math.dist(place, goal)
            if so_far + to_go <= most:
                heapq.heappush(queue, (so_far + 2 * to_go, so_far, other))
    return False


def _nearer_to_first(paths: csr_matrix, first: Array, second: Array, otherwise: Array) -> Array:
    """By land. `otherwise` holds for the points that neither set reaches."""
    sources = np.concatenate([first, second])
    *_, source = dijkstra(paths, indices=sources, min_only=True, return_predecessors=True)
    return np.where(source < 0, otherwise, np.isin(source, first))


class Banks:
    """`points` (n, 2) are in the CRS of the shores, and `ground` has the same in metres."""

    def __init__(self, points: Array, ground: Array, shores: Shores, progress: Progress) -> None:
        is_afloat = shores.covers(points)
        if is_afloat.all():
            is_afloat[:] = False
        ashore, afloat = np.flatnonzero(~is_afloat), np.flatnonzero(is_afloat)
        dry, wet = (ashore[links] for links in _dry_and_wet(points[ashore], shores, progress))
        if len(afloat):
            # Where the water's outline covers people, they count with their nearest neighbour.
            nearest = interruptibly(
                lambda: cKDTree(ground[ashore]).query(ground[afloat])[1], progress
            )
            dry = np.vstack([dry, np.column_stack([afloat, ashore[nearest]])])
        self._ground = ground
        self._paths = interruptibly(partial(_paths, dry, ground), progress)
        self.bank = connected_components(self._paths, directed=False)[1]
        """(n,) equal for points that land joins, however far round."""
        self._is_on_shore = mask_of(len(points), wet)
        self._facing = self._far_round(wet, progress)

    def _far_round(self, wet: Array, progress: Progress) -> Array:
        """(m, 2) the links across water whose ends are on one bank, but not near by land."""
        on_one_bank = wet[self.bank[wet[:, 0]] == self.bank[wet[:, 1]]]
        spacing = float(np.median(self._paths.data)) if self._paths.nnz else 0.0
        metres = max(_LEAST_DETOUR_METRES, _LEAST_DETOUR_SPACINGS * spacing)
        is_far = np.empty(len(on_one_bank), dtype=bool)
        for index, (start, end) in enumerate(on_one_bank.tolist()):
            progress.check()
            is_far[index] = not _is_short_way_round(self._paths, self._ground, start, end, metres)
        return on_one_bank[is_far]

    def _facing_among(self, members: Array) -> Array:
        """As places in `members`, which are in rising order."""
        if not self._is_on_shore[members].any():
            return self._facing[:0]
        places = np.searchsorted(members, self._facing).clip(max=len(members) - 1)
        return places[(members[places] == self._facing).all(axis=1)]

    def has_inlet(self, members: Array) -> bool:
        """Whether some face each other across a river or bay whose shores join elsewhere."""
        return bool(len(self._facing_among(members)))

    def spans_water(self, members: Array) -> bool:
        return bool(np.ptp(self.bank[members])) or self.has_inlet(members)

    def cut_along_inlet(self, members: Array) -> Array:
        """True for one side. The cut starts between the neighbours that are furthest by land."""
        facing, paths = self._facing_among(members), self._paths[members][:, members]
        metres = np.nan_to_num(dijkstra(paths, indices=facing[0, 0]), posinf=0)
        pair = facing[np.ptp(metres[facing], axis=1).argmax()]
        ground = self._ground[members]
        first, second = (np.linalg.norm(ground - ground[end], axis=1) for end in pair)
        return _nearer_to_first(paths, pair[:1], pair[1:], first < second)

    def mend_cut(self, members: Array, amounts: Array, is_beyond: Array) -> Array:
        """A straight cut can strand people behind a bend of the shore. They change sides."""
        if not self._is_on_shore[members].any():
            return is_beyond
        paths = self._paths[members][:, members]
        cores = []
        for side in (np.flatnonzero(is_beyond), np.flatnonzero(~is_beyond)):
            part = connected_components(paths[side][:, side], directed=False)[1]
            cores.append(side[part == np.bincount(part, amounts[members[side]]).argmax()])
        if sum(map(len, cores)) == len(members):
            return is_beyond
        return _nearer_to_first(paths, cores[0], cores[1], is_beyond)
