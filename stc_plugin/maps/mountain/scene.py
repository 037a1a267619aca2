"""A QGIS project that opens with a 3D view of the mountains.

QGIS 3.22 cannot make a 3D view from Python, so this writes the elements that a project stores
one in. Later versions read the same elements.

The layers and the 2D map are all in the view's own CRS. On about half of its openings, QGIS 3.40
fails to set up a transform from that CRS, keeps the failure for the session, and shows no terrain.
The price is that the 2D map's scale is wrong, as QGIS does not know the unit.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsEllipseSymbolLayer,
    QgsFontMarkerSymbolLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsReadWriteContext,
    QgsSymbolLayerUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF
from scipy.ndimage import map_coordinates

from ....solver.arrays import Array
from ....solver.surface.edge import Edge
from ....solver.surface.grid import Grid, Surface, grid_over
from ...files import vectors
from ...files.outputs import Outputs
from ...inputs.layers.geometry import Frame
from ...threads import on_main_thread
from ..colours import CYAN, INK
from ..project import fill_project, open_file, relocate, write_absolute
from ..symbols import draw_by_rules, label, marker, shade_softly, text_format
from .relief import Relief

SCENE_FILES = ("best_sites.gpkg", "colours.tif", "heights.tif")
# The view has a local CRS of its own, in which the region is this many units across. In metres
# or feet the depth buffer is too coarse, and far slopes show through near peaks.
SCENE_UNITS = 1000
CELLS_ACROSS = 1000
LETTER_MILLIMETRES = 3.6
# As shares of the region's longer side: how high a flag floats, how near another flag must be to
# get in its way, and how far above that one it then goes.
_FLAG_LIFT = 0.035
_FLAG_REACH = 1 / 7
_FLAG_STEP = 0.055
_FIRST_QGIS_WITH_Z_UP = 34200

# Each light's intensity, and how far its rays go east, north and down. QGIS 3.40 adds ambient light
# to a colour, which bleaches it, so a light from above and one from the side fill the shadows.
LIGHTS = (
    (0.5, (0.5, 0.3, 0.8)),
    (0.4, (0.0, 0.0, 1.0)),
    (0.35, (-0.5, 0.7, 0.5)),
)


def _pins(layer: QgsVectorLayer) -> None:
    draw_by_rules(layer, [("Best sites", '"place" > 0', marker(CYAN, 2.4, rim=INK))])
    label(layer, '"label"', 11)


def _element(parent: Any, tag: str, **attributes: object) -> Any:
    child = parent.appendChild(parent.ownerDocument().createElement(tag)).toElement()
    for name, value in attributes.items():
        child.setAttribute(name.replace("_", "-"), str(value))
    return child


def _plate_millimetres(family: str, text: str) -> float:
    """A plate's width, measured because Chinese letters are twice as wide as Latin ones."""
    font = QFont(family)
    font.setPixelSize(100)
    ems = QFontMetricsF(font).horizontalAdvance(text) / font.pixelSize()
    return (ems + 1) * LETTER_MILLIMETRES


def _add_flags(layer_element: Any, layer_id: str, labels: list[str]) -> None:
    """Labels as billboards, which face the viewer; text draped on a peak cannot be read."""
    renderer = _element(layer_element, "renderer-3d", type="rulebased", layer=layer_id)
    _element(renderer, "vector-layer-3d-tiling", zoom_levels_count=1)
    rules = _element(renderer, "rules")
    document = layer_element.ownerDocument()
    family = text_format(1).font().family()
    for place, text in enumerate(labels, 1):
        rule = _element(rules, "rule", filter=f'"place" = {place}', description=text)
        symbol = _element(rule, "symbol", type="point", shape="billboard", material_type="phong")
        _element(symbol, "data", alt_clamping="absolute")
        _element(symbol, "transform", matrix=" ".join(map(str, np.eye(4, dtype=int).ravel())))
        lettering = QgsFontMarkerSymbolLayer(family, text, LETTER_MILLIMETRES, QColor(INK))
        plate = QgsEllipseSymbolLayer.create(
            {
                "symbol_name": "rectangle",
                "symbol_width": str(_plate_millimetres(family, text)),
                "symbol_height": "5.2",
                "color": "#ffffff",
                "outline_color": INK,
            }
        )
        flag = QgsMarkerSymbol()
        flag.changeSymbolLayer(0, plate)
        flag.appendSymbolLayer(lettering)
        symbol.appendChild(
            QgsSymbolLayerUtils.saveSymbol("symbol", flag, document, QgsReadWriteContext())
        )


def _add_lights(settings: Any) -> None:
    # Without this empty list, QGIS adds a point light of its own.
    _element(settings, "point-lights")
    lights = _element(settings, "directional-lights")
    for intensity, (east, north, down) in LIGHTS:
        # The upward axis is z from QGIS 3.42 and y before, and stored lights are not converted.
        if Qgis.QGIS_VERSION_INT >= _FIRST_QGIS_WITH_Z_UP:
            rays = {"x": east, "y": north, "z": -down}
        else:
            rays = {"x": east, "y": -down, "z": -north}
        _element(lights, "directional-light", color="255,255,255,255", intensity=intensity, **rays)


def _add_view(
    document: Any, crs: QgsCoordinateReferenceSystem, grid: Grid, drape: list[str], heights: str
) -> None:
    docks = _element(document.documentElement(), "mapViewDocks3D")
    window = {"x": 120, "y": 80, "width": 1300, "height": 800}
    view = _element(docks, "view", name="Mountain view", isOpen=1, floating=1, area=2, **window)
    settings = _element(view, "qgis3d")
    _element(settings, "origin", x=0, y=0, z=0)
    # Newer QGIS clips the scene to this. Its fallback is the project's extent, untransformed.
    west, south, east, north = grid.bounds
    _element(settings, "extent", xMin=west, yMin=south, xMax=east, yMax=north)
    _element(settings, "color", background="255,255,255,255", selection="255,255,0,255")
    crs.writeXml(_element(settings, "crs"), document)
    terrain = _element(
        settings,
        "terrain",
        exaggeration=1,
        texture_size=1024,
        max_terrain_error=3,
        max_ground_error=1,
        show_labels=0,
        shading_enabled=1,
        terrain_rendering_enabled=1,
    )
    matt = {"ambient": "0,0,0,255", "diffuse": "255,255,255,255", "specular": "0,0,0,255"}
    _element(terrain, "shading-material", shininess=0, **matt)
    layers = _element(terrain, "layers")
    for layer_id in drape:
        _element(layers, "layer", id=layer_id)
    _element(terrain, "generator", type="dem", layer=heights, resolution=256, skirt_height=0)
    _add_lights(settings)
    _element(settings, "camera", field_of_view=22)
    _element(view, "camera", x=0, y=0, elev=0, dist=2.8 * SCENE_UNITS, pitch=52, yaw=15)


def _scene_frame(grid: Grid, frame: Frame, unit_metres: float) -> Frame:
    """A CRS with its origin at the grid's centre."""
    west, south, east, north = grid.bounds
    centre = np.array([[(west + east) / 2, (south + north) / 2]])
    lon, lat = frame.carry(centre, frame.degrees)[0]
    origin = f"+lat_0={lat} +lon_0={lon}"
    return frame.in_crs(f"PROJ:+proj=tmerc {origin} +datum=WGS84 +to_meter={unit_metres} +type=crs")


def _scene_grid(grid: Grid, frame: Frame, scene: Frame) -> Grid:
    """A grid in the scene's CRS that covers the given one, whose sides may curve there."""
    west, south, east, north = grid.bounds
    xs, ys = np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21))
    lattice = frame.carry(np.column_stack([xs.ravel(), ys.ravel()]), scene)
    longer_side = float(np.ptp(lattice, axis=0).max())
    return grid_over(lattice, longer_side / CELLS_ACROSS, (1.0, 1.0))


def _bilinear(values: Array, grid: Grid, points: Array) -> Array:
    """(n,) bilinear values at (n, 2) points, from cells with data; NaN beyond their edge."""
    columns, rows = (grid.to_cells(points) - 0.5).T
    has_data = np.isfinite(values)
    blend = partial(map_coordinates, coordinates=[rows, columns], order=1, mode="nearest")
    totals = blend(np.where(has_data, values, 0.0), output=float)
    weights = blend(has_data.astype(float))
    on_data = Edge(has_data).holds(np.array([rows, columns])) & (weights > 0)
    return np.divide(totals, weights, out=np.full(len(points), np.nan), where=on_data)


def _scene_surfaces(
    relief: Relief, frame: Frame, scene: Frame, unit_metres: float
) -> tuple[Surface, Surface]:
    """The surface's values, and its heights in scene units, both in the scene's CRS."""
    source = relief.surface.grid
    grid = _scene_grid(source, frame, scene)
    centres = scene.carry(grid.centres(np.ones(grid.shape, dtype=bool)), frame)
    values = _bilinear(relief.surface.values, source, centres).reshape(grid.shape)
    metres = _bilinear(relief.metres, source, centres).reshape(grid.shape)
    crs = scene.crs.toWkt()
    return Surface(values, grid, crs), Surface(metres / unit_metres, grid, crs)


def _flag_metres(relief: Relief) -> Array:
    """(n,) heights at which each flag clears its site, and the flags of better sites nearby."""
    side = relief.size_metres.max()
    positions = relief.site_positions()
    ground = positions[:, :2]
    heights = positions[:, 2] + _FLAG_LIFT * side
    for site in range(len(heights)):
        is_near = np.linalg.norm(ground[:site] - ground[site], axis=1) < _FLAG_REACH * side
        above_neighbours = heights[:site][is_near] + _FLAG_STEP * side
        heights[site] = above_neighbours.max(initial=heights[site])
    return heights


def _pin_features(
    relief: Relief, frame: Frame, scene: Frame, grid: Grid, unit_metres: float
) -> vectors.Features:
    sites = frame.carry(relief.site_points, scene)
    flags = np.column_stack([sites, _flag_metres(relief) / unit_metres])
    # The 3D view can lose a point on the very edge of its layer, so two blank ones widen it.
    west, south, east, north = grid.bounds
    blanks = [(west, south, 0), (east, north, 0)]
    return vectors.points(
        np.vstack([flags, blanks]),
        scene.crs,
        place=np.append(np.arange(len(flags)) + 1, [0, 0]),
        label=[*relief.site_labels, None, None],
    )


def _save_project(
    outputs: Outputs, name: str, parts: list[str], title: str, labels: list[str], grid: Grid
) -> None:
    """`parts` name the files of the pins, the colours and the heights, in that order."""
    project = QgsProject()
    layers = [open_file(outputs.scratch(part)) for part in parts]
    pins, colours, heights = layers
    # Each format words the CRS in its own way, and QGIS reprojects unless the words match.
    crs = heights.crs()
    pins.setCrs(crs)
    fill_project(project, layers)
    project.setTitle(title)
    project.layerTreeRoot().findLayer(heights.id()).setItemVisibilityChecked(False)

    def add_flags(layer: Any, node: Any, _: Any) -> None:
        if layer.id() == pins.id():
            _add_flags(node, pins.id(), labels)

    def add_view(document: Any) -> None:
        _add_view(document, crs, grid, drape=[pins.id(), colours.id()], heights=heights.id())

    project.writeMapLayer.connect(add_flags)
    project.writeProject.connect(add_view)
    homes = {outputs.scratch(part).parent: f"./{outputs.path(part).parent.name}" for part in parts}
    try:
        write_absolute(project, outputs.scratch(name))
        relocate(outputs.scratch(name), homes)
    finally:
        project.clear()


def write_scene(outputs: Outputs, name: str, relief: Relief, frame: Frame, title: str) -> None:
    """Write the project, and its layers in a folder beside it."""
    unit_metres = float(relief.size_metres.max() / SCENE_UNITS)
    scene = _scene_frame(relief.surface.grid, frame, unit_metres)
    surface, heights = _scene_surfaces(relief, frame, scene, unit_metres)
    pins = _pin_features(relief, frame, scene, heights.grid, unit_metres)
    colours = partial(shade_softly, scale=relief.scale)
    parts = [f"{name}/{file}" for file in SCENE_FILES]
    outputs.write_now(parts[0], pins, "Best sites", _pins)
    outputs.write_now(parts[1], surface, relief.quantity, colours)
    outputs.write_now(parts[2], heights, "Terrain heights", None)
    save = partial(_save_project, outputs, name, parts, title, relief.site_labels, heights.grid)
    on_main_thread(save, outputs.run.progress)
