"""GeoTIFF files, through rasterio or QGIS's own GDAL.

A rasterio wheel brings a second GDAL, which can crash QGIS. So inside QGIS rasterio is used only
if it is a system build, and that is decided before it is imported.
"""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, SitingError
from ..libraries import is_usable, require
from ..limits import MAX_CELLS, check_count
from ..progress import SILENT, Progress
from ..surface.grid import Grid, Surface
from .files import replacing

NODATA = float(np.finfo(np.float32).min)
_TILE_SIDE = 1024
_COLOURS = ("red", "green", "blue", "palette")


def backend() -> str:
    """'rasterio' or 'gdal'."""
    try:
        spec = importlib.util.find_spec("rasterio")
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None:
        return "gdal" if importlib.util.find_spec("osgeo") else "rasterio"
    folder = Path(spec.origin).parent
    wheel_folders = (
        folder.parent / "rasterio.libs",
        folder / ".libs",
        folder / ".dylibs",
        folder / "gdal_data",
    )
    is_wheel = any(path.exists() for path in wheel_folders)
    if is_wheel and "qgis.core" in sys.modules:
        return "gdal"
    if not is_usable("rasterio") and is_usable("osgeo.gdal"):
        return "gdal"
    return "rasterio"


def _geotransform(grid: Grid) -> tuple[float, ...]:
    return grid.west, grid.cell_width, 0.0, grid.north, 0.0, -grid.cell_height


def _write_rasterio(path: Path, cells: Array, surface: Surface, tags: Mapping[str, str]) -> None:
    rasterio = require("rasterio")
    # In memory first: GDAL only logs a write that fails on closing, such as to a full disk.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=cells.shape[0],
            width=cells.shape[1],
            count=1,
            dtype="float32",
            crs=surface.crs,
            transform=rasterio.Affine.from_gdal(*_geotransform(surface.grid)),
            nodata=NODATA,
            compress="deflate",
            zlevel=1,
        ) as raster:
            raster.write(cells, 1)
            raster.update_tags(**tags)
        path.write_bytes(memory.read())


def _write_gdal(path: Path, cells: Array, surface: Surface, tags: Mapping[str, str]) -> None:
    gdal = require("osgeo.gdal")
    crs = require("osgeo.osr").SpatialReference()
    error_code = crs.SetFromUserInput(surface.crs)
    if error_code:
        raise ValueError(f"unknown CRS {surface.crs}")
    rows, columns = cells.shape
    scratch = f"/vsimem/stc-{id(cells)}.tif"
    raster = gdal.GetDriverByName("GTiff").Create(
        scratch, columns, rows, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE", "ZLEVEL=1"]
    )
    raster.SetGeoTransform(_geotransform(surface.grid))
    raster.SetProjection(crs.ExportToWkt())
    raster.SetMetadata(dict(tags))
    raster.GetRasterBand(1).SetNoDataValue(NODATA)
    raster.GetRasterBand(1).WriteRaster(0, 0, columns, rows, cells.tobytes())
    # GDAL finishes the file when the last reference to it goes.
    del raster
    handle = gdal.VSIFOpenL(scratch, "rb")
    data = gdal.VSIFReadL(1, gdal.VSIStatL(scratch).size, handle)
    gdal.VSIFCloseL(handle)
    gdal.Unlink(scratch)
    path.write_bytes(data)


def write_geotiff(
    path: str | Path, surface: Surface, *, tags: Mapping[str, str] | None = None
) -> None:
    """Write a north-up float32 GeoTIFF with a CRS and nodata. A failure leaves the old file."""
    cells = np.where(np.isfinite(surface.values), surface.values, NODATA).astype(np.float32)
    write = _write_rasterio if backend() == "rasterio" else _write_gdal
    with replacing(path) as scratch:
        try:
            write(scratch, cells, surface, tags or {})
        except (RuntimeError, ValueError) as error:
            raise SitingError(f"Cannot write {path}: {error}") from error


class BandSettings(NamedTuple):
    """Which band to read, and what in it is no data."""

    number: int = 1
    nodata_ranges: tuple[tuple[float, float], ...] = ()
    """The lowest and highest of each, after the file's scale and offset."""
    uses_file_nodata: bool = True


FIRST_BAND = BandSettings()


class BandFacts(NamedTuple):
    """What the file says of a band."""

    description: str
    unit: str
    role: str
    """GDAL's colour interpretation, in lower case."""
    holds_bytes: bool

    @property
    def is_alpha(self) -> bool:
        return self.role == "alpha"

    @property
    def is_colour(self) -> bool:
        return self.holds_bytes and self.role in _COLOURS


def _unit(stated: str | None, tags: Mapping[str, str]) -> str:
    tagged = (value for key, value in tags.items() if key.lower() in ("unit", "units"))
    return (stated or next(tagged, "")).strip()


class _RasterioFile:
    def __init__(self, path: str) -> None:
        self._raster = raster = require("rasterio").open(path)
        if not raster.count:
            raise InputError(f"Cannot read the raster {path}: it has no band.")
        self.shape, self.block = raster.shape, raster.block_shapes[0]
        self.geotransform = raster.transform.to_gdal()
        self.crs = raster.crs.to_wkt() if raster.crs else ""
        self.facts = [
            BandFacts(
                text or "",
                _unit(unit, raster.tags() | raster.tags(number)),
                role.name,
                kind == "uint8",
            )
            for number, text, unit, role, kind in zip(
                raster.indexes, raster.descriptions, raster.units, raster.colorinterp, raster.dtypes
            )
        ]

    def read(self, number: int, box: tuple[int, int, int, int], uses_nodata: bool) -> Array:
        raster, (row, column, height, width) = self._raster, box
        window = (row, row + height), (column, column + width)
        cells = raster.read(number, window=window).astype(float)
        flags = [flag.name for flag in raster.mask_flag_enums[number - 1]]
        if uses_nodata or "nodata" not in flags:
            cells[raster.read_masks(number, window=window) == 0] = np.nan
        return cells * raster.scales[number - 1] + raster.offsets[number - 1]

    def close(self) -> None:
        self._raster.close()


class _GdalFile:
    def __init__(self, path: str) -> None:
        self._path, self._gdal = path, require("osgeo.gdal")
        self._raster = raster = self._gdal.Open(path)
        if raster is None or not raster.RasterCount:
            raise InputError(f"Cannot read the raster {path}: it is not a raster.")
        self.shape = raster.RasterYSize, raster.RasterXSize
        self.block = raster.GetRasterBand(1).GetBlockSize()[::-1]
        self.geotransform = raster.GetGeoTransform()
        self.crs = raster.GetProjection()
        self.facts = [
            BandFacts(
                band.GetDescription(),
                _unit(band.GetUnitType(), raster.GetMetadata() | band.GetMetadata()),
                self._gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower(),
                band.DataType == self._gdal.GDT_Byte,
            )
            for band in map(raster.GetRasterBand, range(1, raster.RasterCount + 1))
        ]

    def read(self, number: int, box: tuple[int, int, int, int], uses_nodata: bool) -> Array:
        band, (row, column, height, width) = self._raster.GetRasterBand(number), box
        data = band.ReadRaster(column, row, width, height, buf_type=self._gdal.GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(column, row, width, height)
        if data is None or mask is None:
            raise InputError(f"Cannot read the raster {self._path}: it is damaged or cut short.")
        cells = np.frombuffer(data) * (band.GetScale() or 1) + (band.GetOffset() or 0)
        if uses_nodata or not band.GetMaskFlags() & self._gdal.GMF_NODATA:
            cells[np.frombuffer(mask, np.uint8) == 0] = np.nan
        return cells.reshape(height, width)

    def close(self) -> None:
        self._raster = None


class Band:
    """Its cells are read with their scale and offset applied, and NaN for nodata."""

    def __init__(self, path: str, file: _RasterioFile | _GdalFile, settings: BandSettings) -> None:
        if not 1 <= settings.number <= len(file.facts):
            raise InputError(f"The raster {path} has no band {settings.number}.")
        self.path, self._file, self._settings = path, file, settings
        self.shape, self.block, self.all_facts = file.shape, file.block, file.facts
        self.geotransform, self.crs = file.geotransform, file.crs

    def read(self, row: int, column: int, height: int, width: int) -> Array:
        box, settings = (row, column, height, width), self._settings
        cells = self._file.read(settings.number, box, settings.uses_file_nodata)
        for low, high in settings.nodata_ranges:
            cells[(cells >= low) & (cells <= high)] = np.nan
        # GDAL's own mask follows an alpha band only if that holds unsigned integers.
        for number, facts in enumerate(self.all_facts, 1):
            if facts.is_alpha and number != settings.number:
                cells[self._file.read(number, box, uses_nodata=False) == 0] = np.nan
        return cells


@contextmanager
def open_band(path: str, settings: BandSettings = FIRST_BAND) -> Iterator[Band]:
    opened = _RasterioFile if backend() == "rasterio" else _GdalFile
    try:
        with closing(opened(path)) as file:
            yield Band(path, file, settings)
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot read the raster {path}: {error}") from error


class NorthUp:
    """An open band as a north-up grid, of which only the parts that are asked for are read."""

    def __init__(self, band: Band) -> None:
        west, width, twist, north, shear, height = band.geotransform
        if twist or shear or width <= 0:
            raise InputError(
                f"The raster {band.path} is rotated or mirrored. Warp it to north-up first."
            )
        rows, columns = band.shape
        self._band, self._is_south_up = band, height > 0
        if self._is_south_up:
            north += height * rows
        self.grid = Grid(west, north, width, abs(height), rows, columns)

    def part(self, top: int, left: int, rows: int, columns: int) -> Surface:
        band, grid = self._band, self.grid
        what = f"Cells to read from {band.path}"
        check_count(rows * columns, MAX_CELLS, what, "Clip or resample the raster.")
        if self._is_south_up:
            cells = band.read(grid.rows - top - rows, left, rows, columns)[::-1]
        else:
            cells = band.read(top, left, rows, columns)
        west, north = grid.west + left * grid.cell_width, grid.north - top * grid.cell_height
        part = replace(grid, west=west, north=north, rows=rows, columns=columns)
        return Surface(cells, part, band.crs)

    def around(self, points: Array, margin: int) -> Surface | None:
        """The cells that span (n, 2) points, and `margin` more. None if that misses the raster."""
        cells, size = np.floor(self.grid.to_cells(points)), self.grid.shape[::-1]
        low, high = cells.min(axis=0), cells.max(axis=0) + 1
        if (high <= 0).any() or (low >= size).any():
            return None
        left, top = map(int, np.maximum(low - margin, 0))
        right, bottom = map(int, np.minimum(high + margin, size))
        return self.part(top, left, bottom - top, right - left)

    def sample(self, points: Array, progress: Progress = SILENT) -> Array:
        """The value under each point, read one tile at a time. NaN outside."""
        values = np.full(len(points), np.nan)
        cells = np.floor(self.grid.to_cells(points))
        inside = np.flatnonzero(((cells >= 0) & (cells < self.grid.shape[::-1])).all(axis=1))
        column, row = cells[inside].astype(np.int64).T
        tile = row // _TILE_SIDE * self.grid.columns + column // _TILE_SIDE
        order = np.argsort(tile)
        groups = np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(order) else []
        for group in groups:
            progress.check()
            top, left = int(row[group].min()), int(column[group].min())
            down, across = row[group] - top, column[group] - left
            part = self.part(top, left, int(down.max()) + 1, int(across.max()) + 1)
            values[inside[group]] = part.values[down, across]
        return values


def read_raster(path: str | Path, settings: BandSettings = FIRST_BAND) -> Surface:
    """A whole band, by default the first: north-up, with NaN for nodata."""
    with open_band(str(path), settings) as band:
        return NorthUp(band).part(0, 0, *band.shape)
