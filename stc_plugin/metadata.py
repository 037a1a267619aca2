"""A record in a layer's metadata: as data in a link, and as readable lines in the history."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsLayerMetadata
from qgis.PyQt.QtCore import QXmlStreamReader

from ..solver.errors import InputError
from ..solver.record import format_1, lines, storage
from ..solver.record.record import Caution, Doubt, Record

MADE_BY = "Made by STC Siting"
"""How the abstract begins."""
TIFF_TAG = "STC_RECORD"
_LINK_NAME = "STC Siting record"


def write_record(metadata: QgsLayerMetadata, record: Record, tool_title: str) -> None:
    history = lines.history(record)
    link = QgsLayerMetadata.Link(_LINK_NAME, "JSON", f"urn:stc-siting:run:{record.run_id}")
    link.description = storage.to_json(record)
    metadata.setLinks([link])
    metadata.setAbstract("\n".join([f"{MADE_BY}: {tool_title}.", *history]))
    metadata.setHistory(history)
    metadata.setRights(record.credits)


def _is_ours_and_broken(sidecar: Path) -> bool:
    """QGIS passes over a metadata file that is cut short, and says nothing."""
    try:
        stored = sidecar.read_bytes()
    except OSError:
        return False
    xml = QXmlStreamReader(stored.decode(errors="replace"))
    while not xml.atEnd():
        xml.readNext()
    return xml.hasError() and MADE_BY.encode() in stored


def _tagged(path: Path | None) -> str | None:
    """The record that a GeoTIFF holds itself, if any."""
    if path and path.suffix.lower() in (".tif", ".tiff") and path.is_file():
        with suppress(RuntimeError):
            if raster := gdal.Open(str(path)):
                return raster.GetMetadataItem(TIFF_TAG) or None
    return None


def read_record(metadata: QgsLayerMetadata, path: Path | None = None) -> Record:
    """A layer of format 1, or one that is not ours, gives what its history says."""
    sidecar = path.with_suffix(".qmd") if path and path.name else None
    if sidecar and not metadata.history() and _is_ours_and_broken(sidecar):
        text = f"A layer's settings and cautions are not known, as '{sidecar.name}' is damaged."
        return Record(cautions=[Caution(Doubt.UNREAD_RECORD, text)])
    written = format_1.migrate(metadata.history())
    linked = [link.description for link in metadata.links() if link.name == _LINK_NAME]
    stored = linked[0] if linked else _tagged(path)
    if stored is None:
        return written
    try:
        record = storage.from_json(stored)
    except InputError as error:
        title = metadata.title() or (path.name if path else "")
        finding = f"The settings of '{title}' are not known."
        if metadata.history():
            finding = f"The settings of '{title}' are taken from its history."
        text = f"{finding} Its goal, units and other settings may be missing. {error}"
        written.add_caution(Caution(Doubt.UNREAD_RECORD, text))
        return written
    # Lines that the user has added to the history are shown too.
    # An earlier release also listed a sensitivity that had no say.
    ours = {*lines.settings(record), *lines.guesses(record), "Sensitivity"}
    record.remarks |= {name: text for name, text in written.remarks.items() if name not in ours}
    return record
