"""Sites that another of our tools made, as input to the map tools."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ....solver.arrays import Array, finite_or
from ....solver.errors import InputError
from ....solver.record.agreement import mixed_runs
from ...run import Run
from ..layers.geometry import Frame
from ..parameters import POINTS, Form
from ..places.places import Places, read_places
from ..places.strays import name_strays

SHOWN_WITH = {
    "SITES": ("SURFACE", "AREAS", "LAND_MAP", "PRICED_SITES", "FIRST_FLOWS", "SECOND_FLOWS"),
    "SECOND_SITES": ("SECOND_SURFACE",),
}
_LONGEST_NAME = 28
_SHORTEST_CODE = 13


def define_sites(form: Form, optional: bool) -> None:
    tip = "Ranked sites, or the sites of an evaluated or chosen layout."
    form.layer("SITES", "Sites", tip, POINTS, optional=optional)
    form.advanced.field("SITE_ID", "Site name", "The field that names the sites.", "SITES")


def is_long_code(site_id: str) -> bool:
    """Such as a grid cell's index. Scripts that put no spaces between words make no codes."""
    is_one_word = site_id.isascii() and " " not in site_id
    has_digit = any(character.isdigit() for character in site_id)
    return is_one_word and has_digit and len(site_id) >= _SHORTEST_CODE


def _label_name(site_id: str) -> str:
    # Alone on a peak, a number would read as the peak's value.
    is_number = re.fullmatch(r"-?\d+([.,]\d+)?", site_id)
    name = f"Site {site_id}" if is_number else site_id
    if len(name) > _LONGEST_NAME:
        return name[: _LONGEST_NAME - 1] + "…"
    return name


@dataclass(frozen=True)
class Sites:
    """Every array and list is in order of merit, best first."""

    places: Places
    order: Array
    is_ranked: bool

    @property
    def ids(self) -> list[str]:
        return [self.places.ids[index] for index in self.order]

    def points_in(self, frame: Frame) -> Array:
        return self.places.points_in(frame)[self.order]

    def column(self, *names: str) -> Array:
        """The first of these fields that there is; NaN if there is none."""
        return self.places.values(self.places.table.find(*names), np.nan)[self.order]

    @property
    def rank(self) -> Array:
        """Zero for sites that are not ranked."""
        return finite_or(self.column("rank"), 0).astype(np.intp)

    @property
    def lettered(self) -> list[str]:
        """The ids, but a study's letter where a site has one."""
        if not self.places.table.find("letter"):
            return self.ids
        letters = self.places.table.ids("letter", required=False)
        return [letters[index] or self.places.ids[index] for index in self.order]

    def labels(self, count: int, names: list[str] | None = None) -> list[str]:
        """'#3 · name' for ranked sites, and the name alone for others. Long codes are left off."""
        ids = (names or self.lettered)[:count]
        are_codes = any(map(is_long_code, ids))
        labels = []
        for rank, site_id in zip(self.rank, ids):
            if not rank:
                labels.append(_label_name(site_id))
            elif are_codes:
                labels.append(f"#{rank}")
            else:
                labels.append(f"#{rank} · {_label_name(site_id)}")
        return labels


def read_sites(run: Run, parameter: str = "SITES") -> Sites:
    id_parameter = "SITE_ID" if parameter == "SITES" else ""
    places = read_places(run, parameter, id_parameter, "site")
    name_strays(run, places)
    table = places.table
    rank_field = table.find("rank")
    merit_field = table.find("load", "util")
    if not (rank_field or merit_field):
        raise InputError(
            f"{table.name} has no field 'rank', 'util' or 'load'. Use the sites that Rank, "
            "Evaluate or Choose terminal sites gives."
        )
    if places.located is None:
        raise InputError(
            f"{table.name} has no geometry, so its sites cannot be put on a map. Save the sites "
            "as a GeoPackage rather than a spreadsheet or text, or add columns 'lon' and 'lat'."
        )
    record = run.sources[parameter].record
    if not places.reader.has_geometry and "lon" in record.inputs.carried_fields:
        run.warn(f"{table.name} has no geometry: its sites are placed by their 'lon' and 'lat'.")
    # Sites with no value come last.
    if rank_field:
        order = np.argsort(places.values(rank_field, np.inf), kind="stable")
    else:
        order = np.argsort(-places.values(merit_field, -np.inf), kind="stable")
    for name in SHOWN_WITH[parameter]:
        if other := run.sources.get(name) or run.rasters.get(name):
            run.caution(mixed_runs(record, other.record, run.label(name).lower()))
    return Sites(places, order, is_ranked=bool(rank_field))
