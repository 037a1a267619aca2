"""What a background task knows of its input layers."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProviderRegistry

from ..solver.formats.delimited import UNSTATED, Dialect
from ..solver.formats.raster import BandSettings
from ..solver.record.record import Record
from .addresses import unquoted

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
ROW_FIELD, CHOSEN_FIELD = "stc_row", "stc_chosen"
"""What a study's copy of a layer adds: each feature's number, and whether it was selected."""
CHOSEN_ROWS = f"|subset={CHOSEN_FIELD} = 1"


class Address(NamedTuple):
    """Where a layer's data lies."""

    provider: str
    uri: str
    path: Path | None


@dataclass
class Source:
    """A vector layer or table."""

    name: str
    path: Path | None
    provider: str = ""
    uri: str = ""
    features: Any = None
    """The features to use; None for a text file or a workbook that only our reader opens."""
    whole: Any = None
    """Every feature of the layer, if `features` is a selection."""
    is_filtered: bool = False
    is_edited: bool = False
    is_restored: bool = False
    """Whether it was opened from a saved study."""
    encoding: str = ""
    dialect: Dialect | None = UNSTATED
    """How to read a text file; None if only QGIS can."""
    xy_fields: tuple[str, str] | None = None
    added_fields: list[str] = field(default_factory=list)
    """Joined and virtual fields, which are not in the file."""
    credits: list[str] = field(default_factory=list)
    record: Record = field(default_factory=Record)
    """Empty unless one of our tools made the layer."""
    addresses: list[Address] = field(default_factory=list)
    """The layer's own, and those of the layers that it draws on."""

    style: str = ""
    """QML, for a layer that is shown as the user has styled it."""

    def close(self) -> None:
        """The features keep their file open for as long as anything refers to them."""
        self.features = self.whole = None

    @property
    def is_text(self) -> bool:
        return self.provider == "delimitedtext" or is_text_file(str(self.path))


@dataclass(frozen=True)
class LayerSettings:
    """What a raster layer's properties say. Bands are numbered from 1."""

    bands: dict[int, BandSettings] = field(default_factory=dict)
    shown_band: int | None = None
    """The band whose values the layer shows, if it shows just one."""
    height_band: int | None = None
    height_scale: float = 1.0


@dataclass
class RasterSource:
    name: str
    uri: str
    path: Path | None
    crs: QgsCoordinateReferenceSystem
    credits: list[str]
    record: Record
    addresses: list[Address]
    style: str = ""
    settings: LayerSettings = field(default_factory=LayerSettings)


def is_text_file(value: Any) -> bool:
    return (
        isinstance(value, str) and value.lower().endswith(TEXT_SUFFIXES) and Path(value).is_file()
    )


def layer_path(layer: QgsMapLayer) -> Path | None:
    address = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = address.get("path")
    return unquoted(path) if path else None
