"""A least-recently-used cache of travel-time matrices, kept from one run to the next."""

from __future__ import annotations

import hashlib
import threading

import numpy as np

from ..arrays import Array
from ..limits import installed_bytes

MOST_MATRICES = 6
MOST_BYTES_HELD_TWICE = 400_000_000


def fingerprint(*arrays: Array) -> bytes:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()


class SkimMemory:
    """Matrices by the fingerprint of all that they depend on, so none can ever be out of date.

    The least recently used go once there are too many, or they fill a sixth of the memory.
    """

    def __init__(self) -> None:
        self._matrices: dict[bytes, Array] = {}
        self._lock = threading.Lock()

    def recall(self, key: bytes) -> Array | None:
        with self._lock:
            if key in self._matrices:
                # Moved to the end, so that the dictionary stays in order of use.
                self._matrices[key] = self._matrices.pop(key)
            return self._matrices.get(key)

    def make_room(self, size_bytes: int) -> bool:
        """Forget enough for a matrix of this size. False if it is too large to keep."""
        room = installed_bytes() // 6 - size_bytes
        with self._lock:
            while self._matrices and self._is_crowded(room):
                least_recent = next(iter(self._matrices))
                del self._matrices[least_recent]
        return room >= 0

    def _is_crowded(self, room_bytes: int) -> bool:
        held_bytes = sum(matrix.nbytes for matrix in self._matrices.values())
        return len(self._matrices) >= MOST_MATRICES or held_bytes > room_bytes

    def keep(self, key: bytes, minutes: Array) -> None:
        if self.make_room(minutes.nbytes):
            minutes.flags.writeable = False
            with self._lock:
                self._matrices[key] = minutes

    def note_copied(self, minutes: Array) -> None:
        """Forget a matrix that is too large to keep beside its copy."""
        if minutes.nbytes > MOST_BYTES_HELD_TWICE:
            with self._lock:
                held = self._matrices.items()
                self._matrices = {key: kept for key, kept in held if kept is not minutes}

    def clear(self) -> None:
        with self._lock:
            self._matrices.clear()


REMEMBERED = SkimMemory()
"""The plugin's memory, which lasts until QGIS closes or the plugin is unloaded."""
