"""Consumers in groups of neighbours: the leaves of a k-d tree on their times from landmarks."""

from __future__ import annotations

import numpy as np

from ...arrays import Array

# Consumers are neighbours if their times from this many sites are alike.
LANDMARKS = 12
# Times beyond this, and missing paths, are all just far.
_FAR_MINUTES = 1e5


def grouped_order(minutes: Array, size: int) -> Array:
    """An order of the Q consumers of (K, Q) minutes, for G = Q // `size` groups of neighbours.

    Group g is at g, g + G, g + 2·G, …, so that a sum over each group adds whole rows of a
    (size, G) array. The few consumers that are left over come last.
    """
    step = max(1, len(minutes) // LANDMARKS)
    places = np.minimum(minutes[::step][:LANDMARKS], _FAR_MINUTES)
    order = np.arange(minutes.shape[1], dtype=np.intp)
    parts = [order]
    while parts:
        part = parts.pop()
        if len(part) < 2 * size:
            continue
        own = places.take(part, axis=1)
        widest = np.ptp(own, axis=1).argmax()
        part[:] = part[own[widest].argsort(kind="stable")]
        middle = len(part) // size // 2 * size
        parts += [part[:middle], part[middle:]]
    whole = len(order) // size * size
    return np.append(order[:whole].reshape(-1, size).T, order[whole:])
