"""Adding what Qt leaves out of content.xml: headings, header rows and alternative text."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from qgis.PyQt.QtXml import QDomDocument, QDomElement

from .styles import CELL_PADDING_POINTS, Style

_MOST_ROWS_KEPT_TOGETHER = 10
_CELL = {
    "fo:padding-left": f"{CELL_PADDING_POINTS}pt",
    "fo:padding-right": f"{CELL_PADDING_POINTS}pt",
    "fo:padding-top": "2pt",
    "fo:padding-bottom": "2pt",
    "fo:border-bottom": "0.5pt solid #dfe2ea",
}
_TABLE_STYLES = (
    ("Cell", "table-cell", _CELL),
    ("HeaderCell", "table-cell", {**_CELL, "fo:background-color": "#dfe2ea"}),
    ("Row", "table-row", {"fo:keep-together": "always"}),
)
# Once QGIS has saved a project, Qt 5's DOM drops every character beyond U+FFFF. So these pass
# through it as numbers, after a noncharacter that `text.plain` keeps out of the user's text.
_BEYOND_FFFF = re.compile("[\U00010000-\U0010ffff]")
_MARK = "\ufdd2"
_AS_NUMBER = re.compile(rf"{_MARK}(\d+);")


def _escaped(text: str) -> str:
    return _BEYOND_FFFF.sub(lambda found: f"{_MARK}{ord(found[0])};", text)


def _unescaped(text: str) -> str:
    return _AS_NUMBER.sub(lambda found: chr(int(found[1])), text)


def _all(parent: QDomElement, tag: str) -> list[QDomElement]:
    found = parent.elementsByTagName(tag)
    return [found.at(index).toElement() for index in range(found.count())]


def _set(element: QDomElement, attributes: Mapping[str, str]) -> None:
    for name, value in attributes.items():
        element.setAttribute(name, value)


def _append(parent: QDomElement, tag: str, attributes: Mapping[str, str]) -> QDomElement:
    child = parent.ownerDocument().createElement(tag)
    _set(child, attributes)
    parent.appendChild(child)
    return child


def _name_styles(root: QDomElement, styles: Mapping[int, Style]) -> None:
    """Qt calls a paragraph format p and its index, and gives all text a font of its own."""
    by_name = {f"p{index}": style for index, style in styles.items()}
    for form in _all(root, "style:style"):
        if style := by_name.get(form.attribute("style:name")):
            form.setAttribute("style:parent-style-name", style.key)
    for span in _all(root, "text:span"):
        span.removeAttribute("text:style-name")
    for paragraph in _all(root, "text:p"):
        if by_name.get(paragraph.attribute("text:style-name")) is Style.HEADING:
            paragraph.setTagName("text:h")
            paragraph.setAttribute("text:outline-level", "1")


def _keep_with_next(root: QDomElement, formats: Collection[int]) -> None:
    names = {f"p{index}" for index in formats}
    for form in _all(root, "style:style"):
        if form.attribute("style:name") in names:
            form.firstChildElement().setAttribute("fo:keep-with-next", "always")


def _keep_on_one_page(table: QDomElement, forms: QDomElement) -> None:
    for form in _all(forms, "style:style"):
        if form.attribute("style:name") == table.attribute("table:style-name"):
            form.firstChildElement().setAttribute("style:may-break-between-rows", "false")


def _dress_tables(root: QDomElement) -> None:
    forms = root.firstChildElement("office:automatic-styles")
    for name, family, properties in _TABLE_STYLES:
        form = _append(forms, "style:style", {"style:name": name, "style:family": family})
        _append(form, f"style:{family}-properties", properties)
    for number, table in enumerate(_all(root, "table:table"), 1):
        table.setAttribute("table:name", f"Table{number}")
        rows = _all(table, "table:table-row")
        for index, row in enumerate(rows):
            row.setAttribute("table:style-name", "Row")
            for cell in _all(row, "table:table-cell"):
                cell.setAttribute("table:style-name", "Cell" if index else "HeaderCell")
        if len(rows) <= _MOST_ROWS_KEPT_TOGETHER:
            _keep_on_one_page(table, forms)
        header = root.ownerDocument().createElement("table:table-header-rows")
        table.replaceChild(header, rows[0])
        header.appendChild(rows[0])


def _describe_pictures(root: QDomElement, descriptions: Sequence[str]) -> None:
    for frame, description in zip(_all(root, "draw:frame"), descriptions):
        image = frame.firstChildElement("draw:image")
        link = {"xlink:type": "simple", "xlink:show": "embed", "xlink:actuate": "onLoad"}
        _set(image, {**link, "xlink:href": image.attribute("xlink:href") + ".png"})
        _append(frame, "svg:desc", {}).appendChild(root.ownerDocument().createTextNode(description))


def with_structure(
    content: bytes, styles: Mapping[int, Style], with_next: Collection[int], pictures: Sequence[str]
) -> bytes:
    """`pictures` has the description of each one. Their files' names will end in .png."""
    document = QDomDocument()
    document.setContent(_escaped(content.decode()).encode(), False)
    root = document.documentElement()
    _name_styles(root, styles)
    _keep_with_next(root, with_next)
    _dress_tables(root)
    _describe_pictures(root, [_escaped(description) for description in pictures])
    # With no indents, which would be spaces in the text.
    return _unescaped(document.toByteArray(-1).data().decode()).encode()
