"""Open Matrix (OMX) files: HDF5 with matrices under /data and zone ids under /lookup."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, blocks
from ..errors import InputError, listed
from ..ids import clean_id, positions
from ..libraries import is_usable, require
from ..limits import check_matrix, check_memory
from ..progress import Progress
from .files import replacing

# Any number of this many digits fits in 32 bits.
_INT32_DIGITS = 9


@dataclass(frozen=True)
class Matrix:
    values: Array
    origins: list[str]
    destinations: list[str]
    label: str
    """The matrix's name and its unit attribute, if it has one."""


def _text(value: Any) -> str:
    return clean_id(value.decode("utf-8", "replace") if isinstance(value, bytes) else value)


def _choose(names: Sequence[str], wanted: str | None, file: str) -> str:
    if wanted in names:
        return str(wanted)
    if len(names) == 1:
        return names[0]
    timed = [name for name in names if "time" in name.lower() or "minutes" in name.lower()]
    if len(timed) == 1 and not wanted:
        return timed[0]
    if not names:
        raise InputError(f"{file} holds no matrix.")
    raise InputError(
        f"{file} holds these matrices: {listed(names, 30)}. Give the one with travel "
        "times under 'Matrix or column name'."
    )


Contents = tuple[Array, dict[str, Any], dict[str, list[Any]], str]
"""A matrix's values, its attributes, the file's lookups, and the matrix's name."""


def _read_h5py(path: Path, wanted: str | None) -> Contents:
    with require("h5py").File(path, "r") as file:
        name = _choose(list(file.get("data", ())), wanted, path.name)
        data = file["data"][name]
        rows, columns = data.shape
        check_matrix(rows, columns, copies=3)
        lookups = {key: values[()].tolist() for key, values in file.get("lookup", {}).items()}
        return data[()], dict(data.attrs), lookups, name


def _read_gdal(path: Path, wanted: str | None) -> Contents:
    gdal = require("osgeo.gdal")
    file = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER, allowed_drivers=["HDF5"])
    if file is None:
        raise InputError(f"{path.name} cannot be read as OMX: it is not an HDF5 file.")
    root = file.GetRootGroup()
    groups = {name: root.OpenGroup(name) for name in root.GetGroupNames() or ()}

    def names(group: str) -> list[str]:
        return list(groups[group].GetMDArrayNames() or ()) if group in groups else []

    def read(array: Any) -> Array:
        if array.GetDataType().GetClass() == gdal.GEDTC_STRING:
            return np.array(array.Read(), dtype=object)
        doubles = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
        shape = [dimension.GetSize() for dimension in array.GetDimensions()]
        return np.frombuffer(array.Read(buffer_datatype=doubles)).reshape(shape)

    name = _choose(names("data"), wanted, path.name)
    data = groups["data"].OpenMDArray(name)
    rows, columns = (dimension.GetSize() for dimension in data.GetDimensions())
    check_matrix(rows, columns, copies=3)
    attributes = {attribute.GetName(): attribute.Read() for attribute in data.GetAttributes()}
    attributes.setdefault("unit", data.GetUnit())
    lookups = {key: read(groups["lookup"].OpenMDArray(key)).tolist() for key in names("lookup")}
    return read(data), attributes, lookups, name


def _read(path: Path, wanted: str | None) -> Contents:
    """With h5py, or else GDAL. Where neither serves, the error asks for h5py."""
    tries_gdal = not is_usable("h5py") and is_usable("osgeo.gdal")
    if tries_gdal and require("osgeo.gdal").GetDriverByName("HDF5") is not None:
        return _read_gdal(path, wanted)
    return _read_h5py(path, wanted)


def _best_index(lookups: dict[str, list[str]], wanted: Sequence[str], file: str) -> str:
    """The lookup that knows most of the wanted ids, unless another has them all elsewhere."""
    best = max(lookups, key=lambda key: len(set(lookups[key]) & set(wanted)))
    for key, ids in lookups.items():
        found = positions(wanted, ids)
        if (found >= 0).all() and (found != positions(wanted, lookups[best])).any():
            raise InputError(
                f"{file} has two zone indexes that hold these ids in different places: '{best}' "
                f"and '{key}'. Keep only the right one."
            )
    return best


def read_omx(
    path: str | Path,
    matrix: str | None,
    origins: Sequence[str],
    destinations: Sequence[str],
    progress: Progress,
) -> Matrix:
    """One matrix, labelled with the lookups that know most of the wanted ids."""
    path = Path(path)
    try:
        values, attributes, raw_lookups, name = _read(path, matrix)
        lookups = {key: [_text(value) for value in ids] for key, ids in raw_lookups.items()}
        values = np.array(values, dtype=float)
        if "NA" in attributes:
            no_value = np.ravel(attributes["NA"]).astype(float)[0]
            values[values == no_value] = np.nan
    except (OSError, RuntimeError, KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path.name} cannot be read as OMX: {error}") from error

    def labels(size: int, side: str, wanted: Sequence[str]) -> list[str]:
        if len(lookups.get(side, ())) == size:
            return lookups[side]
        fitting = {key: ids for key, ids in lookups.items() if len(ids) == len(set(ids)) == size}
        if not fitting:
            progress.doubt(f"{path.name} has no zone index: its {side} are taken as 1 to {size}.")
            return [str(number + 1) for number in range(size)]
        key = _best_index(fitting, wanted, path.name)
        progress.guess(f"{path.name}: took the {side} from the index '{key}'.")
        return fitting[key]

    if name != matrix:
        progress.guess(f"{path.name}: took the matrix '{name}'.")
    unit = _text(attributes.get("unit") or attributes.get("units") or "")
    rows, columns = values.shape
    return Matrix(
        values,
        labels(rows, "origins", origins),
        labels(columns, "destinations", destinations),
        f"{name} {unit}".strip(),
    )


def _lookup(ids: Sequence[str]) -> Array:
    """Integers where that loses nothing, since many programs take no other ids."""
    if all(name.isascii() and name.isdigit() and len(name) <= _INT32_DIGITS for name in ids):
        numbers = np.array([int(name) for name in ids], dtype=np.int32)
        if list(map(str, numbers.tolist())) == list(ids):
            return numbers
    return np.array([name.encode() for name in ids])


def _add_matrix(file: Any, unit: str, values: Array, progress: Progress) -> None:
    data = file.create_dataset(
        f"data/{unit}",
        values.shape,
        "f8",
        chunks=(1, values.shape[1]),
        compression="gzip",
        compression_opts=1,
        shuffle=True,
    )
    data.attrs["unit"] = np.bytes_(unit)
    for rows in blocks(*values.shape):
        data[rows] = np.where(np.isfinite(values[rows]), values[rows], np.nan)
        progress.update(rows.stop / len(values))


def write_omx(
    path: str | Path,
    matrices: dict[str, Array],
    origins: Sequence[str],
    destinations: Sequence[str],
    progress: Progress,
) -> None:
    """OMX 0.2 with matrices that are named for their units, NaN where there is no path."""
    size = sum(values.nbytes for values in matrices.values())
    check_memory(2 * size, f"Writing {Path(path).name}", "Write a wide CSV file.")
    # In memory first: HDF5 can crash the process when the disk fills up under it.
    memory = io.BytesIO()
    with require("h5py").File(memory, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([len(origins), len(destinations)], dtype=np.int32)
        for index, (unit, values) in enumerate(matrices.items()):
            part = progress.part(index / len(matrices), (index + 1) / len(matrices))
            _add_matrix(file, unit, values, part)
        file["lookup/origins"] = _lookup(origins)
        file["lookup/destinations"] = _lookup(destinations)
    with replacing(path) as scratch:
        scratch.write_bytes(memory.getvalue())


def matrix_names(path: Path) -> list[str]:
    try:
        with require("h5py").File(path, "r") as file:
            return list(file.get("data", ()))
    except OSError as error:
        raise InputError(f"{path.name} exists, but cannot be read as OMX: {error}") from error
