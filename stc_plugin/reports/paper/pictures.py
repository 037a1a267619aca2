"""Pictures as files. Any thread may make them."""

from __future__ import annotations

import struct
import zlib

import numpy as np
from qgis.PyQt.QtCore import QBuffer, QIODevice, QSize, Qt
from qgis.PyQt.QtGui import QImage, QImageReader

PRINT_DPI, SCREEN_DPI = 300, 170
_DOTS_PER_METRE = round(PRINT_DPI / 0.0254)
_JPEG_QUALITY = 90


def picture_size(data: bytes) -> QSize:
    """Of a PNG or JPEG file, without unpacking it."""
    file = QBuffer()
    file.setData(data)
    return QImageReader(file).size()


def blank_picture(size: QSize) -> QImage:
    image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDotsPerMeterX(_DOTS_PER_METRE)
    image.setDotsPerMeterY(_DOTS_PER_METRE)
    image.fill(Qt.GlobalColor.white)
    return image


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def print_file(image: QImage) -> bytes:
    """A PNG file that states its resolution, and so its size on paper.

    Qt's own writer tries five filters on every row. For a map, that takes three times as long as
    no filter, and gives a larger file.
    """
    colours = image.convertToFormat(QImage.Format.Format_RGB888)
    width, height = image.width(), image.height()
    padded = np.frombuffer(colours.constBits().asstring(colours.sizeInBytes()), dtype=np.uint8)
    # Each row begins with the number of its filter.
    rows = np.zeros((height, 1 + 3 * width), dtype=np.uint8)
    rows[:, 1:] = padded.reshape(height, -1)[:, : 3 * width]
    bit_depth, true_colour, in_metres = 8, 2, 1
    chunks = (
        _chunk(b"IHDR", struct.pack(">IIBBxxx", width, height, bit_depth, true_colour)),
        _chunk(b"pHYs", struct.pack(">IIB", _DOTS_PER_METRE, _DOTS_PER_METRE, in_metres)),
        _chunk(b"IDAT", zlib.compress(rows.data, 1)),
        _chunk(b"IEND", b""),
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def screen_copy(png: bytes) -> bytes:
    """A smaller JPEG file of a picture that was made for print."""
    image = QImage.fromData(png)
    width = round(image.width() * SCREEN_DPI / PRINT_DPI)
    smaller = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
    file = QBuffer()
    file.open(QIODevice.OpenModeFlag.WriteOnly)
    smaller.save(file, "JPEG", _JPEG_QUALITY)
    return file.data().data()
