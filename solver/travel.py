"""From roads and places to a matrix of minutes, with no QGIS."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import Array
from .errors import InputError, figure, listed
from .formats.shapes import Shapes, carry, line_arrays, place_points
from .formats.tables import Table
from .limits import MAX_LINKS, check_count, check_matrix
from .network.gaps import note_gaps
from .network.graph import USUAL_RULES, JoinRules, Network, build_network
from .network.roads import Lines, Roads
from .network.skims import Leg, skim
from .progress import SILENT, Progress
from .ways.assembly import assemble_roads
from .ways.fields import NODES, Choices, wanted_fields
from .ways.modes import mode_named
from .ways.osm import Lorry
from .ways.parts import cut_at_rules

_WARNING = Progress(warn=lambda text: warnings.warn(text, stacklevel=2))


def _check_numbers(above_zero: dict[str, float], zero_or_more: dict[str, float]) -> None:
    for name, value in above_zero.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be a number above zero, not {value}.")
    for name, value in zero_or_more.items():
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be a number of zero or more, not {value}.")


def _read_roads(shapes: Shapes, choices: Choices, progress: Progress) -> Roads:
    check_count(len(shapes.geometries), MAX_LINKS, "Roads", "Clip them to the study area.")
    tail, head = (Table("", shapes.header, [], []).find(*names) for names in NODES)
    if tail and head:
        choices = replace(choices, from_node=tail, to_node=head)
    points, starts, rows = line_arrays(shapes)
    if shapes.crs is None and (np.abs(points) <= (180, 90)).all():
        progress.warn("The roads have no CRS, and are taken as metres. For degrees, give crs=4326.")
    table = shapes.table(wanted_fields(shapes.header, choices))
    table, lines = cut_at_rules(
        table, Lines(points, starts, rows), choices, shapes.to_ground, progress
    )
    lines = lines._replace(points=shapes.to_ground(lines.points))
    return assemble_roads(table, lines, choices, progress).roads


def _on_ground(places: Shapes, roads: Shapes) -> Array:
    """By way of the roads' CRS, so that one datum shift applies to both."""
    if places.crs is not None and roads.crs is None:
        raise InputError(f"The {places.name} have a CRS and the roads have none. Give crs=.")
    return roads.to_ground(carry(place_points(places), places.crs, roads.crs))


def _judge(network: Network, index: Array, name: str, reach: float, progress: Progress) -> None:
    metres = network.snap_metres[index]
    if (metres > reach).any():
        raise InputError(
            f"These rows of the {name} are over {figure(reach)} m from any road: "
            f"{listed(np.flatnonzero(metres > reach).tolist())}. Check the CRS, or raise "
            "max_snap_metres."
        )
    if apart := np.flatnonzero(network.join_part[index] != 0).tolist():
        progress.warn(f"These rows of the {name} are off the main network: {listed(apart)}.")


def travel_times(
    roads: Any,
    origins: Any,
    destinations: Any = None,
    *,
    crs: Any = None,
    mode: str | None = None,
    time_field: str | None = None,
    speed_field: str | None = None,
    direction_field: str | None = None,
    default_kmh: float = 50.0,
    lorry_tonnes: float = 0.0,
    lorry_metres: float = 0.0,
    congestion: float = 1.0,
    tolerance_metres: float = USUAL_RULES.tolerance_metres,
    max_snap_metres: float = USUAL_RULES.max_snap_metres,
    access_kmh: float = USUAL_RULES.access_kmh,
    block_zones: bool = False,
    progress: Progress = SILENT,
) -> Array:
    """(origins, destinations) minutes in the order given, with inf where there is no path.

    Roads are lines, and places are points or polygons: each a GeoDataFrame, a GeoSeries or a
    sequence of Shapely geometries. A GeoDataFrame's columns are read as the plugin reads a layer's
    fields. With no destinations, they are the origins.

    `mode` is "car", "lorry", "bicycle" or "foot"; None is a lorry at the speed limits, with no
    delays. If `access_kmh` is left as it is, the way to the road is at the mode's own speed.

    `crs` serves for inputs that have none of their own; places then default to the roads'. With
    no CRS at all, coordinates are metres. Warnings go to `progress`, or else to `warnings`.
    """
    _check_numbers(
        {"default_kmh": default_kmh, "congestion": congestion, "access_kmh": access_kmh},
        {
            "lorry_tonnes": lorry_tonnes,
            "lorry_metres": lorry_metres,
            "tolerance_metres": tolerance_metres,
            "max_snap_metres": max_snap_metres,
        },
    )
    progress = _WARNING if progress is SILENT else progress
    crs = f"EPSG:{crs}" if isinstance(crs, int) else crs
    lines = Shapes.of(roads, "roads", crs)
    groups = [Shapes.of(origins, "origins", crs or lines.crs)]
    if destinations is not None:
        groups.append(Shapes.of(destinations, "destinations", crs or lines.crs))
    check_matrix(len(groups[0].geometries), len(groups[-1].geometries))
    choices = Choices(
        time=time_field,
        speed=speed_field,
        direction=direction_field,
        default_kmh=default_kmh,
        lorry=Lorry(lorry_tonnes, lorry_metres),
        congestion=congestion,
        mode=mode_named(mode),
    )
    timed = _read_roads(lines, choices, progress.part(0, 0.3))

    places = np.vstack([_on_ground(group, lines) for group in groups])
    if access_kmh == USUAL_RULES.access_kmh:
        access_kmh = choices.mode.access_kmh
    rules = JoinRules(tolerance_metres, max_snap_metres, access_kmh, block_zones)
    network = build_network(timed, places, rules, progress=progress)
    note_gaps(network.gaps, progress)
    indices = np.split(np.arange(len(places), dtype=np.intp), [len(groups[0].geometries)])
    for group, index in zip(groups, indices):
        _judge(network, index, group.name, max_snap_metres, progress)
    leg = Leg(indices[0], indices[len(groups) - 1])
    return skim(timed, network, [leg], progress.part(0.4, 1))[0]
