"""The points of a table that has its coordinates in columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, listed
from .angles import EAST_OR_WEST, HEMISPHERE_OF, angle_halves, read_angle, wkt_halves
from .axis_titles import Kind, Pair, axis_of, axis_pairs, hemisphere_axis
from .numbers import EMPTY, POINT, is_error_word, parse_numbers
from .tables import Table
from .titles import bare_name, title_words

ADD_AS_LAYER = "add the table with Layer > Add Delimited Text Layer, and choose its X, Y and CRS"
_LATITUDE_FIRST = ("latlon", "latlng", "latlong", "latitudelongitude")
_LONGITUDE_FIRST = ("lonlat", "lnglat", "longlat", "longitudelatitude")
_UNORDERED = "coordinates coords gps location wkt coordenadas coordonnées koordinaten координаты"
_BOTH = (*_LATITUDE_FIRST, *_LONGITUDE_FIRST, *_UNORDERED.split())
_CRS_TITLES = ("epsg", "srid", "crs", "srs", "epsgcode")
_CODE_IN_CELL = re.compile(r"(?:epsg\W*)?(\d{4,5})(?:\.0)?", re.IGNORECASE)
_CODE_IN_TITLE = re.compile(r"epsg[\W_]*(\d{4,5})", re.IGNORECASE)
_SIDE_OF_O = {
    **dict.fromkeys(("längengrad", "laengengrad", "länge", "lengtegraad", "lengte"), "E"),
    **dict.fromkeys(("longitud", "longitudine"), "W"),
}
_SIDES = ({"E", "W", EAST_OR_WEST}, {"N", "S"})
_MOST_DEGREES = (360, 90)


class Coordinates(NamedTuple):
    points: Array
    """(rows, 2) x and y, with NaN where a cell is empty."""
    pair: Pair
    are_degrees: bool


class _Column(NamedTuple):
    title: str
    degrees: Array
    hemispheres: list[str]


def coordinate_titles(header: Sequence[str]) -> list[str]:
    """The columns that may bear on where a row lies."""
    return [
        one
        for one in header
        if axis_of(one)
        or hemisphere_axis(one) is not None
        or bare_name(one) in (*_BOTH, *_CRS_TITLES)
    ]


def find_pair(table: Table) -> Pair | None:
    """The columns of x and y. They are the same column if it holds both."""
    pairs = axis_pairs(table.header)
    if not pairs:
        both = [one for one in table.header if bare_name(one) in _BOTH and _has_both(table, one)]
        pairs = [Pair(Kind.DEGREES, title, title) for title in both]
    if not pairs:
        return None
    best, *others = pairs
    minutes = next((pair for pair in others if pair.may_be_minutes), None)
    if minutes and _are_whole(table, best):
        raise InputError(
            f"{table.name} seems to have its minutes in columns of their own: {minutes}. Add the "
            "columns 'lon' and 'lat', each with degrees + minutes / 60 + seconds / 3600."
        )
    rivals = [pair for pair in pairs if pair.kind is best.kind]
    if len(rivals) > 1 and best.kind is not Kind.LON_LAT:
        raise InputError(
            f"{table.name} has more than one set of coordinates: {'; '.join(map(str, rivals))}. "
            f"Rename the right columns 'lon' and 'lat', or {ADD_AS_LAYER}."
        )
    # 'depot_lon' beside a plain 'X' may be where something else lies.
    if others and best.other_words and others[0].kind is not Kind.SIZES:
        table.progress.doubt(
            f"{table.name}: took {best} as the coordinates, not {others[0]}. If that is wrong, "
            "remove the columns that were taken."
        )
    elif others:
        table.progress.guess(f"{table.name}: took {best} as the coordinates, not {others[0]}.")
    return best


def stated_crs(table: Table, pair: Pair) -> str:
    """The EPSG code in the pair's titles or in a column of its own; '' if there is none."""
    codes = set(_CODE_IN_TITLE.findall(f"{pair.x} {pair.y}"))
    for title in table.header:
        if bare_name(title) in _CRS_TITLES:
            matches = (_CODE_IN_CELL.fullmatch(_text(cell)) for cell in set(table.cells(title)))
            codes.update(match[1] for match in matches if match)
    if len(codes) > 1:
        raise InputError(
            f"{table.name} states more than one CRS: EPSG {listed(sorted(codes))}. "
            "Convert its coordinates to one CRS."
        )
    return f"EPSG:{codes.pop()}" if codes else ""


def read_coordinates(table: Table, pair: Pair, is_projected: bool = False) -> Coordinates:
    """`is_projected` is whether a CRS is stated that X and Y would be metres or feet in."""
    if pair.x == pair.y:
        x, y = _parted(table, pair.x)
    elif pair.kind is Kind.AXES and (is_projected or _are_large(table, pair)):
        return Coordinates(_numbers(table, pair), pair, are_degrees=False)
    else:
        x, y = (_column(table, title, _with_hemispheres(table, title)) for title in pair[1:])
    if _is_lettered(x, 1) and _is_lettered(y, 0):
        table.progress.doubt(f"{table.name}: the hemispheres in {pair} show latitude first.")
        x, y = y, x
    points = np.column_stack([_signed(table, x, 0), _signed(table, y, 1)])
    known = points[np.isfinite(points).all(axis=1)]
    if _mostly_fit(known):
        if pair.kind >= Kind.AXES and not any(x.hemispheres):
            _check_unnamed_degrees(table, pair, known)
        return Coordinates(points, pair, are_degrees=True)
    if _mostly_fit(known[:, ::-1]):
        raise InputError(
            f"{table.name}: {pair} look swapped, as the latitudes are beyond 90°. If these are "
            f"degrees, name the east-west one 'lon' and the other 'lat'. If not, {ADD_AS_LAYER}."
        )
    return Coordinates(points, pair, are_degrees=False)


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    return "" if text.lower() in EMPTY else text


def _numbers(table: Table, pair: Pair) -> Array:
    return np.column_stack([table.numbers(pair.x), table.numbers(pair.y)])


def _are_whole(table: Table, pair: Pair) -> bool:
    texts = (_text(cell) for title in pair[1:] for cell in table.cells(title))
    return all(re.fullmatch(r"-?\d+([.,]0+)?°?", text) for text in texts if text)


def _are_large(table: Table, pair: Pair) -> bool:
    """Whether most cells are numbers that no angle could be, such as 5 500 000."""
    texts = [text for title in pair[1:] for text in map(_text, table.cells(title)[:100]) if text]
    angles = map(read_angle, texts)
    large = sum(angle is None or abs(angle.degrees) > _MOST_DEGREES[0] for angle in angles)
    has_marks = any(re.search(r"[°º]|[^\W\d]$", text) for text in texts)
    return 2 * large > len(texts) and not has_marks


def _mostly_fit(points: Array) -> bool:
    """A few rows that do not are named later, by their ids."""
    fitting = int((np.abs(points) <= _MOST_DEGREES).all(axis=1).sum())
    return 2 * fitting >= len(points)


def _check_unnamed_degrees(table: Table, pair: Pair, points: Array) -> None:
    if len(points) and (points == np.round(points)).all():
        raise InputError(
            f"{table.name}: {pair} have only small whole numbers, which need not be degrees. "
            f"If they are, rename the columns 'lon' and 'lat'. If not, {ADD_AS_LAYER}."
        )
    table.progress.doubt(
        f"{table.name}: took '{pair.x}' as longitude and '{pair.y}' as latitude. Check the places "
        "on a map. To settle it, name the columns 'lon' and 'lat'."
    )


def _has_both(table: Table, title: str) -> bool:
    first = next(filter(None, map(_text, table.cells(title))), "")
    has_fraction = bool(re.search(r"\d\.\d|[°º]|,.*,", first))
    return bool(wkt_halves(first) or (has_fraction and angle_halves(first)))


def _parted(table: Table, title: str) -> tuple[_Column, _Column]:
    """Longitudes and latitudes from one column."""
    texts = [_text(cell) for cell in table.cells(title)]
    halves = [wkt_halves(text) or angle_halves(text) for text in texts]
    is_bad = np.array([bool(text) and not half for text, half in zip(texts, halves)])
    table.refuse(is_bad, title, "{where}: expected a latitude and a longitude, found {found}.")
    first, second = (
        _column(table, title, [half[side] if half else "" for half in halves]) for side in (0, 1)
    )
    if _is_lettered(first, 1):
        return second, first
    if (
        _is_lettered(first, 0)
        or bare_name(title) in _LONGITUDE_FIRST
        or any(map(wkt_halves, texts))
    ):
        return first, second
    if bare_name(title) not in _LATITUDE_FIRST:
        table.progress.doubt(
            f"{table.name}: took '{title}' as latitude, then longitude. If the longitude comes "
            "first, rename the column 'lon_lat'."
        )
    return second, first


def _with_hemispheres(table: Table, title: str) -> Sequence[object]:
    """A column's cells, with the letters of a column such as 'lat_ref'."""
    cells, own = table.cells(title), axis_of(title)
    for other in table.header:
        if own and hemisphere_axis(other) == own.number:
            letters = [_text(cell).casefold() for cell in table.cells(other)]
            if all(HEMISPHERE_OF.get(letter) in _SIDES[own.number] for letter in letters if letter):
                table.progress.guess(f"{table.name}: took hemispheres from '{other}'.")
                return [text and f"{text} {side}" for text, side in zip(map(_text, cells), letters)]
    return cells


def _column(table: Table, title: str, cells: Sequence[object]) -> _Column:
    values = list(cells)
    hemispheres = [""] * len(cells)
    for row, cell in enumerate(cells):
        if not isinstance(cell, str) or not _text(cell) or is_error_word(cell):
            continue
        try:
            values[row] = float(cell)
        except ValueError:
            angle = read_angle(cell)
            if angle is None:
                raise InputError(
                    f"{table.where(row, title)}: '{cell[:60]}' is not a number or an angle. Write "
                    "it as 50.1 or 50°06'00\"N, with minutes and seconds below 60, and with a "
                    "sign or a hemisphere but not both."
                ) from None
            values[row], hemispheres[row] = angle
    degrees = parse_numbers(
        values, lambda row: table.where(row, title), POINT, progress=table.progress
    )
    return _Column(title, degrees, hemispheres)


def _is_lettered(column: _Column, axis: int) -> bool:
    """Whether the column has hemispheres, and all are of this axis."""
    sides = set(filter(None, column.hemispheres))
    return bool(sides) and sides <= _SIDES[axis]


def _signed(table: Table, column: _Column, axis: int) -> Array:
    """With west and south negative. A title such as 'Longitude (W)' serves cells with no letter."""
    titled = {HEMISPHERE_OF.get(word, "") for word in title_words(column.title)} & _SIDES[axis]
    # The S of a possessive, or the O of an origin, is no hemisphere.
    is_stated = re.search(r"[(\[°º]\s*[swo]\s*[)\]]?$|[^\W\d]{3}[\W_]+\w{3,}", column.title, re.I)
    default = titled.pop() if len(titled) == 1 and is_stated else ""
    if default in ("W", "S", EAST_OR_WEST) and not (column.degrees < 0).any():
        table.progress.guess(f"{table.name}: took the hemisphere from the title '{column.title}'.")
        column = column._replace(hemispheres=[side or default for side in column.hemispheres])
    sides = np.array(column.hemispheres)
    expected = ("a longitude", "a latitude")[axis]
    is_crossed = np.isin(sides, list(_SIDES[1 - axis]))
    table.refuse(is_crossed, column.title, f"{{where}}: expected {expected}, found {{found}}.")
    if EAST_OR_WEST in column.hemispheres:
        sides[sides == EAST_OR_WEST] = _side_of_o(table, column)
    is_negative = np.isin(sides, ["W", "S"])
    is_bare = (sides == "") & (column.degrees > 0)
    if is_negative.any() and is_bare.any():
        table.progress.doubt(
            f"{table.name}: '{column.title}' has no hemisphere in "
            f"{table.row_names(np.flatnonzero(is_bare))}, so took {('east', 'north')[axis]}."
        )
    return np.where(is_negative, -np.abs(column.degrees), column.degrees)


def _side_of_o(table: Table, column: _Column) -> str:
    """The opposite of the column's other letter, or else what the title's language means."""
    written = {"E", "W"}.intersection(column.hemispheres)
    by_language = {_SIDE_OF_O[word] for word in title_words(column.title) if word in _SIDE_OF_O}
    sides = {"E", "W"} - written if written else by_language
    if len(sides) != 1:
        raise InputError(
            f"{table.where(column.hemispheres.index(EAST_OR_WEST), column.title)}: 'O' may mean "
            "east (Ost) or west (Oeste, Ouest). Replace it with E or W."
        )
    side = sides.pop()
    word = "east" if side == "E" else "west"
    table.progress.guess(f"{table.name}: took 'O' in '{column.title}' as {word}.")
    return side
