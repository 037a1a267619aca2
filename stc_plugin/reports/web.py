"""A report as one self-contained web page."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Callable

from ...solver.record.storage import to_json
from ..maps.colours import INK, ORANGE, PLUM
from .content import Block, Facts, Heading, Maps, Paragraph, Picture, Report, Table
from .direction import left_to_right
from .paper.pictures import screen_copy

_STYLE = f"""
body {{font: 15px/1.45 system-ui, sans-serif; color: {INK}; max-width: 58rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere}}
h2 {{font-size: 1.15rem; margin-top: 1.8rem}} img {{max-width: 100%}}
table {{border-collapse: collapse; min-width: 55%; margin: .8rem 0}} th {{background: #dfe2ea}}
th, td {{padding: .2rem .7rem; text-align: right}} tr:nth-child(odd) td {{background: #f3f4f7}}
.words {{text-align: left}} .strong {{font-weight: bold}} .note {{font-size: .87rem; opacity: .8}}
.lead {{font-size: 1.08rem; border-left: 4px solid {PLUM}; padding: .3rem .8rem}}
h1, td {{unicode-bidi: plaintext}} h1 {{text-align: left}}
.caution {{border-left: 4px solid {ORANGE}; padding: .3rem .8rem}}
"""

DrawMaps = Callable[[Maps], bytes]
"""Gives maps and their legend as a PNG file."""


def _row(tag: str, cells: Sequence[str], table: Table, is_strong: bool = False) -> str:
    parts = ["<tr class='strong'>" if is_strong else "<tr>"]
    for column, cell in enumerate(cells):
        opening = f"{tag} class='words'" if column in table.word_columns else tag
        parts.append(f"<{opening}>{escape(cell)}</{tag}>")
    return "".join(parts) + "</tr>"


def _table(table: Table) -> str:
    rows = [_row("th", table.header, table)]
    for index, cells in enumerate(table.rows):
        rows.append(_row("td", cells, table, index in table.strong_rows))
    return "<table>" + "\n".join(rows) + "</table>"


def _picture(picture: Picture) -> str:
    kind = "png" if picture.data.startswith(b"\x89PNG") else "jpeg"
    data = base64.b64encode(picture.data).decode()
    return f'<img alt="{escape(picture.description)}" src="data:image/{kind};base64,{data}">'


def _html(block: Block, draw_maps: DrawMaps | None) -> str:
    if isinstance(block, Heading):
        return f"<h2>{escape(block.text)}</h2>"
    if isinstance(block, Paragraph):
        return f"<p class='{block.tone.value}'>{escape(left_to_right(block.text))}</p>"
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Facts):
        rows = [(name, left_to_right(value)) for name, value in block.values.items()]
        return _table(Table(("Setting", "Value"), rows, (0, 1)))
    if isinstance(block, Picture):
        return _picture(block)
    if draw_maps is None:
        raise ValueError("a report with maps needs a way to draw them")
    return _picture(Picture(block.panels[0].name, screen_copy(draw_maps(block))))


def write_web_page(path: Path, report: Report, draw_maps: DrawMaps | None = None) -> None:
    title = escape(report.title)
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style>",
        f'<script type="application/json" id="stc-record">{to_json(report.record)}</script>',
        f"</head><body>\n<h1>{title}</h1>",
        f"<p class='note'><time>{escape(report.record.date)}</time></p>",
        *(_html(block, draw_maps) for block in report.blocks),
        "</body></html>\n",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
