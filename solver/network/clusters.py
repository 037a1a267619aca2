"""Clusters of stops that wide gaps part, by single linkage."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array

# A gap is wider than this, and than so many steps to the next stop on its denser side.
_LEAST_GAP_METRES = 3000.0
_STEPS_IN_A_GAP = 10
# One spot stands for each cell, so that a few neighbours reach across any lesser gap.
_CELL_METRES = 1000.0
_NEIGHBOURS = 32


def _nearest(spots: Array) -> tuple[Array, Array]:
    """Distances and indices, with each spot itself first."""
    return cKDTree(spots).query(spots, list(range(1, min(_NEIGHBOURS, len(spots)) + 1)))


def _steps(spots: Array, visits: Array) -> Array:
    """How far each spot is from one other visit a day."""
    apart, near = _nearest(spots)
    too_near = (visits[near[:, 1:]].cumsum(axis=1, dtype=float) < 1).sum(axis=1)
    rank = np.minimum(too_near + 1, apart.shape[1] - 1)
    return np.take_along_axis(apart, rank[:, None], 1)[:, 0]


def find_clusters(spots: Array, visits: Array, radius: Array) -> tuple[Array, Array]:
    """Each spot's cluster, and the metres from that to the nearest busier one: inf if none.

    Each spot is a disc of this `radius`, with these `visits` a day.
    """
    corners = np.floor(spots / _CELL_METRES)
    _, first, cell = np.unique(corners, axis=0, return_index=True, return_inverse=True)
    cell, centres, count = cell.ravel(), spots[first], len(first)
    step, reach = np.zeros(count), np.zeros(count)
    np.maximum.at(step, cell, _steps(spots, visits))
    np.maximum.at(reach, cell, radius)
    apart, near = _nearest(centres)
    widest = np.maximum(_LEAST_GAP_METRES, _STEPS_IN_A_GAP * np.minimum(step[:, None], step[near]))
    tails, ranks = np.nonzero(apart - reach[:, None] - reach[near] <= widest)
    links = coo_matrix((np.ones(len(tails)), (tails, near[tails, ranks])), shape=(count, count))
    cluster = connected_components(links, directed=False)[1].astype(np.intp)

    busiest_first = np.argsort(-np.bincount(cluster[cell], visits), kind="stable")
    gaps = np.full(count, np.inf)
    is_busier = cluster == busiest_first[0]
    for each in busiest_first[1:]:
        is_own = cluster == each
        gaps[is_own] = cKDTree(centres[is_busier]).query(centres[is_own])[0].min()
        is_busier |= is_own
    return cluster[cell], gaps[cell]
