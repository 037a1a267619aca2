"""A report's blocks, set on the pages of a print layout. Call this on the main thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Callable

from qgis.core import QgsMapLayer, QgsPrintLayout, QgsProject

from ...maps.colours import INK, ORANGE, PLUM
from ..content import Block, Facts, Heading, Maps, Paragraph, Picture, Report, Table, Tone
from ..direction import left_to_right
from .breaks import NEVER, Piece, heights, into_pages
from .map_panels import maps_piece
from .pictures import picture_size
from .sheet import GREY, MARGIN, PAPERS, WIDTH, Sheet, text_height
from .tables import table_pieces

_TYPE_SIZES = {Tone.LEAD: 10.0, Tone.PLAIN: 9.0, Tone.CAUTION: 9.0, Tone.NOTE: 7.5}
_BAR_COLOURS = {Tone.LEAD: PLUM, Tone.CAUTION: ORANGE}
_BAR_INDENT = 3.5
_FACT_NAME_WIDTH = 46.0
_WORDS_KEPT_TOGETHER = 250
_PARTED_FROM_FIGURE = 8000.0
_PARTED_FROM_TABLE = 50_000.0


def _line(sheet: Sheet, text: str, size: float, gap_before: float) -> Piece:
    height = text_height(text, WIDTH, size, bold=True)

    def draw(top: float, _: float) -> None:
        sheet.label(text, (MARGIN, top, WIDTH, height), size, bold=True)

    return Piece(draw, height, height, height, gap_before, penalty=0)


def _paragraph(sheet: Sheet, text: str, tone: Tone) -> Piece:
    size, bar = _TYPE_SIZES[tone], _BAR_COLOURS.get(tone)
    indent = _BAR_INDENT if bar else 0.0
    height = text_height(text, WIDTH - indent, size)

    def draw(top: float, _: float) -> None:
        if bar:
            sheet.swatch(bar, (MARGIN, top, 1.2, height), rim_width=0)
        colour = GREY if tone is Tone.NOTE else INK
        sheet.label(text, (MARGIN + indent, top, WIDTH - indent, height), size, colour=colour)

    return Piece(draw, height, height, height, 2.0, 1500 if tone is Tone.NOTE else 500)


def _fact(sheet: Sheet, name: str, value: str) -> Piece:
    value_left, value_width = MARGIN + _FACT_NAME_WIDTH + 2, WIDTH - _FACT_NAME_WIDTH - 2
    height = max(text_height(name, _FACT_NAME_WIDTH, 8), text_height(value, value_width, 8))

    def draw(top: float, _: float) -> None:
        sheet.label(name, (MARGIN, top, _FACT_NAME_WIDTH, height), 8, colour=GREY)
        sheet.label(value, (value_left, top, value_width, height), 8)

    return Piece(draw, height, height, height, 0.4, penalty=1500)


def _picture(sheet: Sheet, picture: Picture) -> Piece:
    size = picture_size(picture.data)
    full_height = min(WIDTH * size.height() / max(1, size.width()), sheet.room - 30)

    def draw(top: float, height: float) -> None:
        sheet.picture(picture.data, False, (MARGIN, top, WIDTH, height), picture.description)

    return Piece(draw, 0.78 * full_height, full_height, full_height, 2.0, penalty=3000)


def _pieces(sheet: Sheet, block: Block, layers: Mapping[str, QgsMapLayer]) -> list[Piece]:
    if isinstance(block, Heading):
        return [replace(_line(sheet, block.text, 12.5, 6.0), starts_page=block.starts_page)]
    if isinstance(block, Paragraph):
        # A very long one is cut, so that it cannot overflow a page.
        words, most = block.text.split(" "), _WORDS_KEPT_TOGETHER
        parts = (" ".join(words[start : start + most]) for start in range(0, len(words), most))
        return [_paragraph(sheet, left_to_right(part), block.tone) for part in parts]
    if isinstance(block, Table):
        return table_pieces(sheet, block)
    if isinstance(block, Facts):
        return [_fact(sheet, name, left_to_right(value)) for name, value in block.values.items()]
    if isinstance(block, Picture):
        return [_picture(sheet, block)]
    return [maps_piece(sheet, block, layers)]


def _explains(block: Block, previous: Block | None) -> bool:
    """Whether it is a map's table or small print, which would puzzle at the top of a page."""
    if isinstance(block, Paragraph):
        return block.tone is Tone.NOTE
    return isinstance(block, Table) and isinstance(previous, Maps)


def _all_pieces(sheet: Sheet, report: Report, layers: Mapping[str, QgsMapLayer]) -> list[Piece]:
    title_size = 19 if len(report.title) < 90 else 13
    pieces = [_line(sheet, report.title, title_size, 0)]
    # A heading stays with what follows it, and so do the sentences that lead up to a figure.
    is_opening = True
    previous: Block | None = None
    for block in report.blocks:
        first, *rest = _pieces(sheet, block, layers)
        if isinstance(block, Heading):
            is_opening = True
        elif is_opening:
            first = replace(first, penalty=NEVER, gap_before=max(first.gap_before, 1.5))
            is_opening = isinstance(block, Paragraph) and block.tone is not Tone.CAUTION
        elif isinstance(block, Table) and isinstance(previous, Picture):
            # A chart and its figures are small enough always to share a page.
            first = replace(first, penalty=NEVER)
        elif isinstance(block, Maps) and block.shares_scale:
            # They would rather shrink than leave the page of the figures that they compare.
            first = replace(first, penalty=_PARTED_FROM_TABLE)
        elif _explains(block, previous):
            first = replace(first, penalty=_PARTED_FROM_FIGURE)
        pieces += [first, *rest]
        previous = block
    return pieces


def _set_page(sheet: Sheet, page: Sequence[Piece]) -> None:
    sheet.new_page()
    top = MARGIN + page[0].header_height - page[0].gap_before
    if page[0].draw_header:
        page[0].draw_header(MARGIN)
    for piece, height in zip(page, heights(page, sheet.room)):
        piece.draw(top + piece.gap_before, height)
        top += piece.gap_before + height


def setting_steps(
    sheet: Sheet, report: Report, layers: Mapping[str, QgsMapLayer]
) -> list[Callable[[], None]]:
    """One step for each page, and one for the footers. Take them in this order."""
    pages = into_pages(_all_pieces(sheet, report, layers), sheet.room)
    footer = [report.record.date, *(report.record.credits or [report.title])]
    add_footers = partial(sheet.footers, " · ".join(filter(None, footer)))
    return [*(partial(_set_page, sheet, page) for page in pages), add_footers]


def set_pages(
    project: QgsProject, report: Report, paper: str, layers: Mapping[str, QgsMapLayer]
) -> QgsPrintLayout:
    sheet = Sheet(project, PAPERS[paper])
    for step in setting_steps(sheet, report, layers):
        step()
    sheet.allow_undo()
    return sheet.print_layout


def set_maps_alone(
    sheet: Sheet, maps: Maps, layers: Mapping[str, QgsMapLayer], credits: Sequence[str] = ()
) -> float:
    """A page with nothing but these maps and their credits. Gives the height that they take."""
    sheet.new_page()
    piece = maps_piece(sheet, maps, layers)
    piece.draw(MARGIN, piece.usual)
    if not credits:
        return piece.usual
    note = _paragraph(sheet, left_to_right("Data: " + "; ".join(credits)), Tone.NOTE)
    note.draw(MARGIN + piece.usual, note.usual)
    return piece.usual + note.usual
