"""The document's file: Qt's text and pictures, with the parts that a word processor expects."""

from __future__ import annotations

import io
import zipfile
from html import escape
from pathlib import Path

from ...files.marks import document_mark
from ..content import Block, Heading, Report
from ..direction import left_to_right
from ..paper.sheet import PAPERS
from ..web import DrawMaps
from .structure import with_structure
from .styles import NAMESPACE, Style, styles_xml
from .text import Text, plain

_KIND = "application/vnd.oasis.opendocument.text"
_MEDIA_TYPES = {".xml": "text/xml", ".png": "image/png"}


def _meta_xml(title: str, owner: str) -> str:
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<office:document-meta office:version="1.2" xmlns:office="{NAMESPACE.format("office")}"
 xmlns:meta="{NAMESPACE.format("meta")}" xmlns:dc="http://purl.org/dc/elements/1.1/">
<office:meta><meta:generator>STC Siting</meta:generator><dc:title>{escape(title)}</dc:title>
<meta:user-defined meta:name="Origin">{document_mark(owner)}</meta:user-defined></office:meta>
</office:document-meta>
"""


def _manifest_xml(names: list[str]) -> str:
    entry = '<manifest:file-entry manifest:full-path="{}" manifest:media-type="{}"/>'
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<manifest:manifest xmlns:manifest="{NAMESPACE.format("manifest")}" manifest:version="1.2">
<manifest:file-entry manifest:full-path="/" manifest:version="1.2" manifest:media-type="{_KIND}"/>
{"".join(entry.format(name, _MEDIA_TYPES[Path(name).suffix]) for name in names)}
</manifest:manifest>
"""


def _sections(blocks: list[Block]) -> list[list[Block]]:
    sections: list[list[Block]] = [[]]
    for block in blocks:
        if isinstance(block, Heading):
            sections.append([])
        sections[-1].append(block)
    return sections


def write_document(path: Path, report: Report, paper: str, draw_maps: DrawMaps, owner: str) -> None:
    """`owner` is the id of the tool that writes it."""
    text = Text(PAPERS[paper], draw_maps)
    text.paragraph(report.title, Style.TITLE)
    for section in _sections(report.blocks):
        text.add_section(section)
    with zipfile.ZipFile(io.BytesIO(text.finish())) as from_qt:
        content = from_qt.read("content.xml")
        pictures = [name for name in from_qt.namelist() if name.startswith("Pictures/")]
        parts = {f"{name}.png": from_qt.read(name) for name in pictures}
    footer = " · ".join(filter(None, [report.record.date, *report.record.credits]))
    parts["content.xml"] = with_structure(content, text.styles, text.with_next, text.descriptions)
    parts["styles.xml"] = styles_xml(PAPERS[paper], left_to_right(plain(footer))).encode()
    parts["meta.xml"] = _meta_xml(plain(report.title), owner).encode()
    parts["META-INF/manifest.xml"] = _manifest_xml(list(parts)).encode()
    with zipfile.ZipFile(path, "w") as package:
        # The format wants this first, and not compressed.
        package.writestr("mimetype", _KIND)
        for name, data in parts.items():
            method = zipfile.ZIP_DEFLATED if name.endswith(".xml") else zipfile.ZIP_STORED
            package.writestr(name, data, method)
