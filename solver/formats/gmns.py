"""GMNS, the General Modeling Network Specification: link.csv, node.csv and their companions."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Callable

import numpy as np

from ..arrays import Array, offsets
from ..errors import InputError
from ..ids import id_order, locate
from ..network.ground import line_metres, travel_minutes
from ..progress import SILENT, Progress
from .gmns_config import UNIT_METRES, Config, speed_unit_kmh, texts
from .gmns_uses import LORRIES, Users, open_links
from .model_network import ModelNetwork, node_points
from .pair_columns import AMOUNTS
from .pairs import Pairs, orient_amounts, read_pairs
from .road_values import parse_speeds
from .tables import NOT_AN_AMOUNT, Table, read_table

# A unit fits if it brings the stated lengths within a factor of 1.4 of the drawn ones.
_WORST_MISFIT = np.log(1.4)
_POINT = re.compile(r"([-+.\deE]+)\s+([-+.\deE]+)(?:\s+[-+.\deE]+)*")


def _numbers(table: Table, name: str, default: float = np.nan) -> Array:
    values = table.numbers_or(table.find(name), default)
    table.refuse(values < 0, name, NOT_AN_AMOUNT)
    return values


def _lines(
    links: Table, shapes: Table | None, start: Array, end: Array, progress: Progress
) -> list[Array]:
    """Each link's vertices from its from-node to its to-node, whichever way they are stored."""
    shared = dict(zip(shapes.ids("geometry_id"), texts(shapes, "geometry"))) if shapes else {}
    lines = []
    unread = []
    for row, (own, key) in enumerate(zip(texts(links, "geometry"), texts(links, "geometry_id"))):
        try:
            path = np.array(_POINT.findall(own or shared.get(key, "")), dtype=float).reshape(-1, 2)
        except ValueError:
            raise InputError(f"{links.where(row, 'geometry')}: this is not a WKT line.") from None
        nodes = np.array([start[row], end[row]])
        if len(path) < 2 or not np.isfinite(path).all():
            path = nodes
            if own or key:
                unread.append(row)
        gap_as_stored = np.abs(path[[0, -1]] - nodes).sum(axis=1).sum()
        gap_reversed = np.abs(path[[-1, 0]] - nodes).sum(axis=1).sum()
        lines.append(path[::-1] if gap_reversed < gap_as_stored else path)
    if unread:
        progress.doubt(
            f"{links.name}: links whose geometry is missing or is no WKT line are drawn straight: "
            f"{links.row_names(unread)}."
        )
    return lines


def _metres(links: Table, drawn: Array, unit: str, progress: Progress) -> Array:
    """The stated lengths, in the unit that the geometry bears out."""
    stated = _numbers(links, "length")
    links.refuse(np.isinf(stated), "length", NOT_AN_AMOUNT)
    both = (stated > 0) & (drawn > 0)
    if not both.any():
        return np.where(stated > 0, stated * UNIT_METRES[unit], drawn) if unit else drawn
    ratio = float(np.median(drawn[both] / stated[both]))
    misfit = {name: abs(np.log(ratio / metres)) for name, metres in UNIT_METRES.items()}
    # Geometry cannot tell yards from metres.
    fitting = min((name for name in misfit if name != "yards"), key=misfit.__getitem__)
    if unit and misfit[unit] < _WORST_MISFIT:
        fitting = unit
    elif unit and misfit[fitting] >= _WORST_MISFIT:
        progress.doubt(
            f"The lengths in {links.name} fit the geometry in no usual unit. They are taken in "
            f"{unit}, as the config says. Check the CRS."
        )
        fitting = unit
    elif misfit[fitting] >= _WORST_MISFIT:
        progress.doubt(
            f"The lengths in {links.name} fit the geometry in no usual unit, so the drawn lengths "
            "are used. Check the CRS."
        )
        return drawn
    elif unit:
        progress.doubt(
            f"The config says that lengths are in {unit}, but against the geometry they are in "
            f"{fitting}. Took {fitting}."
        )
    else:
        progress.guess(f"Going by the geometry, lengths are in {fitting}.")
    return np.where(np.isnan(stated), drawn, stated * UNIT_METRES[fitting])


def _zones(nodes: Table, points: Array, trips: Pairs | None) -> tuple[list[str], Array]:
    """A zone stands at its centroid node, or the node of its own id, or amid its nodes."""
    node_ids = nodes.ids("node_id")
    kinds = texts(nodes, "node_type")
    members: dict[str, list[int]] = {}
    for node, zone in enumerate(texts(nodes, "zone_id")):
        members.setdefault(zone, []).append(node)
    members.pop("", None)
    named: set[str] = set()
    if trips:
        named = {*trips.origins, *trips.destinations}
        if not named <= set(members) and named <= set(node_ids):
            members = {name: [node] for node, name in enumerate(node_ids) if name in named}
        locate(sorted(named), list(members), trips.name, "zones")
    # Models write zone 0 for a node that is in no zone.
    if "0" not in named:
        members.pop("0", None)
    unsorted = list(members)
    ids = [unsorted[index] for index in id_order(unsorted)]
    spots = []
    for zone in ids:
        centroids = [node for node in members[zone] if kinds[node].lower() == "centroid"]
        namesakes = [node for node in members[zone] if node_ids[node] == zone]
        chosen = centroids[:1] or namesakes[:1] or members[zone]
        spots.append(points[chosen].mean(axis=0))
    return ids, np.reshape(spots, (-1, 2))


def _undirected_rows(links: Table) -> list[int]:
    """A link that does not say is directed."""
    stated = [row for row, text in enumerate(texts(links, "directed")) if text]
    if not stated:
        return []
    is_directed = links.take(stated).flags("directed")
    return [row for row, flag in zip(stated, is_directed) if not flag]


def read_gmns(
    link_file: Path,
    node_file: Path,
    geometry_file: Path | None,
    trips_file: Path | None,
    config: Config,
    to_ground: Callable[[Array], Array],
    progress: Progress = SILENT,
    users: Users = LORRIES,
) -> ModelNetwork:
    """Undirected links become two; links that are closed to the `users` are dropped."""
    links, nodes = read_table(link_file, progress), read_table(node_file, progress)
    links = open_links(links, users, link_file, progress)
    node_ids = nodes.unique_ids("node_id")
    points = node_points(nodes, "x_coord", "y_coord")
    tail, head = links.ids("from_node_id"), links.ids("to_node_id")
    start, end = (points[locate(ids, node_ids, links.name, "nodes")] for ids in (tail, head))
    shapes = read_table(geometry_file, progress) if geometry_file else None
    lines = _lines(links, shapes, start, end, progress)
    progress.update(0.7)

    drawn = line_metres(to_ground(np.vstack(lines)), offsets([len(line) for line in lines]))
    metres = _metres(links, drawn, config.length_unit, progress)
    unit_kmh = speed_unit_kmh(config, progress)
    minutes = travel_minutes(metres, parse_speeds(texts(links, "free_speed"), unit_kmh))
    capacity = _numbers(links, "capacity") * np.maximum(_numbers(links, "lanes", 1), 1)

    back = _undirected_rows(links)
    rows = np.append(np.arange(len(links), dtype=np.intp), back).astype(np.intp)
    fields = {
        "from_node": tail + [head[row] for row in back],
        "to_node": head + [tail[row] for row in back],
        "direction": ["forward"] * len(rows),
        "minutes": minutes[rows],
        "free_min": minutes[rows],
        "capacity": capacity[rows],
        "length": metres[rows] / 1000,
        "toll": _numbers(links, "toll")[rows],
        "link_type": np.array(texts(links, "facility_type"), dtype=object)[rows],
    }
    trips = None
    if trips_file:
        table = read_table(trips_file, progress)
        zones = list({*texts(nodes, "zone_id"), *node_ids} - {""})
        trips = read_pairs(table, AMOUNTS, zones, are_amounts=True, progress=progress)
        trips = orient_amounts(trips, zones, zones, progress)
    lines += [lines[row][::-1] for row in back]
    zone_ids, zone_points = _zones(nodes, points, trips)
    return ModelNetwork(lines, fields, zone_ids, zone_points, trips, blocks_zones=False)
