"""GeoTIFF files, through rasterio or QGIS's own GDAL.

A rasterio wheel brings a second GDAL, which can crash QGIS. So inside QGIS rasterio is used only
if it is a system build, and that is decided before it is imported.
"""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, SitingError
from ..libraries import is_usable, require
from ..limits import MAX_CELLS, check_count
from ..surface.grid import Grid, Surface
from .files import replacing

NODATA = float(np.finfo(np.float32).min)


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


class _RasterioBand:
    def __init__(self, path: str) -> None:
        self._raster = raster = require("rasterio").open(path)
        if not raster.count:
            raise InputError(f"Cannot read the raster {path}: it has no band.")
        self.shape, self.block = raster.shape, raster.block_shapes[0]
        self.geotransform = raster.transform.to_gdal()
        self.crs = raster.crs.to_wkt() if raster.crs else ""

    def read(self, row: int, column: int, height: int, width: int) -> Array:
        window = (row, row + height), (column, column + width)
        cells = self._raster.read(1, masked=True, window=window).astype(float).filled(np.nan)
        return cells * self._raster.scales[0] + self._raster.offsets[0]

    def close(self) -> None:
        self._raster.close()


class _GdalBand:
    def __init__(self, path: str) -> None:
        self._path = path
        self._raster = require("osgeo.gdal").Open(path)
        if self._raster is None or not self._raster.RasterCount:
            raise InputError(f"Cannot read the raster {path}: it is not a raster.")
        self.shape = self._raster.RasterYSize, self._raster.RasterXSize
        self.block = self._raster.GetRasterBand(1).GetBlockSize()[::-1]
        self.geotransform = self._raster.GetGeoTransform()
        self.crs = self._raster.GetProjection()

    def read(self, row: int, column: int, height: int, width: int) -> Array:
        band, box = self._raster.GetRasterBand(1), (column, row, width, height)
        data = band.ReadRaster(*box, buf_type=require("osgeo.gdal").GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(*box)
        if data is None or mask is None:
            raise InputError(f"Cannot read the raster {self._path}: it is damaged or cut short.")
        cells = np.frombuffer(data) * (band.GetScale() or 1) + (band.GetOffset() or 0)
        return np.where(np.frombuffer(mask, np.uint8), cells, np.nan).reshape(height, width)

    def close(self) -> None:
        self._raster = None


@contextmanager
def first_band(path: str) -> Iterator[_RasterioBand | _GdalBand]:
    """Its cells are read with their scale and offset applied, and NaN for nodata."""
    opened = _RasterioBand if backend() == "rasterio" else _GdalBand
    try:
        with closing(opened(path)) as band:
            yield band
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot read the raster {path}: {error}") from error


def read_raster(path: str | Path) -> Surface:
    """The first band of a raster, north-up, with NaN for nodata."""
    with first_band(str(path)) as band:
        rows, columns = band.shape
        check_count(rows * columns, MAX_CELLS, f"Cells in {path}", "Clip or resample the raster.")
        cells = band.read(0, 0, rows, columns)
    west, width, twist, north, shear, height = band.geotransform
    if twist or shear or width <= 0:
        raise InputError(f"The raster {path} is rotated or mirrored. Warp it to north-up first.")
    is_south_up = height > 0
    if is_south_up:
        cells = cells[::-1]
        north += height * rows
    return Surface(cells, Grid(west, north, width, abs(height), rows, columns), band.crs)
