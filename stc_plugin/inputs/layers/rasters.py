"""A raster input: the band to read, as the layer and then the file describe it."""

from __future__ import annotations

from dataclasses import dataclass

from ....solver.errors import InputError, figure, listed
from ....solver.formats.raster import BandFacts, BandSettings, open_band
from ....solver.record.record import Caution, Doubt
from ...run import Run
from ...sources import RasterSource
from .geometry import Frame

NODATA_CODES = (9999, 32767, 65535, 99999, 999999, 2**31 - 1, 2**32 - 1)
SET_NODATA = "If that value means no data, enter it under Layer Properties > Transparency."
_PICTURE_PROVIDERS = ("wms", "arcgismapserver")
_USE_THE_DATA = "Use the data that it was made from. When you export a layer, choose 'Raw data'."


@dataclass(frozen=True)
class Raster:
    source: RasterSource
    frame: Frame
    """In the layer's CRS, which the user may have set."""
    band: BandSettings
    facts: BandFacts

    @property
    def descriptions(self) -> tuple[str, str, str]:
        """The texts that may say what it holds, the surest first."""
        return self.facts.unit, self.facts.description, self.source.name


def _check_for_picture(run: Run, name: str, bands: list[BandFacts], is_chosen: bool) -> None:
    """GDAL marks any three bands of bytes as colours, so the user may know better."""
    if not any(band.is_colour for band in bands):
        return
    if not is_chosen:
        raise InputError(
            f"{name} is a picture: its cells hold colours, not values. {_USE_THE_DATA} If it does "
            "hold values, show their band as 'Singleband gray' under Layer Properties > Symbology."
        )
    text = f"{name} is stored as a picture, so its cells may hold colours and not values."
    run.caution(Caution(Doubt.OTHER, text, _USE_THE_DATA))


def _report_bands(run: Run, name: str, bands: list[BandFacts], number: int) -> None:
    titles = {
        index: f"{index} ({band.description})" if band.description else str(index)
        for index, band in enumerate(bands, 1)
        if index == number or not band.is_alpha
    }
    read = titles.pop(number)
    if not titles:
        return
    text = f"{name}: band {read} was read. Bands that were not read: {listed(titles.values())}."
    remedy = (
        "To read another band, show it alone under Layer Properties > Symbology. To add bands up, "
        "use the Raster Calculator."
    )
    # Only a band other than the first is surely the user's own choice.
    if number == 1:
        run.caution(Caution(Doubt.OTHER, text, remedy))
    else:
        run.progress.guess(text)


def _report_nodata(run: Run, name: str, band: BandSettings) -> None:
    ranges = [dict.fromkeys(map(figure, limits)) for limits in band.nodata_ranges]
    if ranges:
        values = listed(" to ".join(ends) for ends in ranges)
        run.progress.guess(f"{name}: took {values} as nodata, as set on the layer.")
    if not band.uses_file_nodata:
        run.progress.guess(f"{name}: the file's nodata value counts as data, as set on the layer.")


def find_raster(run: Run, parameter: str, holds_heights: bool = False) -> Raster:
    if parameter not in run.rasters:
        raise InputError(f"{run.label(parameter)}: the raster is missing or cannot be opened.")
    source = run.rasters[parameter]
    name, settings = f"Raster '{source.name}'", source.settings
    if source.addresses[0].provider in _PICTURE_PROVIDERS:
        raise InputError(f"{name} is a web map: a picture with no values. Download its data.")
    frame = Frame.of(run, source.crs, name)
    chosen = (settings.height_band if holds_heights else None) or settings.shown_band
    number = chosen or 1
    band = settings.bands.get(number, BandSettings(number))
    with open_band(source.uri, band) as opened:
        bands = opened.all_facts
    _check_for_picture(run, name, bands, is_chosen=chosen is not None)
    _report_bands(run, name, bands, number)
    _report_nodata(run, name, band)
    return Raster(source, frame, band, bands[number - 1])
