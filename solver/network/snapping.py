"""The nearest point on a set of road segments."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, blocks, expand, pair_keys, run_starts
from ..progress import SILENT, map_threads
from .ground import metres_aside
from .roads import SAME_VERTEX_METRES, point_tree

_LEAST_SPACING_METRES = 10.0
_BLOCK_PLACES = 1000
BLOCK_SEGMENTS = 1 << 17
# Farther than this, a level distance misleads: a road on the far side of the Earth is underfoot.
_LEVEL_METRES = 1e5
_TIE_METRES = 1e-6
_LEAF_SIZE = 16


class Sampled(NamedTuple):
    """A tree of points along some segments, the index in `segments` of each, and their spacing."""

    vertices: Array
    segments: Array
    tree: cKDTree
    owner: Array
    spacing: float


class Snaps(NamedTuple):
    """Rows of a place, a position on the roads, and the metres between them.

    A position is a segment plus the fraction along it; segment s runs from vertex s to s + 1.
    """

    place: Array
    position: Array
    metres: Array

    def take(self, rows: Array) -> Snaps:
        return Snaps(*(column[rows] for column in self))


def in_place_order(parts: list[Snaps]) -> Snaps:
    snaps = Snaps(*map(np.concatenate, zip(*parts)))
    return snaps.take(snaps.place.argsort(kind="stable"))


def sample(vertices: Array, segments: Array) -> Sampled:
    start = vertices.take(segments, axis=0)
    step = vertices.take(segments + 1, axis=0)
    step -= start
    length = np.sqrt(np.einsum("ij,ij->i", step, step))
    spacing = max(float(length.mean()), _LEAST_SPACING_METRES)
    samples = np.floor(length / spacing).astype(np.intp) + 1
    owner, rank = expand(samples)
    sample_fraction = (rank + 0.5) / samples[owner]
    points = step.take(owner, axis=0) * sample_fraction[:, None]
    points += start.take(owner, axis=0)
    return Sampled(vertices, segments, point_tree(points, _LEAF_SIZE), owner, spacing)


def _feet(vertices: Array, segments: Array, places: Array) -> tuple[Array, Array]:
    """For pairs of a segment and a place: the fraction along it that is nearest, and that point."""
    start = vertices.take(segments, axis=0)
    step = vertices.take(segments + 1, axis=0) - start
    along = np.einsum("ij,ij->i", places - start, step)
    fraction = np.clip(along / np.maximum(np.linalg.norm(step, axis=1) ** 2, 1e-18), 0, 1)
    return fraction, start + step * fraction[:, None]


def segments_within(vertices: Array, segments: Array, places: Array, reach_metres: Array) -> Snaps:
    """A row for every segment within each place's reach."""

    def search(some: slice) -> Snaps:
        return _within(sample(vertices, segments[some]), place_tree, reach_metres)

    place_tree = point_tree(places, _LEAF_SIZE)
    found = map_threads(search, list(blocks(len(segments), 1, BLOCK_SEGMENTS)), SILENT)
    return in_place_order(found)


def _within(sampled: Sampled, place_tree: cKDTree, reach_metres: Array) -> Snaps:
    vertices, segments, tree, owner, spacing = sampled
    places = place_tree.data
    radius = float(reach_metres.max()) + 0.51 * spacing
    near = place_tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
    pairs = np.unique(pair_keys(near["i"], owner[near["j"]], len(segments)))
    place, segment = np.divmod(pairs, len(segments))
    fraction, feet = _feet(vertices, segments[segment], places[place])
    metres = metres_aside(places[place], feet)
    position = np.round(segments[segment] + fraction, 8)
    return Snaps(place, position, metres).take(metres <= reach_metres[place])


def nearest_segments(vertices: Array, segments: Array, places: Array) -> Snaps:
    """Each place's nearest points on the segments, in order of place.

    A place has several rows where segments overlap, as a road's two directions do in a model.
    """
    return nearest_sampled(sample(vertices, segments), places)


def nearest_sampled(sampled: Sampled, places: Array) -> Snaps:
    """The same, for segments that are searched more than once."""
    vertices, segments, tree, owner, spacing = sampled
    found = []
    for part in blocks(len(places), 1, _BLOCK_PLACES):
        here = places[part]
        # Every point of a segment is within half a spacing of one of its samples.
        radius = tree.query(here)[0] + 0.51 * spacing
        near = tree.query_ball_point(here, radius, return_sorted=False)
        place = np.repeat(np.arange(len(here), dtype=np.intp), [len(hits) for hits in near])
        segment = owner[np.fromiter(chain.from_iterable(near), np.intp, len(place))]
        pairs = np.unique(pair_keys(place, segment, len(segments)))
        place, segment = np.divmod(pairs, len(segments))
        fraction, feet = _feet(vertices, segments[segment], here[place])
        metres = metres_aside(here[place], feet)
        straight_metres = np.linalg.norm(here[place] - feet, axis=1)
        metres = np.where(metres > _LEVEL_METRES, straight_metres, metres)

        # Of two roads equally near, take the one with lower coordinates, whatever the row order.
        least_metres = np.minimum.reduceat(metres, run_starts(place))
        tied = np.flatnonzero(metres <= least_metres[place] + _TIE_METRES)
        order = tied[np.lexsort((*np.round(feet[tied].T, 3), place[tied]))]
        best = order[run_starts(place[order])]
        keep = np.linalg.norm(feet - feet[best][place], axis=1) <= SAME_VERTEX_METRES
        position = segments[segment] + fraction
        found.append(Snaps(place + part.start, position, metres).take(keep))
    return in_place_order(found)


def at_positions(values: Array, positions: Array) -> Array:
    """Per-vertex values read at fractional vertex positions."""
    low = positions.astype(np.intp)
    high = np.minimum(low + 1, len(values) - 1)
    fraction = positions - low
    if values.ndim == 2:
        fraction = fraction[:, None]
    at_low = values.take(low, axis=0)
    return at_low + fraction * (values.take(high, axis=0) - at_low)
