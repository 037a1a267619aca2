"""A raster of any size, read one window at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ..arrays import Array
from ..progress import SILENT, Progress
from .raster import FIRST_BAND, BandSettings, open_band

_WINDOW_CELLS = 1 << 21
# GDAL keeps what it has read, up to 5% of the machine's memory, until the file is closed.
_WINDOWS_PER_OPENING = 8


class Window(NamedTuple):
    row: int
    column: int
    cells: Array
    """With the band's scale and offset applied and NaN for nodata."""
    geotransform: Sequence[float]
    """Of the whole raster."""


def _boxes(shape: Sequence[int], block: Sequence[int]) -> list[tuple[int, int, int, int]]:
    """Row, column, height and width of windows that follow the file's own blocks."""
    (rows, columns), (block_height, block_width) = shape, block
    blocks_across = max(1, _WINDOW_CELLS // (block_height * block_width))
    width = min(columns, blocks_across * block_width)
    height = max(1, _WINDOW_CELLS // width)
    if height > block_height:
        height -= height % block_height
    return [
        (top, left, min(height, rows - top), min(width, columns - left))
        for top, left in product(range(0, rows, height), range(0, columns, width))
    ]


def read_windows(
    path: str, progress: Progress = SILENT, settings: BandSettings = FIRST_BAND
) -> Iterator[Window]:
    with open_band(path, settings) as band:
        boxes = _boxes(band.shape, band.block)
    for first in range(0, len(boxes), _WINDOWS_PER_OPENING):
        with open_band(path, settings) as band:
            for index, box in enumerate(boxes[first : first + _WINDOWS_PER_OPENING], first):
                progress.update(index / len(boxes))
                yield Window(box[0], box[1], band.read(*box), band.geotransform)
