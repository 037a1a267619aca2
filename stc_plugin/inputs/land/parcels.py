"""The land to sieve: parcels, OpenStreetMap land use, or the cells of a grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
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
from .land_use import osm_use_field
from .prices import has_prices
from .whole_prices import prices_per_area

DEPOT_LAND_USES = (
    "industrial commercial retail depot logistics port railway garages "
    "brownfield greenfield construction farmland farmyard meadow"
)
_IDS = ("plot_id", "parcel_id", "parcel", "apn", "pin", "id")
_PRICES = ("price", "land_price", "price_m2", "total_price", "asking_price", "purchase_price")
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
    land_uses: Sequence[str] = ()
    """Those that were kept, if the land is OpenStreetMap's."""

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


def _osm_ids(reader: Reader, table: Table) -> list[str]:
    field = reader.field("PARCEL_ID", "plot_id")
    if not field and table.find("osm_way_id") and table.find("osm_id"):
        ways, relations = (table.ids(name, required=False) for name in ("osm_way_id", "osm_id"))
        return [f"w{way}" if way else f"r{relation}" for way, relation in zip(ways, relations)]
    return _ids(table, field or reader.find(*_IDS, "full_id", "osm_id"))


def _ids(table: Table, field: str | None) -> list[str]:
    given = table.ids(field, required=False) if field else [""] * len(table)
    return [name or str(number) for name, number in zip(given, table.row_numbers)]


def _land_use(run: Run, reader: Reader) -> Parcels | None:
    """None if the layer is to be read whole, as parcels."""
    usual = words_of(DEPOT_LAND_USES)
    uses = words_of(run.text("LAND_USES")) or usual
    is_chosen, label = uses != usual, run.label("LAND_USES")
    osm_field = osm_use_field(reader)
    if osm_field:
        uses = [use.lower() for use in uses]
    field = osm_field or (reader.find("landuse", "use", "zoning") if is_chosen else None)
    if field is None:
        if is_chosen:
            run.progress.doubt(f"{reader.name} has no field of land use: '{label}' has no effect.")
        return None
    table, shapes = reader.read_among(Among(field, uses))
    if not shapes:
        lack = f"{reader.name} has no land use among: {', '.join(uses)}."
        if is_chosen or "osm_way_id" in reader.header:
            raise InputError(f"{lack} Change '{label}', or use a grid.")
        run.progress.doubt(f"{lack} So all its polygons are taken as parcels.")
        return None
    check_count(len(shapes), MAX_PARCELS, f"Features in {reader.name}", "Clip or filter it.")
    found = Counter(table.ids(field)).most_common()
    if missing := sorted(set(uses).difference(usual, dict(found))):
        run.progress.doubt(
            f"{reader.name} has no land use among: {', '.join(missing)}. Check their spelling."
        )
    kept = ", ".join(f"{use} ({count:,})" for use, count in found)
    run.progress.guess(f"{reader.name}: kept the land uses in '{field}': {kept}.")
    ids, prices = _osm_ids(reader, table), _own_prices(run, reader, table, shapes)
    frame = Frame.of(run, reader.source.features.sourceCrs(), reader.name)
    if not osm_field:
        source = f"{counted(len(ids), 'parcel')} in '{reader.source.name}'"
        return Parcels(source, ids, shapes, frame, table, prices)
    run.record.add_credit(OSM_CREDIT)
    if not reader.find("natural"):
        run.progress.guess(
            f"{reader.name} may lack lakes and schools. Give them as excluded land to cut them out."
        )
    source = f"{counted(len(ids), 'area')} of OpenStreetMap land use in '{reader.source.name}'"
    return Parcels(source, ids, shapes, frame, table, prices, uses)


def _own_prices(run: Run, reader: Reader, table: Table, shapes: list[QgsGeometry]) -> Array | None:
    if has_prices(run):
        if run.text("PARCEL_PRICE"):
            raise InputError("Give the price either as a field of the parcels or as a layer.")
        return None
    field = reader.field("PARCEL_PRICE", *_PRICES)
    if field is None:
        return None
    run.record.land_price = PriceSource(reader.source.name, field)
    prices = known_prices(table.without_errors(field).numbers(field))
    return prices_per_area(reader, field, prices, shapes)


def _from_layer(run: Run, progress: Progress) -> Parcels:
    reader = Reader(run, "PARCELS", progress)
    if land := _land_use(run, reader):
        return land
    check_count(reader.count, MAX_PARCELS, f"Features in {reader.name}", "Clip or filter it.")
    field = reader.field("PARCEL_ID", *_IDS)
    rows = reader.read(geometry=True)
    if not any(shape.type() == AREA for shape in rows.geometries):
        raise InputError(f"{reader.name} has no polygons.")
    table, ids = rows.table, _ids(rows.table, field)
    source = f"{counted(len(ids), 'parcel')} in '{reader.source.name}'"
    frame = Frame.of(run, rows.crs, reader.name)
    prices = _own_prices(run, reader, table, rows.geometries)
    return Parcels(source, ids, rows.geometries, frame, table, prices)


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
