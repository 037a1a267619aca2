"""The units and the CRS that a GMNS config.csv states."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..progress import SILENT, Progress
from .tables import Table, read_table
from .titles import plain_name

UNIT_METRES = {
    "metres": 1.0,
    "kilometres": 1000.0,
    "feet": 0.3048,
    "yards": 0.9144,
    "miles": 1609.344,
}
_LENGTH_SPELLINGS = {
    "miles": r"mi(les?)?",
    "kilometres": r"kms?|kilomet(er|re)s?",
    "metres": r"m|met(er|re)s?",
    "feet": r"(us)?(survey)?(ft|foot|feet)(us)?",
    "yards": r"yds?|yards?",
}
_SPEED_SHORTHANDS = {"mph": "mih", "kph": "kmh", "fps": "fts"}
_SPEED = re.compile(r"(.+?)(?:per|p)?(?:(h|hr|hour)|s|sec|second)")
_SECONDS_IN_HOUR = 3600


@dataclass(frozen=True)
class Config:
    crs: str = ""
    length_unit: str = ""
    speed_unit: str = ""


def texts(table: Table, name: str) -> list[str]:
    """An optional column. GMNS writes a missing value as nothing or as NaN."""
    if not table.find(name):
        return [""] * len(table)
    return ["" if text == "NaN" else text for text in table.ids(name, required=False)]


def _length_unit(spelling: str) -> str:
    for unit, form in _LENGTH_SPELLINGS.items():
        if re.fullmatch(form, plain_name(spelling)):
            return unit
    return ""


def read_config(path: Path | None, progress: Progress = SILENT) -> Config:
    if path is None:
        return Config()
    table = read_table(path, progress)

    def setting(name: str) -> str:
        return texts(table, name)[0] if len(table) else ""

    length = setting("long_length")
    if length and not _length_unit(length):
        progress.warn(f"{path.name}: '{length}' is no known unit of length.")
    crs = setting("crs")
    code = re.fullmatch(r"(?:epsg[\s:_-]*)?(\d+)", crs, re.I)
    return Config(
        crs=f"EPSG:{code.group(1)}" if code else crs,
        length_unit=_length_unit(length),
        speed_unit=setting("speed"),
    )


def speed_unit_kmh(config: Config, progress: Progress) -> float:
    """The km/h in one unit of speed: as stated, or else the unit of length per hour."""
    if not config.speed_unit:
        length, name = ("miles", "mph") if config.length_unit == "miles" else ("kilometres", "km/h")
        progress.doubt(f"No config.csv states the unit of speed, so it is taken as {name}.")
        return UNIT_METRES[length] / 1000
    spelling = plain_name(config.speed_unit)
    if _length_unit(spelling) in ("miles", "kilometres"):
        spelling += "h"
    parts = _SPEED.fullmatch(_SPEED_SHORTHANDS.get(spelling, spelling))
    length = _length_unit(parts.group(1)) if parts else ""
    if not (parts and length):
        raise InputError(
            f"config.csv: '{config.speed_unit}' is no known unit of speed. Write km/h, mph or m/s."
        )
    kilometres = UNIT_METRES[length] / 1000
    is_per_hour = parts.group(2) is not None
    return kilometres if is_per_hour else kilometres * _SECONDS_IN_HOUR
