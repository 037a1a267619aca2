"""The made-up region's roads and trips as a GMNS network, to try the import on."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ....solver.example import CRS, Example
from ...files.vectors import Features
from .layers import CLASS_CAPACITY

GMNS_HEADERS = {
    "node.csv": ("node_id", "x_coord", "y_coord", "zone_id"),
    "link.csv": ("link_id", "from_node_id", "to_node_id", "directed", "free_speed", "capacity"),
    "demand.csv": ("o_zone_id", "d_zone_id", "volume"),
    "config.csv": ("crs", "speed"),
}


def gmns_rows(example: Example, trips: Features) -> dict[str, list[Any]]:
    """The rows of each file."""
    first_and_last = example.roads.points.reshape(-1, 4, 2)[:, [0, -1]]
    ends = np.round(first_and_last.reshape(-1, 2), 2)
    nodes, node_of_end = np.unique(ends, axis=0, return_inverse=True)
    node_of_zone = cKDTree(nodes).query(example.zone_points)[1]
    zone_at = dict(zip(node_of_zone.tolist(), example.zone_ids))
    roads = zip(node_of_end.reshape(-1, 2).tolist(), example.road_kmh, example.road_classes)
    return {
        "node.csv": [[node, *xy, zone_at.get(node, "")] for node, xy in enumerate(nodes.tolist())],
        "link.csv": [
            [link, *pair, "false", kmh, CLASS_CAPACITY[road_class]]
            for link, (pair, kmh, road_class) in enumerate(roads)
        ],
        "demand.csv": list(zip(*trips.columns.values())),
        "config.csv": [(CRS, "kph")],
    }


def _lines(path: Path) -> list[str]:
    return path.read_text("utf-8-sig", "replace").splitlines() if path.is_file() else []


def is_example_gmns(path: Path) -> bool:
    """Whether a file has our header, beside a config that puts it in our patch of ocean."""
    has_our_config = _lines(path.with_name("config.csv")) == ["crs,speed", f"{CRS},kph"]
    return has_our_config and _lines(path)[:1] == [",".join(GMNS_HEADERS[path.name])]
