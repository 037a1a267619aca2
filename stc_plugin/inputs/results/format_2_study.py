"""A study's folder from before study.json, as far as the record in its layers tells."""

from __future__ import annotations

import html
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QXmlStreamReader

from ....solver.errors import InputError
from ....solver.formats.fingerprints import read_only
from ....solver.record.options import Option, OptionSite
from ....solver.record.record import Record
from ....solver.record.storage import from_json
from ....solver.record.study_format import PROPOSAL, StoredInput, StoredStudy

_LACKS = (
    "This study is from an earlier STC Siting, which kept neither where its layers lie nor all of "
    "its settings. Choose the layers again, and check the settings of the roads, the fields, the "
    "land and the report, which may be at their defaults. Its answer is in its report."
)
_FIELDS_OF_ROLES = ("capacity", "charge", "attraction", "status", "fixed_cost", "size_cost")
# The option of GOAL for each `model.goal` that is no cost.
_GOALS = {
    "most_demand": 1,
    "fewest_sites": 2,
    "worst_trip": 3,
    "market_share": 4,
    "fewest_for_share": 4,
}
_METADATA = (
    "SELECT metadata FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id "
    "WHERE table_name = 'sites'"
)


def _record(database: sqlite3.Connection) -> Record:
    for (metadata,) in database.execute(_METADATA):
        xml = QXmlStreamReader(metadata)
        while not xml.atEnd():
            xml.readNext()
            if xml.isStartElement() and xml.attributes().value("type") == "JSON":
                return from_json(str(xml.attributes().value("description")))
    return Record()


def stored_record(folder: Path) -> Record:
    """That of a study of any format. Empty if its layers are gone."""
    try:
        with closing(read_only(folder / "study.gpkg")) as database:
            return _record(database)
    except sqlite3.Error:
        return Record()


def _sites(database: sqlite3.Connection, table: str) -> dict[str, list[OptionSite]]:
    """By their state."""
    sites: dict[str, list[OptionSite]] = {"new": [], "closed": []}
    if database.execute("SELECT 1 FROM gpkg_contents WHERE table_name = ?", [table]).fetchone():
        sql = f"SELECT state, lon, lat, name, site_id FROM {table}"  # nosec B608
        for state, longitude, latitude, name, site_id in database.execute(sql):
            site = OptionSite(longitude, latitude, name or "", site_id or "")
            sites.setdefault(state.lower(), []).append(site)
    return sites


def _title(folder: Path) -> str | None:
    page = folder / "report.html"
    text = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    title = re.search("<title>(.*?)</title>", text)
    return html.unescape(title[1]) if title else None


def _travel_settings(record: Record) -> dict[str, Any]:
    travel = record.travel
    settings: dict[str, Any] = {"TRAVEL_MODE": 0, "BLOCK_ZONES": travel.blocks_zones}
    if lines := travel.straight_lines:
        settings |= {"STRAIGHT_LINES": True, "DETOUR": lines.detour, "DEFAULT_SPEED": lines.kmh}
    if conditions := travel.conditions:
        settings["LORRY_WEIGHT"] = conditions.lorry_tonnes or None
        settings["LORRY_HEIGHT"] = conditions.lorry_metres or None
        settings["CONGESTION"] = None if conditions.congestion == 1 else conditions.congestion
    for prefix, vehicle in (("VAN", record.van), ("LORRY", record.lorry)):
        if vehicle:
            settings[f"{prefix}_LOAD"] = vehicle.load
            settings[f"{prefix}_COST"] = vehicle.hourly_cost
            settings[f"{prefix}_CO2"] = vehicle.kg_co2_per_km
    return settings


def _goal_settings(record: Record) -> dict[str, Any]:
    settings: dict[str, Any] = {"GOAL": _GOALS.get(record.model.goal, 0)}
    if share := record.constraints.target_share:
        settings["TARGET"] = round(100 * share, 10)
    if choosing := record.choosing:
        settings["DECAY"] = 0 if choosing.huff_power is None else 1
        settings["HUFF_POWER"] = choosing.huff_power
        settings["STAY_AWAY"] = choosing.stay_away_minutes
    return settings


def _settings(record: Record, kept_count: int, has_closed: bool) -> dict[str, Any]:
    model, limits, inputs = record.model, record.constraints, record.inputs
    existing_count = inputs.existing.count if inputs.existing else 0
    keeps_existing = not has_closed and len(limits.required) >= existing_count
    count = limits.count
    if count is not None and keeps_existing:
        count -= kept_count
    settings = {
        "KEEP_EXISTING": keeps_existing,
        "COUNT": count,
        "CHOICE": ("logit", "cheapest").index(model.routing),
        "TRUCK_CHARGE": model.truck_charge,
        "SENSITIVITY": None if model.is_sensitivity_fitted else model.sensitivity,
        "HOURLY_COST": model.hourly_cost,
        "FIXED_COST": limits.fixed_cost,
        "SIZE_COST": limits.size_cost,
        "LAND_AREA": limits.land_area,
        "LAND_PER_UNIT": limits.land_per_unit,
        "BUILD_COST": limits.building_cost,
        "MIN_SPACING": limits.spacing_metres,
        "CUTOFF": limits.cutoff_minutes,
        "DEMAND_FIELD": inputs.demand.field if inputs.demand else None,
        "PRICE_FIELD": record.land_price.field if record.land_price else None,
        "DEMAND_UNIT": record.units.demand,
        "CURRENCY": record.units.currency,
        "PERIOD": record.units.period,
        **{f"{role.upper()}_FIELD": inputs.site_fields.get(role) for role in _FIELDS_OF_ROLES},
        **_goal_settings(record),
        **_travel_settings(record),
    }
    if zoning := inputs.zoning:
        settings["ZONE_COUNT"] = zoning.zone_count
        # Zones from a raster or from counted features have a field that their source lacks.
        if zoning.is_raster or settings["DEMAND_FIELD"] == "demand":
            del settings["DEMAND_FIELD"]
    if surface := record.surface:
        settings["METHOD"] = ("idw", "spline").index(surface.method)
        settings["SCALE"] = 0 if surface.is_log else 1
        settings |= {"POWER": surface.power, "NEIGHBOURS": surface.neighbours}
        settings["SMOOTHING"] = surface.smoothing
    return settings


def _input_names(record: Record) -> dict[str, str]:
    inputs, travel, price = record.inputs, record.travel, record.land_price
    layers = {
        "CONSUMERS": inputs.consumers,
        "NETWORK": travel.roads,
        "EXISTING": inputs.existing,
        "SUPPLIERS": inputs.suppliers,
        "CANDIDATES": inputs.sites,
        "COMPETITORS": inputs.competitors,
    }
    names = {parameter: layer.name for parameter, layer in layers.items() if layer}
    names["DEMAND"] = inputs.demand.table if inputs.demand else ""
    names["CLOSURES"] = travel.conditions.closures if travel.conditions else ""
    names |= {"FIRST_LEG": travel.first_matrix, "SECOND_LEG": travel.second_matrix}
    names["COMPETITOR_TIMES"] = travel.competitor_matrix
    if inputs.zoning:
        names.pop("CONSUMERS", None)
        names["DEMAND_RASTER" if inputs.zoning.is_raster else "CONSUMERS"] = inputs.zoning.source
    if price:
        names["LAND_PRICE" if price.field else "PRICE_RASTER"] = price.name
    return {parameter: name for parameter, name in names.items() if name}


def read_format_2(folder: Path) -> StoredStudy:
    no_study = f"{folder} holds no siting study. Choose the folder with its report and study.json."
    try:
        with closing(read_only(folder / "study.gpkg")) as database:
            record = _record(database)
            sites, closed = _sites(database, "sites"), _sites(database, "closed")["closed"]
    except sqlite3.Error as error:
        raise InputError(no_study) from error
    if record.tool != "sitingstudy":
        raise InputError(no_study)
    settings = _settings(record, len(sites.get("kept", ())), bool(closed))
    settings["TITLE"] = _title(folder)
    return StoredStudy(
        {name: value for name, value in settings.items() if value not in (None, "")},
        {parameter: [StoredInput(name)] for parameter, name in _input_names(record).items()},
        Option(PROPOSAL, tuple(sites["new"]), tuple(closed)),
        lacks=[_LACKS],
    )
