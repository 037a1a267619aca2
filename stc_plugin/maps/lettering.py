"""Users' text as outlines that Matplotlib can fill in any file format.

Matplotlib sets text from left to right in one font. Qt joins and orders the letters of any script,
and looks through every installed font. No widget is involved, so any thread may call this.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QFont, QGuiApplication, QPainterPath, QRawFont, QTextLayout

from ...solver.arrays import Array
from ...solver.errors import listed
from ...solver.libraries import LibraryError, require
from ...solver.progress import Progress

# Matplotlib brings this font, and writes the rest of a chart in it.
FAMILY = "DejaVu Sans"
# Large, so that Qt's rounding to fractions of a pixel cannot be seen.
_EM_PIXELS = 200
_ABSENT_GLYPH = 0
_MOVE, _LINE, _CURVE = 1, 2, 4
"""Matplotlib's path codes."""


@dataclass(frozen=True)
class Lettering:
    """One line of text. Lengths are in font sizes, from the left end of the baseline."""

    vertices: Array
    """(n, 2) right and up."""
    codes: Array

    @property
    def width(self) -> float:
        return float(self.vertices[:, 0].max(initial=0))


def _font(bold: bool) -> QFont:
    font = QFont(FAMILY)
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setPixelSize(_EM_PIXELS)
    font.setBold(bold)
    return font


def qt_has_fonts() -> bool:
    """A server may have none, and Qt aborts if it is asked for one with no GUI application."""
    if not isinstance(QCoreApplication.instance(), QGuiApplication):
        return False
    face = QRawFont.fromFont(_font(bold=False))
    return face.isValid() and bool(face.familyName())


def _glyphs(text: str, bold: bool) -> list[tuple[int, QPainterPath]]:
    """Each glyph's number in its font, and its outline in place, in pixels right and down."""
    layout = QTextLayout(text, _font(bold))
    layout.beginLayout()
    line = layout.createLine()
    layout.endLayout()
    glyphs = []
    for run in layout.glyphRuns():
        face = run.rawFont()
        for number, place in zip(run.glyphIndexes(), run.positions()):
            outline = face.pathForGlyph(number)
            outline.translate(place.x(), place.y() - line.ascent())
            glyphs.append((number, outline))
    return glyphs


def _set_by_qt(text: str, bold: bool) -> Lettering:
    vertices, codes = [], []
    for _, outline in _glyphs(text, bold):
        for index in range(outline.elementCount()):
            element = outline.elementAt(index)
            vertices.append((element.x, -element.y))
            if element.isMoveTo():
                codes.append(_MOVE)
            elif element.isLineTo():
                codes.append(_LINE)
            else:
                codes.append(_CURVE)
    return Lettering(np.reshape(vertices, (-1, 2)) / _EM_PIXELS, np.array(codes, dtype=np.uint8))


def _spare_font(bold: bool) -> Any:
    weight = "bold" if bold else "normal"
    return require("matplotlib.font_manager").FontProperties(family=[FAMILY], weight=weight)


def _set_by_matplotlib(text: str, bold: bool) -> Lettering:
    no_mathematics = text.replace("$", r"\$")
    path = require("matplotlib.textpath").TextPath((0, 0), no_mathematics, 1, _spare_font(bold))
    return Lettering(path.vertices, path.codes)


def letter(text: str, bold: bool = False) -> Lettering:
    """The text exactly as it was typed, on one line: nothing in it is markup."""
    line = " ".join(text.split())
    if not line:
        return Lettering(np.zeros((0, 2)), np.zeros(0, dtype=np.uint8))
    if qt_has_fonts():
        return _set_by_qt(line, bold)
    return _set_by_matplotlib(line, bold)


def _qt_draws(character: str) -> bool:
    glyphs = _glyphs(character, bold=False)
    if any(number == _ABSENT_GLYPH for number, _ in glyphs):
        return False
    # A font of coloured pictures has the character, but no outline for it.
    is_symbol = unicodedata.category(character) == "So"
    return not is_symbol or any(not outline.isEmpty() for _, outline in glyphs)


def _matplotlib_draws(character: str) -> bool:
    if unicodedata.bidirectional(character) in ("R", "AL"):
        return False
    try:
        fonts = require("matplotlib.font_manager")
    except LibraryError:
        # Then no picture is drawn, and a web page is left to the reader's browser.
        return True
    face = fonts.get_font(fonts.findfont(_spare_font(bold=False)))
    return face.get_char_index(ord(character)) != _ABSENT_GLYPH


def warn_of_missing_fonts(texts: Iterable[str], progress: Progress) -> None:
    """Call this once in a run, with all the text that its pages and pictures show."""
    draws = _qt_draws if qt_has_fonts() else _matplotlib_draws
    characters = dict.fromkeys("".join(texts))
    missing = [
        f"{character} (U+{ord(character):04X})"
        for character in characters
        if not character.isspace() and not draws(character)
    ]
    if missing:
        progress.warn(
            f"No installed font can draw {listed(missing, 5)}, so the text is wrong there. "
            "Install a font for that script, such as one of the Noto fonts, and restart QGIS."
        )
