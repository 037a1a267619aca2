"""Town or open country, told from the density of the streets alone."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, offsets
from ..network.ground import segment_metres
from ..network.roads import Lines, point_tree

RADIUS_METRES = 600.0
# Kilometres of street in a square kilometre. Between the two, land is partly built up.
OPEN_DENSITY, TOWN_DENSITY = 4.0, 10.0
_CELL_METRES = 200.0


def _cells(points: Array) -> tuple[Array, Array]:
    """The cell of a square grid that each point is in, and the middle of each cell."""
    index = np.floor(points / _CELL_METRES)
    order = np.lexsort(index.T)
    index = index[order]
    is_new = (index[1:] != index[:-1]).any(axis=1)
    cell = np.empty(len(points), dtype=np.intp)
    cell[order] = offsets(is_new)
    return cell, (index[np.append(True, is_new)] + 0.5) * _CELL_METRES


def built_up_share(lines: Lines, is_street: Array) -> Array:
    """(L,) how much of each line lies in a town, from 0 to 1. The lines are in ground metres."""
    metres = segment_metres(lines.points, lines.starts)
    line = np.repeat(np.arange(len(is_street), dtype=np.intp), np.diff(lines.starts))
    segment = np.flatnonzero(metres)
    if not len(segment):
        return np.zeros(len(is_street))
    metres, line = metres[segment], line[segment]
    halfway = (lines.points[segment] + lines.points[segment + 1]) / 2
    cell, middles = _cells(halfway)

    # A street that is drawn once each way counts once, and a long segment only within the circle.
    streets = np.flatnonzero(is_street[line])
    spots = halfway[streets, 0] + np.pi * halfway[streets, 1]
    streets = streets[np.unique(spots, return_index=True)[1]]
    own = np.bincount(cell[streets], np.minimum(metres[streets], 2 * RADIUS_METRES), len(middles))
    a, b = point_tree(middles).query_pairs(RADIUS_METRES, output_type="ndarray").T
    around = own + np.bincount(a, own[b], len(own)) + np.bincount(b, own[a], len(own))
    density = 1000 * around / (np.pi * RADIUS_METRES**2)
    built_up = np.interp(density, (OPEN_DENSITY, TOWN_DENSITY), (0.0, 1.0))

    line_metres = np.bincount(line, metres, len(is_street))
    town_metres = np.bincount(line, metres * built_up[cell], len(is_street))
    return town_metres / np.where(line_metres > 0, line_metres, 1.0)
