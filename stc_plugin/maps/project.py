"""Saving some layers as a QGIS project, and as a map picture."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from html import escape
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from ...solver.errors import SitingError
from ..addresses import layer_address
from ..files.truncation import check_whole, project_xml

_HOME = "stc/home"
# A tag as far as its end, or as far as the quote that opens an unfinished attribute.
_UP_TO_VALUE = re.compile(r'<(?:[^">]|"[^"]*")*[">]')


def open_file(path: str | Path, name: str = "") -> QgsMapLayer:
    """A file with its stored style and metadata. With no name given, it goes by its title."""
    is_raster = str(path).lower().endswith((".tif", ".tiff"))
    address = layer_address(path) if isinstance(path, Path) else path
    layer = (QgsRasterLayer if is_raster else QgsVectorLayer)(address, Path(path).stem)
    layer.loadDefaultMetadata()
    layer.setName(name or layer.metadata().title() or layer.name())
    return layer


def fill_project(project: QgsProject, layers: Sequence[QgsMapLayer]) -> None:
    """Add layers, top first. The project opens on the bottom one's extent, in its CRS."""
    for layer in layers:
        project.addMapLayer(layer, False)
        project.layerTreeRoot().addLayer(layer)
    project.setCrs(layers[-1].crs())
    view = QgsReferencedRectangle(layers[-1].extent(), layers[-1].crs())
    view.scale(1.08)
    project.viewSettings().setDefaultViewExtent(view)


def add_group(
    project: QgsProject,
    title: str,
    layers: Mapping[str, QgsMapLayer],
    shown: Collection[str],
    home: Path,
) -> None:
    """Put layers, top first, in a group at the top. It replaces an earlier one from `home`."""
    root = project.layerTreeRoot()
    same_homes = [str(home)]
    if project.fileName() and Path(project.absolutePath()).resolve() == home:
        # The study's own project knows its folder only by a relative path.
        same_homes.append(".")
    for earlier in root.findGroups(True):
        if earlier.customProperty(_HOME) in same_homes:
            own = [node.layer() for node in earlier.findLayers() if node.customProperty(_HOME)]
            project.removeMapLayers([layer.id() for layer in own if layer])
            if not earlier.children():
                earlier.parent().removeChildNode(earlier)
    group = root.insertGroup(0, title)
    group.setCustomProperty(_HOME, str(home))
    for key, layer in layers.items():
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setCustomProperty(_HOME, str(home))
        node.setItemVisibilityChecked(key in shown)
        node.setExpanded(False)


def is_study_project(path: Path) -> bool:
    """Whether a project has the group that a study's own has, even if QGIS has saved it since."""
    tags = re.findall(f'<[^<]*"{_HOME}"[^<]*'.encode(), project_xml(path))
    return any(b'value="."' in tag for tag in tags)


def bring_into_view(layer: QgsMapLayer) -> None:
    """Zoom the desktop's map to a layer, unless some of it can be seen already.

    An OpenStreetMap extract states no extent, so a project that starts with one looks at nothing.
    """
    if not qgis.utils.iface:
        return
    canvas = qgis.utils.iface.mapCanvas()
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    seen = canvas.extent()
    if seen.isEmpty() or not seen.intersects(extent):
        extent.scale(1.08)
        canvas.setExtent(extent)
        canvas.refresh()


def write_absolute(project: QgsProject, path: Path) -> None:
    """Save a project whose layers are still in scratch folders. Then `relocate` it."""
    project.writeEntryBool("Paths", "/Absolute", True)
    if not project.write(str(path)):
        raise SitingError(f"Cannot write the project {path.name}. Is the disk full?")


def relocate(path: Path, homes: Mapping[Path, str]) -> None:
    """`homes` says where each scratch folder's files will be, relative to the project."""
    check_whole(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(
                name, _relocated(data.decode(), homes) if name.endswith(".qgs") else data
            )


def _rehomed(text: str, home: str) -> str:
    """XML that breaks off within a path, with `home` in the place of that path."""
    tag = _UP_TO_VALUE.match(text, text.rfind("<"))
    if tag is None or text.startswith("GPKG:", tag.end()):
        # QGIS reads no relative path in a quoted address. It keeps its scratch folder's parent.
        return text
    return f"{text[: tag.end()]}{escape(home)}/"


def _relocated(text: str, homes: Mapping[Path, str]) -> str:
    for folder, home in homes.items():
        text, *rests = text.split(f"{folder.name}/")
        for rest in rests:
            text = _rehomed(text, home) + rest
    return text.replace('<Absolute type="bool">true<', '<Absolute type="bool">false<')
