"""The land to sieve: parcels, OpenStreetMap land use, or the cells of a grid."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle

from ....solver.arrays import Array
from ....solver.errors import InputError, counted, figure
from ....solver.formats.tables import Table
from ....solver.limits import MAX_PARCELS, check_count
from ....solver.progress import Progress
from ....solver.record.record import PriceSource
from ....solver.surface.prices import known_prices
from ....solver.ways.sources import OSM_CREDIT
from ...crs import read_extent
from ...run import Run
from ..layers.geometry import Frame
from ..layers.ground_shapes import AREA, equal_area_frame
from ..layers.reader import Among, Reader
from .prices import has_prices

DEPOT_LAND_USES = (
    "industrial commercial retail depot logistics port railway garages "
    "brownfield greenfield construction farmland farmyard meadow"
)
_IDS = ("plot_id", "parcel_id", "parcel", "apn", "pin", "id")
_PRICES = ("price", "land_price", "price_m2")
_MOST_SAMPLES = 1000


@dataclass(frozen=True)
class Parcels:
    source: str
    """In words."""
    ids: list[str]
    """They may repeat."""
    shapes: list[QgsGeometry]
    frame: Frame
    table: Table | None = None
    prices: Array | None = None

    def sample_points(self) -> Array:
        """Enough vertices to tell where the land lies."""
        some = self.shapes[:: 1 + len(self.shapes) // _MOST_SAMPLES]
        drawn = [shape for shape in some if not shape.isEmpty()]
        drawn = drawn or [shape for shape in self.shapes if not shape.isEmpty()]
        if not drawn:
            raise InputError(f"No feature of {self.frame.name} has a geometry.")
        vertices = [shape.vertexAt(0) for shape in drawn]
        return np.array([(vertex.x(), vertex.y()) for vertex in vertices])


def words_of(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _land_use(run: Run, reader: Reader) -> Parcels:
    uses = words_of(run.text("LAND_USES")) or words_of(DEPOT_LAND_USES)
    table, shapes = reader.read_among(Among("landuse", uses))
    if not shapes:
        raise InputError(
            f"{reader.name} has no land use among: {', '.join(uses)}. "
            f"Change '{run.label('LAND_USES')}', or use a grid."
        )
    found = Counter(table.ids("landuse")).most_common()
    kept = ", ".join(f"{use} ({count:,})" for use, count in found)
    run.progress.guess(f"{reader.name} is OpenStreetMap data. Kept the land uses: {kept}.")
    run.record.add_credit(OSM_CREDIT)
    ways, relations = (table.ids(name, required=False) for name in ("osm_way_id", "osm_id"))
    ids = [f"w{way}" if way else f"r{relation}" for way, relation in zip(ways, relations)]
    source = f"{counted(len(ids), 'area')} of OpenStreetMap land use in '{reader.source.name}'"
    frame = Frame.of(run, reader.source.features.sourceCrs(), reader.name)
    return Parcels(source, ids, shapes, frame, table, _own_prices(run, reader, table))


def _own_prices(run: Run, reader: Reader, table: Table) -> Array | None:
    if has_prices(run):
        if run.text("PARCEL_PRICE"):
            raise InputError("Give the price either as a field of the parcels or as a layer.")
        return None
    field = reader.field("PARCEL_PRICE", *_PRICES)
    if field is None:
        return None
    run.record.land_price = PriceSource(reader.source.name, field)
    return known_prices(table.without_errors(field).numbers(field))


def _from_layer(run: Run, progress: Progress) -> Parcels:
    reader = Reader(run, "PARCELS", progress)
    if all(name in reader.header for name in ("osm_id", "osm_way_id", "landuse")):
        return _land_use(run, reader)
    check_count(reader.count, MAX_PARCELS, f"Features in {reader.name}", "Clip or filter it.")
    field = reader.field("PARCEL_ID", *_IDS)
    rows = reader.read(geometry=True)
    if not any(shape.type() == AREA for shape in rows.geometries):
        raise InputError(f"{reader.name} has no polygons.")
    table = rows.table
    given = table.ids(field, required=False) if field else [""] * len(table)
    ids = [name or str(number) for name, number in zip(given, table.row_numbers)]
    source = f"{counted(len(ids), 'parcel')} in '{reader.source.name}'"
    frame = Frame.of(run, rows.crs, reader.name)
    return Parcels(source, ids, rows.geometries, frame, table, _own_prices(run, reader, table))


def _extent(run: Run) -> tuple[Array, Frame]:
    """The corners, in a projected frame that keeps them together."""
    box, crs = read_extent(run, "EXTENT")
    if box.isEmpty() or not crs.isValid():
        raise InputError("The grid's extent needs a width, a height and a CRS.")
    given = Frame.of(run, crs, "The grid's extent")
    xs, ys = (box.xMinimum(), box.xMaximum()), (box.yMinimum(), box.yMaximum())
    corners = np.array([(x, y) for x in xs for y in ys])
    frame = given.for_maps(corners)
    return given.carry(corners, frame), frame


def _grid(run: Run, progress: Progress) -> Parcels:
    corners, frame = _extent(run)
    metres = run.number("CELL_SIZE")
    steps = corners.mean(axis=0) + np.array([[0, 0], [1, 0], [0, 1]])
    on_ground = frame.carry(steps, equal_area_frame(frame, corners))
    width, height = metres / np.linalg.norm(on_ground[1:] - on_ground[0], axis=1)
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    columns, rows = max(1, round((east - west) / width)), max(1, round((north - south) / height))
    check_count(rows * columns, MAX_PARCELS, "Grid cells", "Use larger cells or a smaller extent.")
    ids, shapes = [], []
    for row in range(rows):
        progress.update(row / rows)
        top, bottom = north - row * height, north - (row + 1) * height
        for column in range(columns):
            cell = QgsRectangle(west + column * width, bottom, west + (column + 1) * width, top)
            shapes.append(QgsGeometry.fromRect(cell))
            ids.append(f"R{row + 1}C{column + 1}")
    return Parcels(
        f"a grid of {counted(len(ids), 'cell')} of {figure(metres)} m", ids, shapes, frame
    )


def read_parcels(run: Run, progress: Progress) -> Parcels:
    if run.given("PARCELS") == run.given("EXTENT"):
        raise InputError("Give either parcels or the extent of a grid.")
    return _from_layer(run, progress) if run.given("PARCELS") else _grid(run, progress)
