"""A record as versioned JSON. Nothing that is read is trusted to have the shape it was given."""

from __future__ import annotations

import json
import math
import re
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import record as parts
from .aims import AIMS
from .record import Caution, Doubt, Record

FORMAT = 2
"""Format 1 was lines of text; see `format_1`."""
_MAY_BE_MISSING = (
    "Caution.remedy",
    "Zoning.counts_features",
    "Constraints.required_for",
    "Constraints.barred_for",
    "Constraints.served_parts",
    "Outcome.served_digest",
    *("Record.date", "Record.time_limit_seconds", "Record.land_rate", "Inputs.supply_field"),
    *("Travel.reading", "Travel.joining", "Travel.matrix_unit", "Travel.matrix_name"),
    *("Travel.mode", "Travel.mode_kmh", "Travel.is_toward_site"),
    *("Travel.has_times_from_site", "Travel.mode_fields"),
    "PriceSource.reach_metres",
    "Record.rounds",
    "Constraints.missed_target_share",
    *("Zoning.water", "Interpolation.mask", "Interpolation.water"),
)
"""Fields, as 'Class.name', that the format's first release lacked. They make no new format."""
_DAMAGED = "The stored record is damaged."


def to_json(record: Record) -> str:
    """In ASCII and with no angle bracket, so that it can stand in XML, HTML or a TIFF tag."""
    text = json.dumps({"format": FORMAT, **asdict(record)}, separators=(",", ":"), default=float)
    return text.replace("<", "\\u003c").replace(">", "\\u003e")


def _expect(is_right: bool) -> None:
    if not is_right:
        raise InputError(_DAMAGED)


def _number(kind: str, stored: Any) -> float:
    """NumPy's integers and booleans are stored as floats."""
    if kind == "bool":
        _expect(stored in (False, True))
        return bool(stored)
    _expect(type(stored) in (int, float))
    if kind == "int":
        _expect(float(stored).is_integer())
        return int(stored)
    return float(stored)


def _part(kind: Any, stored: Any) -> Any:
    """Fields that a later release has added are passed over."""
    _expect(isinstance(stored, dict))
    values = {}
    for field in fields(kind):
        if field.name in stored:
            values[field.name] = _value(str(field.type), stored[field.name])
        else:
            _expect(f"{kind.__name__}.{field.name}" in _MAY_BE_MISSING)
    return kind(**values)


def _value(kind: str, stored: Any) -> Any:
    """`kind` is a field's annotation as text, since Python 3.9 cannot evaluate 'X | None'."""
    if kind.endswith(" | None"):
        return None if stored is None else _value(kind.removesuffix(" | None"), stored)
    if listing := re.fullmatch(r"list\[(.*)\]", kind):
        _expect(isinstance(stored, list))
        return [_value(listing[1], each) for each in stored]
    if mapping := re.fullmatch(r"dict\[str, (.*)\]", kind):
        _expect(isinstance(stored, dict))
        return {name: _value(mapping[1], each) for name, each in stored.items()}
    if kind in ("bool", "int", "float"):
        return _number(kind, stored)
    if kind == "str":
        _expect(isinstance(stored, str))
        return stored
    if kind == "Doubt":
        # A later release's caution is still shown, in its own words.
        known = {doubt.value: doubt for doubt in Doubt}
        return known.get(_value("str", stored), Doubt.OTHER)
    return _part(getattr(parts, kind), stored)


def _check_sense(record: Record) -> None:
    """What the pages take for granted, beyond the types."""
    model, cover, won = record.model, record.covered, record.won
    _expect(model.choice in ("", "logit", "cheapest"))
    _expect(model.goal in AIMS)
    _expect(bool(model.goal) or record.proof is None)
    _expect(AIMS[model.goal].is_cost or bool(cover or won))
    if cover:
        _expect(0 < cover.covered + cover.missed + cover.out_of_reach < math.inf)
    if won:
        _expect(0 < won.ours + won.competitors + won.staying_away < math.inf)
    for vehicle in (record.van, record.lorry):
        _expect(vehicle is None or vehicle.load > 0)
    if rounds := record.rounds:
        _expect(min(rounds.load, rounds.drop_size, rounds.shift_hours, rounds.working_days) > 0)
    if record.surface:
        _expect(record.surface.method in ("idw", "spline"))
    if overlay := record.overlay:
        _expect(len(overlay.utilisation_thirds) == len(overlay.price_thirds) == 2)


def from_json(text: str) -> Record:
    try:
        stored = json.loads(text)
        _expect(isinstance(stored, dict))
        version = _value("int", stored.get("format"))
        if version > FORMAT:
            raise InputError(
                f"The stored record has format {version} and needs a later STC Siting."
            )
        _expect(version == FORMAT)
        record: Record = _part(Record, stored)
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(_DAMAGED) from error
    _check_sense(record)
    return record


def sidecar_of(matrix: Path) -> Path:
    """A matrix file has no place for metadata, so its record lies beside it."""
    return matrix.with_name(f"{matrix.name}.stc")


def is_sidecar(path: Path) -> bool:
    return path.read_bytes().startswith(b'{"format":')


def record_beside(matrix: Path) -> Record:
    """Empty if there is none, or if another program has saved the matrix since."""
    sidecar = sidecar_of(matrix)
    if not sidecar.is_file():
        return Record()
    text, _, ending = sidecar.read_text(encoding="ascii", errors="replace").partition("\n")
    size = re.fullmatch(r"(\d+)\s+", ending)
    if size and size[1] != str(matrix.stat().st_size):
        return Record()
    try:
        record = from_json(text)
        _expect(size is not None)
    except InputError as error:
        text = (
            f"It is not known how the times of '{matrix.name}' were found. They may be "
            f"straight-line estimates. {error}"
        )
        return Record(cautions=[Caution(Doubt.UNREAD_RECORD, text)])
    return record


def write_sidecar(path: Path, record: Record, matrix_bytes: int) -> None:
    path.write_text(f"{to_json(record)}\n{matrix_bytes}\n", encoding="ascii")
