"""One offline web page in which the mountains can be turned and zoomed."""

from __future__ import annotations

import json
import math
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import binary_dilation

from ....solver.arrays import Array
from ....solver.libraries import broken_library, require
from ....solver.record.record import Record
from ....solver.record.storage import to_json
from ....solver.surface.edge import Edge, nearest_inside
from ..colours import INK
from .relief import Relief, thinning_step

LARGEST_SIDE = 260
_EYE = (0.6, -1.7, 1.25)
# The region's longer side: in Plotly's units, and roughly on the screen in the opening view.
_SIDE_UNITS = 1.7
_SIDE_PIXELS = 600
_FLAG_STEP_PIXELS = 27
_FLAG_MARGIN_PIXELS = 14
_HALF_LETTER_PIXELS = 4.5
# A smaller file is a stub, not the library.
_LEAST_SCRIPT_BYTES = 500_000
# Debian and Ubuntu keep the script outside the Python package.
_SYSTEM_SCRIPTS = (
    "/usr/share/python3-plotly/plotly.js",
    "/usr/share/javascript/plotly/plotly.min.js",
)
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body {{margin: 0; height: 100vh; display: flex; flex-direction: column; color: {ink};
  font-family: system-ui, sans-serif}}
h1 {{font-size: 1.3rem; margin: .7rem 1rem 0; unicode-bidi: plaintext; text-align: left}}
p {{font-size: .85rem; margin: .3rem 1rem}}
#view {{flex: 1; min-height: 0}}
</style><script type="application/json" id="stc-record">{record}</script></head><body>
<h1>{title}</h1><p>{caption} Drag to turn, scroll to zoom.</p><div id="view"></div><p>{credits}</p>
<script>{script}</script>
<script>Plotly.newPlot("view", {figure});</script>
</body></html>
"""


def _plotly_script() -> str:
    package = Path(str(require("plotly").__file__)).parent
    for path in (package / "package_data" / "plotly.min.js", *map(Path, _SYSTEM_SCRIPTS)):
        if path.is_file() and path.stat().st_size > _LEAST_SCRIPT_BYTES:
            return path.read_text(encoding="utf-8").replace("</script", "<\\/script")
    raise broken_library("plotly", "its script plotly.js was not found")


def _rows(values: Array, digits: int = 4) -> list[list[float | None]]:
    """JSON has no NaN, and Plotly leaves a gap at null."""
    return [
        [None if math.isnan(value) else float(f"{value:.{digits}g}") for value in row]
        for row in values.tolist()
    ]


def _opening_view_pixels(relief: Relief, positions: Array) -> Array:
    """(n, 2) pixels to the right of and above the centre, for (n, 3) positions in metres."""
    right = np.cross((0, 0, 1), _EYE)
    up = np.cross(_EYE, right)
    axes = np.array([right, up])
    unit_axes = axes.T / np.linalg.norm(axes, axis=1)
    return positions @ unit_axes * _SIDE_PIXELS / relief.size_metres.max()


def _flag(position_metres: Array, text: str, pole_pixels: float) -> dict[str, Any]:
    x, y, z = (position_metres / 1000).tolist()
    return {
        "x": x,
        "y": y,
        "z": z,
        "ax": 0,
        "ay": -pole_pixels,
        "arrowhead": 6,
        "arrowwidth": 1,
        "text": escape(text, quote=False),
        "bgcolor": "white",
        "bordercolor": INK,
    }


def _flags(relief: Relief) -> list[dict[str, Any]]:
    """Labels on poles, raised until they are clear of each other in the opening view."""
    positions = relief.site_positions()
    across, feet = _opening_view_pixels(relief, positions).T
    letters = np.array([len(text) for text in relief.site_labels])
    half_widths = _FLAG_MARGIN_PIXELS + _HALF_LETTER_PIXELS * letters
    tops = feet.copy()
    lowest_first = np.argsort(feet)
    flags = []
    for count, site in enumerate(lowest_first):
        placed = lowest_first[:count]
        overlaps = np.abs(across[placed] - across[site]) < half_widths[placed] + half_widths[site]
        tops[site] = tops[placed[overlaps]].max(initial=feet[site]) + _FLAG_STEP_PIXELS
        pole_pixels = float(tops[site] - feet[site])
        flags.append(_flag(positions[site], relief.site_labels[site], pole_pixels))
    # The lowest are drawn last, so that the poles of higher flags pass behind them.
    return flags[::-1]


def _dilated(vertices: Array) -> Array:
    """By one ring, except where that would close a gap such as a narrow river."""
    neighbours = np.ones((3, 3), dtype=bool)
    wider = binary_dilation(vertices, neighbours)
    is_beside_gap = binary_dilation(~wider, neighbours, border_value=1)
    return vertices | (wider & is_beside_gap)


def _mesh(inside: Array) -> tuple[Array, Array]:
    """Which vertices are drawn, and the (2, rows, columns) row and column of each.

    Plotly draws only whole squares, so a ring of vertices is added and pulled onto the edge.
    It shades a vertex beside a gap dark, so a second ring is folded onto the first, out of sight.
    """
    seen = _dilated(inside)
    rim = seen & ~inside
    places = np.indices(inside.shape, dtype=float)
    places[:, rim] = Edge(inside).snap(places[:, rim])
    rows, columns = nearest_inside(seen)
    drawn = _dilated(seen)
    return drawn, np.where(drawn, places[:, rows, columns], places)


def _terrain(relief: Relief) -> dict[str, Any]:
    step = thinning_step(relief, LARGEST_SIDE)
    values = relief.surface.values[::step, ::step]
    inside = np.isfinite(values)
    drawn, places = _mesh(inside)
    nearest = nearest_inside(inside)
    values = np.where(drawn, values[nearest], np.nan)
    heights_km = np.where(drawn, relief.metres[::step, ::step][nearest] / 1000, np.nan)
    width_km, length_km = relief.size_metres / 1000
    cell_km = np.array(relief.surface.grid.cell_metres) / 1000
    rows, columns = step * places + 0.5
    scale = relief.scale
    ticks = np.linspace(0, 1, len(scale.stops)).tolist()
    return {
        "type": "surface",
        "x": _rows(columns * cell_km[0] - width_km / 2),
        "y": _rows(length_km / 2 - rows * cell_km[1]),
        "z": _rows(heights_km),
        "surfacecolor": _rows(np.nan_to_num(scale.fraction(values)), digits=3),
        "text": _rows(values),
        "hovertemplate": "%{text:,}<extra></extra>",
        "cmin": 0,
        "cmax": 1,
        "colorscale": list(zip(ticks, scale.colours)),
        "colorbar": {
            "title": {"text": escape(relief.quantity)},
            "tickvals": ticks,
            "ticktext": scale.labels,
            "len": 0.7,
        },
        "lighting": {"ambient": 0.75, "diffuse": 0.4, "specular": 0.02},
    }


def _scene(relief: Relief) -> dict[str, Any]:
    width_km, length_km = relief.size_metres / 1000
    peak_km = float(np.nanmax(relief.metres)) / 1000
    box = _SIDE_UNITS * np.array([width_km, length_km, peak_km]) / max(width_km, length_km)
    return {
        "xaxis": {"title": {"text": "km east"}, "range": [-width_km / 2, width_km / 2]},
        "yaxis": {"title": {"text": "km north"}, "range": [-length_km / 2, length_km / 2]},
        "zaxis": {"visible": False, "range": [0, peak_km]},
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", box.tolist())),
        "camera": {"eye": dict(zip("xyz", _EYE)), "center": {"x": 0, "y": 0, "z": -0.05}},
        "annotations": _flags(relief),
    }


def _figure(relief: Relief) -> dict[str, Any]:
    return {
        "data": [_terrain(relief)],
        "layout": {"scene": _scene(relief), "margin": {"l": 0, "r": 0, "t": 0, "b": 0}},
        "config": {"displaylogo": False, "responsive": True},
    }


def write_page(path: Path, relief: Relief, title: str, record: Record) -> None:
    page = _PAGE.format(
        title=escape(title),
        record=to_json(record),
        caption=escape(" ".join([relief.caption, *(caution.text for caution in record.cautions)])),
        credits=escape("; ".join(record.credits)),
        ink=INK,
        script=_plotly_script(),
        figure=json.dumps(_figure(relief), separators=(",", ":")).replace("<", "\\u003c"),
    )
    path.write_text(page, encoding="utf-8")
