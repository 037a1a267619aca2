"""A raster's demand, pooled into few enough squares to hold in memory."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..formats.raster_windows import Window
from ..network.roads import components
from .shores import Shores, cell_points

MOST_SQUARES = 400_000
# A square's key is its row times this, plus its column.
_ROW_STEP = 1 << 32
_MOST_BANKS_IN_A_SQUARE = 32


class Pooled(NamedTuple):
    """The squares that have demand. One that water divides is there once for each bank."""

    points: Array
    """(n, 2) the centre of each square's fullest cell, in the raster's CRS."""
    amounts: Array
    land: Array
    """Equal for squares that a path joins without crossing nodata."""
    side_cells: int


class _Squares(NamedTuple):
    """Any cell with data makes a square. The last three are of its fullest cell."""

    amount: Array
    peak: Array
    row: Array
    column: Array

    def keys(self, side: int) -> Array:
        return self.row // side * _ROW_STEP + self.column // side

    def take(self, chosen: Array | slice) -> _Squares:
        return _Squares(*(values[chosen] for values in self))


class _Water(NamedTuple):
    """The shores, asked about by row and column."""

    shores: Shores
    geotransform: Sequence[float]

    def may_touch(self, row: Array, column: Array, side: int) -> Array:
        """For the squares that hold these cells."""
        top, left = row // side * side, column // side * side
        centres = cell_points(self.geotransform, top + side / 2, left + side / 2)
        corners = cell_points(self.geotransform, np.array([0, 1, 1]), np.array([0, 1, -1]))
        diagonal = np.linalg.norm(corners[1:] - corners[0], axis=1).max()
        return self.shores.may_be_within(centres, diagonal * side / 2)

    def parts(self, squares: _Squares, first: Array, second: Array) -> Array:
        """Whether it lies between the fullest cells of two squares."""
        starts, ends = (
            cell_points(self.geotransform, squares.row[end] + 0.5, squares.column[end] + 0.5)
            for end in (first, second)
        )
        return self.shores.crossed(starts, ends)


def _pool_window(window: Window, side: int, water: _Water | None) -> _Squares:
    top, left = window.row % side, window.column % side
    height, width = window.cells.shape
    down, across = -(-(top + height) // side), -(-(left + width) // side)
    padded = np.full((down * side, across * side), -1.0)
    has_data = np.isfinite(window.cells) & (window.cells >= 0)
    np.copyto(padded[top : top + height, left : left + width], window.cells, where=has_data)
    cells = padded.reshape(down, side, across, side).swapaxes(1, 2).reshape(down * across, -1)
    fullest = cells.argmax(axis=1)
    peak = cells[np.arange(len(cells), dtype=np.intp), fullest]
    amount = np.maximum(cells, 0, out=cells).sum(axis=1)
    kept = np.flatnonzero(peak >= 0).astype(np.int64)
    row = window.row - top + kept // across * side + fullest[kept] // side
    column = window.column - left + kept % across * side + fullest[kept] % side
    squares = _Squares(amount[kept], peak[kept], row, column)
    if water is None or side == 1:
        return squares

    is_wet = (squares.amount > 0) & water.may_touch(row, column, side)
    wet_cells = cells[kept[is_wet]]
    square, cell = np.nonzero(wet_cells)
    people = wet_cells[square, cell]
    row = row[is_wet][square] // side * side + cell // side
    column = column[is_wet][square] // side * side + cell % side
    banks = _merge([_Squares(people, people, row, column)], side, water)
    return _joined([squares.take(~is_wet), banks])


def _joined(parts: list[_Squares]) -> _Squares:
    return _Squares(*map(np.concatenate, zip(*parts)))


def _merge(parts: list[_Squares], side: int, water: _Water | None) -> _Squares:
    """In each square the fullest entry takes in those on its bank, and so on with the rest."""
    rest = _joined(parts)
    rest = rest.take(np.lexsort((-rest.peak, rest.keys(side))))
    merged = [rest.take(slice(0))]
    while len(rest.amount):
        is_fullest = np.diff(rest.keys(side), prepend=-1) != 0
        fullest, square = np.flatnonzero(is_fullest), np.cumsum(is_fullest, dtype=np.intp) - 1
        is_across = np.zeros(len(square), dtype=bool)
        if water and len(merged) < _MOST_BANKS_IN_A_SQUARE:
            others = np.flatnonzero(~is_fullest & (rest.amount > 0))
            is_across[others] = water.parts(rest, others, fullest[square[others]])
        amount = np.add.reduceat(np.where(is_across, 0, rest.amount), fullest)
        merged.append(rest.take(fullest)._replace(amount=amount))
        rest = rest.take(is_across)
    return _joined(merged)


def _land(keys: Array) -> Array:
    """Squares join along their sides only, so a river one square wide divides them."""
    keys, square = np.unique(keys, return_inverse=True)
    pairs = []
    for step in (1, _ROW_STEP):
        beside = np.minimum(np.searchsorted(keys, keys + step), len(keys) - 1)
        joined = np.flatnonzero(keys[beside] == keys + step)
        pairs.append(np.column_stack([joined, beside[joined]]))
    return components(len(keys), *np.vstack(pairs).T)[square]


def pool_cells(
    windows: Iterable[Window], most_squares: int = MOST_SQUARES, shores: Shores | None = None
) -> Pooled:
    """Squares start as single cells, and double their side whenever there are too many."""
    side, held = 1, []
    for window in windows:
        water = _Water(shores, window.geotransform) if shores else None
        with_data = np.count_nonzero(window.cells >= 0)
        while with_data > most_squares * side**2:
            side *= 2
        held.append(_pool_window(window, side, water))
        if sum(len(part.amount) for part in held) > 1.5 * most_squares:
            squares, side = _fit(held, side, most_squares, water)
            held = [squares]
    squares, side = _fit(held, side, most_squares, water)
    lived_in = squares.amount > 0
    row, column = squares.row[lived_in] + 0.5, squares.column[lived_in] + 0.5
    points = cell_points(window.geotransform, row, column)
    land = _land(squares.keys(side))[lived_in]
    return Pooled(points, squares.amount[lived_in], land, side)


def _fit(
    parts: list[_Squares], side: int, most_squares: int, water: _Water | None
) -> tuple[_Squares, int]:
    squares = _merge(parts, side, water)
    while len(squares.amount) > most_squares:
        side *= 2
        squares = _merge([squares], side, water)
    return squares, side
