"""The results that a planning report is made from."""

from __future__ import annotations

from dataclasses import dataclass

from ....solver.errors import InputError
from ....solver.record.agreement import merged
from ....solver.record.record import Record
from ....solver.surface.grid import Surface
from ...run import Run
from ..land.surface import read_surface
from ..layers.copies import Shapes, has_features, read_shapes
from ..layers.geometry import Frame
from .kin import KIN_FIELDS
from .sites import SHOWN_WITH, Sites, read_sites

AREA_NUMBERS = ("rank", "score", "area_ha", "price", "util")
# For each layer that is only shown: its numeric fields, and its text fields.
_SHOWN = {
    "SUPPLIERS": ((), ()),
    "FIRST_FLOWS": (("flow", "minutes"), ()),
    "SECOND_FLOWS": (("flow", "main", "minutes"), ("site_id",)),
    "PRICED_SITES": (("unbeaten",), ("site_id",)),
    "AREAS": (AREA_NUMBERS, ("best_site",)),
    **KIN_FIELDS,
}


@dataclass(frozen=True)
class Side:
    """One result. A report can set a second beside the first."""

    sites: Sites | None
    surface: Surface | None
    surface_frame: Frame | None
    surface_name: str
    record: Record


@dataclass(frozen=True)
class Results:
    sites: Sites
    sides: list[Side]
    shown: dict[str, Shapes]
    land_map: Surface | None
    own_picture: bytes


def _side(run: Run, sites: Sites | None, parameter: str, surface_parameter: str) -> Side:
    parameters = (parameter, *SHOWN_WITH[parameter])
    given = (run.sources.get(name) or run.rasters.get(name) for name in parameters)
    record = merged(*(source.record for source in given if source))
    if surface_parameter not in run.rasters:
        return Side(sites, None, None, "", record)
    surface, frame = read_surface(run, surface_parameter)
    return Side(sites, surface, frame, run.rasters[surface_parameter].name, record)


def _own_picture(run: Run) -> bytes:
    path = run.file("IMAGE")
    picture = path.read_bytes() if path else b""
    if path and not picture.startswith((b"\x89PNG", b"\xff\xd8")):
        raise InputError(f"{path.name} is not a PNG or JPEG picture.")
    return picture


def read_results(run: Run) -> Results:
    if "SECOND_SURFACE" in run.rasters and "SURFACE" not in run.rasters:
        raise InputError("There is a second surface but no first one.")
    sites = read_sites(run)
    sides = [_side(run, sites, "SITES", "SURFACE")]
    if "SECOND_SURFACE" in run.rasters or "SECOND_SITES" in run.sources:
        second = read_sites(run, "SECOND_SITES") if "SECOND_SITES" in run.sources else None
        sides.append(_side(run, second, "SECOND_SITES", "SECOND_SURFACE"))
    shown = {
        name: read_shapes(run, name, numbers, texts)
        for name, (numbers, texts) in _SHOWN.items()
        if has_features(run, name)
    }
    land_map = read_surface(run, "LAND_MAP")[0] if "LAND_MAP" in run.rasters else None
    return Results(sites, sides, shown, land_map, _own_picture(run))
