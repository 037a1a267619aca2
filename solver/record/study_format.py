"""What study.json holds, and how it is read. Nothing in it is trusted to have its shape."""

from __future__ import annotations

import json
import math
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from .options import Option, OptionSite

FORMAT = 3
"""A folder of format 2 has no study.json, and only the record in its layers."""
FILE_NAME = "study.json"
COPIES_FOLDER = "inputs"
PROPOSAL = "Proposal"
_MAKER = "STC Siting"
_MOST_BYTES = 100_000_000
_NUMBER = (int, float)
_SCALAR = (str, bool, int, float, type(None))


@dataclass(frozen=True)
class StoredInput:
    """A layer or a file. Its address is `before`, then the file's path, then `after`."""

    name: str = ""
    relative: str = ""
    """From the study's folder. Empty for a file on another drive."""
    absolute: str = ""
    """Empty for a copy in the folder. With neither path, the input was not stored."""
    before: str = ""
    after: str = ""
    provider: str = ""
    """Empty for a file that was not opened as a layer."""
    fingerprint: str = ""
    crs: str = ""
    """An EPSG code, or 'WKT:' and a definition."""
    encoding: str = ""
    credits: list[str] = field(default_factory=list)
    record: str = ""
    style: str = ""
    bands: dict[str, Any] = field(default_factory=dict)
    """What a raster layer's properties said."""

    @property
    def is_copy(self) -> bool:
        return bool(self.relative) and not self.absolute

    def path_from(self, folder: Path) -> Path | None:
        """Beside the folder if it is there, as after a move of both. Else where it was."""
        nearby = _joined(folder, self.relative) if self.relative else None
        if nearby and (nearby.exists() or not self.absolute):
            return nearby
        return Path(self.absolute) if self.absolute else None


@dataclass(frozen=True)
class StoredStudy:
    settings: dict[str, Any]
    """Every parameter that is no layer, file or output."""
    inputs: dict[str, list[StoredInput]]
    proposal: Option
    options: list[Option] = field(default_factory=list)
    answer: list[str] = field(default_factory=list)
    figures: list[list[str]] = field(default_factory=list)
    """The header, and then the rows."""
    lacks: list[str] = field(default_factory=list)
    """Sentences on what an earlier format did not keep."""


def _joined(folder: Path, relative: str) -> Path:
    """With no '..' left in it."""
    path = folder.resolve()
    for part in relative.split("/"):
        path = path.parent if part == ".." else path / part
    return path


class _WrongShapeError(ValueError):
    """Its text is the name of the entry."""


def _checked(value: Any, kinds: Any, name: str) -> Any:
    is_finite = not isinstance(value, float) or math.isfinite(value)
    if not (isinstance(value, kinds) and is_finite) or (isinstance(value, str) and "\0" in value):
        raise _WrongShapeError(name)
    return value


def _listed(values: Any, kinds: Any, name: str) -> list[Any]:
    return [_checked(value, kinds, name) for value in _checked(values, list, name)]


def _site(stored: dict[str, Any]) -> OptionSite:
    longitude = _checked(stored.get("longitude"), _NUMBER, "longitude")
    latitude = _checked(stored.get("latitude"), _NUMBER, "latitude")
    if abs(longitude) > 360 or abs(latitude) > 90:
        raise _WrongShapeError("latitude" if abs(latitude) > 90 else "longitude")
    values = _checked(stored.get("values", {}), dict, "values")
    return OptionSite(
        longitude,
        latitude,
        _checked(stored.get("name", ""), str, "name"),
        _checked(stored.get("site_id", ""), str, "site_id"),
        {key: _checked(value, _SCALAR, key) for key, value in values.items()},
    )


def _option(stored: dict[str, Any]) -> Option:
    new, closed = (
        tuple(map(_site, _listed(stored.get(name, []), dict, name)))
        for name in ("new_sites", "closed_sites")
    )
    return Option(_checked(stored.get("name"), str, "name"), new, closed)


def _input(stored: dict[str, Any]) -> StoredInput:
    values = {
        name: _checked(stored.get(name, empty), type(empty), name)
        for name, empty in asdict(StoredInput()).items()
    }
    _listed(values["credits"], str, "credits")
    return StoredInput(**values)


def _study(stored: dict[str, Any]) -> StoredStudy:
    settings = _checked(stored.get("settings"), dict, "settings")
    inputs = _checked(stored.get("inputs"), dict, "inputs")
    rows = _listed(stored.get("figures", []), list, "figures")
    return StoredStudy(
        {name: _checked(value, _SCALAR, name) for name, value in settings.items()},
        {name: list(map(_input, _listed(own, dict, name))) for name, own in inputs.items()},
        _option(_checked(stored.get("proposal"), dict, "proposal")),
        list(map(_option, _listed(stored.get("options", []), dict, "options"))),
        _listed(stored.get("answer", []), str, "answer"),
        [_listed(row, str, "figures") for row in rows],
        _listed(stored.get("lacks", []), str, "lacks"),
    )


def damaged(folder: Path, finding: str) -> InputError:
    return InputError(
        f"{folder / FILE_NAME} is damaged: {finding}. Correct it, or remove it and run the study "
        "again."
    )


def is_study_file(path: Path) -> bool:
    """Whether we wrote it, even if it has been damaged since."""
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        return False
    return bool(re.search(f'"made_by"\\s*:\\s*"{_MAKER}"'.encode(), path.read_bytes()))


def read_study_file(folder: Path) -> StoredStudy:
    path = folder / FILE_NAME
    try:
        if not is_study_file(path):
            raise InputError(f"{path} is damaged, or was not written by STC Siting.")
        stored = _checked(json.loads(path.read_text(encoding="utf-8-sig")), dict, "format")
        version = _checked(stored.get("format"), int, "format")
        if version > FORMAT:
            raise InputError(f"{path} has format {version} and needs a later STC Siting.")
        if version < FORMAT:
            raise _WrongShapeError("format")
        return _study(stored)
    except _WrongShapeError as error:
        raise damaged(folder, f"'{error}' is missing or has a wrong value") from error
    except json.JSONDecodeError as error:
        raise damaged(folder, f"line {error.lineno} is not valid JSON") from error
    except (ValueError, RecursionError) as error:
        raise damaged(folder, "it is not JSON in UTF-8") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def study_text(study: StoredStudy) -> str:
    stored = {"format": FORMAT, "made_by": _MAKER, **asdict(study)}
    stored["inputs"] = {
        parameter: [{name: value for name, value in one.items() if value} for one in inputs]
        for parameter, inputs in stored["inputs"].items()
    }
    for option in (stored["proposal"], *stored["options"]):
        for site in (*option["new_sites"], *option["closed_sites"]):
            # JSON has no word for an unknown or unlimited value.
            site["values"] = {
                key: value
                for key, value in site["values"].items()
                if not isinstance(value, float) or math.isfinite(value)
            }
    return json.dumps(stored, indent=1, ensure_ascii=False, default=float) + "\n"
