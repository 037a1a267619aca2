"""Pictures as files. Any thread may make them."""

from __future__ import annotations

from qgis.PyQt.QtCore import QBuffer, QIODevice, Qt
from qgis.PyQt.QtGui import QImage

PRINT_DPI, SCREEN_DPI = 300, 170
_INCH_METRES = 0.0254
# Of a PNG, Qt's quality sets only the effort of packing. This is the least that still packs.
_QUICK_PNG, _FINE_JPEG = 80, 90


def _file(image: QImage, kind: str, quality: int) -> bytes:
    file = QBuffer()
    file.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(file, kind, quality)
    return file.data().data()


def print_file(image: QImage) -> bytes:
    """A PNG file that states its resolution, and so its size on paper."""
    opaque = image.convertToFormat(QImage.Format.Format_RGB888)
    opaque.setDotsPerMeterX(round(PRINT_DPI / _INCH_METRES))
    opaque.setDotsPerMeterY(round(PRINT_DPI / _INCH_METRES))
    return _file(opaque, "PNG", _QUICK_PNG)


def screen_copy(png: bytes) -> bytes:
    """A smaller JPEG file of a picture that was made for print."""
    image = QImage.fromData(png)
    width = round(image.width() * SCREEN_DPI / PRINT_DPI)
    smaller = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
    return _file(smaller, "JPEG", _FINE_JPEG)
