"""TNTP, the format of the Transportation Networks for Research collection."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, counted, listed
from ..ids import locate
from ..progress import SILENT, Progress
from .model_network import ModelNetwork, node_points
from .pairs import Pairs, factorise
from .tables import Table
from .tntp_tables import read_columns, read_text_parts

_LINK_COLUMNS = ("from", "to", "capacity", "length", "time", "b", "power", "speed", "toll", "type")
# Speed, toll and type may be left off.
_REQUIRED_LINK_COLUMNS = _LINK_COLUMNS.index("speed")
_NO_CAPACITY = "{where}: expected a capacity above zero, found {found}."
_NO_FINITE_TIME = "{where}: expected values that give a finite time, found {found}."


def _tag(tags: dict[str, str], name: str, path: Path, default: int | None = None) -> int:
    value = re.match(r"-?\d{1,9}\b", tags.get(name, ""))
    if value:
        return int(value.group())
    if default is None:
        raise InputError(f"{path.name} lacks the line <{name}>. Is it a TNTP network file?")
    return default


def read_trips(path: str | Path, progress: Progress = SILENT) -> Pairs:
    """A trip table of 'Origin n' blocks with 'destination : trips;' entries."""
    path = Path(path)
    tags, _, lines = read_text_parts(path)
    origin = ""
    rows = []
    for number, line in lines:
        progress.check()
        if line.lower().startswith("origin"):
            origin = line[len("origin") :].strip()
            continue
        for entry in filter(str.strip, line.split(";")):
            destination, colon, trips = entry.partition(":")
            if not (colon and origin):
                raise InputError(
                    f"{path.name}, line {number}: expected 'Origin n', then 'zone : trips;'."
                )
            rows.append((origin, destination, trips.strip(), number))
    if not rows:
        raise InputError(f"{path.name} has no trips.")
    *columns, numbers = zip(*rows)
    table = Table(path.name, ["origin", "zone", "trips"], list(columns), numbers, "line")
    origins, row = factorise(table.ids("origin"))
    destinations, column = factorise(table.ids("zone"))
    values = table.amounts("trips")
    stated = re.fullmatch(r"\d+\.?\d*(e[+-]?\d+)?", tags.get("TOTAL OD FLOW", ""), re.I)
    if stated and not np.isclose(float(stated.group()), values.sum(), rtol=1e-3):
        progress.warn(f"{path.name} states {stated.group()} trips but holds {values.sum():.1f}.")
    return Pairs(path.name, origins, destinations, row, column, values, "trips")


def _volumes(path: Path, links: list[tuple[str, str]], progress: Progress) -> Array:
    """Each link's volume. Parallel links take the flow file's rows in order."""
    table = read_columns(path, ("from", "to", "volume"), 3, progress).table
    unmatched: dict[tuple[str, str], list[float]] = {}
    for tail, head, volume in zip(table.ids("from"), table.ids("to"), table.amounts("volume")):
        unmatched.setdefault((tail, head), []).append(volume)
    volumes = np.full(len(links), np.nan)
    missing = []
    for index, link in enumerate(links):
        if unmatched.get(link):
            volumes[index] = unmatched[link].pop(0)
        else:
            missing.append(" to ".join(link))
    if missing:
        raise InputError(f"{path.name} lacks {counted(len(missing), 'link')}: {listed(missing)}.")
    return volumes


def read_tntp(
    net: Path, nodes: Path, flows: Path | None, trips: Path | None, progress: Progress = SILENT
) -> ModelNetwork:
    """With a flow file, `minutes` is the BPR time, free × (1 + b × (volume / capacity)^power).

    The flow file's own cost is not used, since it may also hold distance and toll.
    """
    tags, links, unit_minutes = read_columns(net, _LINK_COLUMNS, _REQUIRED_LINK_COLUMNS, progress)
    stated = _tag(tags, "NUMBER OF LINKS", net, default=-1)
    if stated >= 0 and stated != len(links):
        raise InputError(f"{net.name} states {stated:,} links but holds {len(links):,}.")
    progress.update(0.3)
    places = read_columns(nodes, ("node", "x", "y"), 1, progress).table
    node_ids = places.unique_ids("node")
    points = node_points(places, "x", "y")
    tail, head = links.ids("from"), links.ids("to")
    ends = [points[locate(ids, node_ids, net.name, "nodes")] for ids in (tail, head)]
    zone_count = _tag(tags, "NUMBER OF ZONES", net)
    if not 0 < zone_count <= len(node_ids):
        raise InputError(f"{net.name} states {zone_count:,} zones for {len(node_ids):,} nodes.")
    zone_ids = [str(zone + 1) for zone in range(zone_count)]
    first_through = _tag(tags, "FIRST THRU NODE", net, default=1)

    free, capacity, b, power = map(links.amounts, ("time", "capacity", "b", "power"))
    free = free * unit_minutes
    fields = {
        "from_node": tail,
        "to_node": head,
        "direction": ["forward"] * len(links),
        "minutes": free,
        "free_min": free,
        "capacity": capacity,
        "length": links.numbers("length"),
        "b": b,
        "power": power,
        "toll": links.numbers("toll"),
        "link_type": links.ids("type", required=False),
        "from_zone": (links.numbers("from") < first_through).astype(np.intp),
    }
    progress.update(0.6)
    if flows:
        volume = _volumes(flows, list(zip(tail, head)), progress)
        links.refuse((capacity == 0) & (b * volume > 0), "capacity", _NO_CAPACITY)
        with np.errstate(over="ignore", invalid="ignore"):
            minutes = free * (1 + b * (volume / np.where(capacity > 0, capacity, 1)) ** power)
        links.refuse(~np.isfinite(minutes), "power", _NO_FINITE_TIME)
        fields.update(minutes=minutes, flow=volume)
    return ModelNetwork(
        lines=list(np.stack(ends, axis=1)),
        links=fields,
        zone_ids=zone_ids,
        zone_points=points[locate(zone_ids, node_ids, f"The zone list of {net.name}", "nodes")],
        trips=read_trips(trips, progress) if trips else None,
        blocks_zones=first_through > 1,
    )
