"""The edge of a surface as a smooth line, for drawing. No value of the surface changes."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter, map_coordinates

from ..arrays import Array

_PAD_CELLS = 4
_BLUR_CELLS = 1.0
# With so few cells across, a blurred outline would lose its shape.
_MOST_UNBLURRED_CELLS = 50
_SNAP_STEPS = 4
_LONGEST_STEP_CELLS = 0.4
_LEAST_SLOPE = 1e-6


class Edge:
    """The line at which the blurred mask of a surface's cells is a half.

    Places are (2, ...) rows and columns, with the centres of cells at whole numbers.
    """

    def __init__(self, inside: Array) -> None:
        blur = _BLUR_CELLS if min(inside.shape) > _MOST_UNBLURRED_CELLS else 0
        padded = np.pad(inside.astype(float), _PAD_CELLS)
        # A cell with data stays within the edge, so that no islet or spit is blurred away.
        self._cover = np.maximum(gaussian_filter(padded, blur), 0.55 * padded)

    @staticmethod
    def _at(layer: Array, places: Array) -> Array:
        return map_coordinates(layer, places + _PAD_CELLS, order=1)

    def holds(self, places: Array) -> Array:
        return self._at(self._cover, places) > 0.5

    def snap(self, places: Array) -> Array:
        """Places beside the edge, moved onto it by Newton's method."""
        slopes = np.gradient(self._cover)
        for _ in range(_SNAP_STEPS):
            uphill = np.array([self._at(slope, places) for slope in slopes])
            steepness = np.maximum(np.linalg.norm(uphill, axis=0), _LEAST_SLOPE)
            cells = (0.5 - self._at(self._cover, places)) / steepness
            step = np.clip(cells, -_LONGEST_STEP_CELLS, _LONGEST_STEP_CELLS)
            places = places + step * uphill / steepness
        return places


def nearest_inside(inside: Array) -> tuple[Array, ...]:
    """An index by which every cell outside copies the nearest one inside."""
    return tuple(distance_transform_edt(~inside, return_distances=False, return_indices=True))
