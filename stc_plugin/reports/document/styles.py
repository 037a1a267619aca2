"""The document's named styles and its page, which Qt does not write."""

from __future__ import annotations

from enum import Enum
from html import escape

from ...maps.colours import INK, ORANGE, PLUM
from ..content import Tone
from ..paper.sheet import GREY, MARGIN

TABLE_POINTS, CELL_PADDING_POINTS = 8.5, 3.0
NAMESPACE = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0"


class Style(Enum):
    """With the names that word processors give their own styles, so that a template applies."""

    TITLE = "Title"
    HEADING = "Heading 1"
    BODY = "Text body"
    LEAD = "Answer"
    CAUTION = "Caution"
    NOTE = "Small print"
    FIGURE = "Figure"
    CELL = "Table Contents"
    STRONG_CELL = "Table Strong"
    HEADER_CELL = "Table Heading"
    FOOTER = "Footer"

    @property
    def key(self) -> str:
        return self.value.replace(" ", "_20_")


TONES = {
    Tone.PLAIN: Style.BODY,
    Tone.LEAD: Style.LEAD,
    Tone.CAUTION: Style.CAUTION,
    Tone.NOTE: Style.NOTE,
}


def _letters(points: float, weight: str = "normal", colour: str = INK) -> str:
    """Chinese and Arabic letters have sizes and weights of their own."""
    scripts = ("fo:font-{}", "style:font-{}-asian", "style:font-{}-complex")
    sizes = " ".join(f'{script.format("size")}="{points}pt"' for script in scripts)
    weights = " ".join(f'{script.format("weight")}="{weight}"' for script in scripts)
    return f'<style:text-properties {sizes} {weights} fo:color="{colour}"/>'


def _spaced(above_mm: float, below_mm: float, more: str = "") -> str:
    margins = f'fo:margin-top="{above_mm}mm" fo:margin-bottom="{below_mm}mm"'
    return f"<style:paragraph-properties {margins} {more}/>"


_WITH_NEXT = 'fo:keep-with-next="always"'
_BAR = 'fo:border-left="3pt solid {}" fo:padding-left="2.5mm"'
_LOOKS = {
    Style.TITLE: _spaced(0, 3, _WITH_NEXT) + _letters(19, "bold"),
    Style.HEADING: _spaced(6, 2, _WITH_NEXT) + _letters(13, "bold"),
    Style.BODY: _spaced(2, 2) + _letters(10),
    Style.LEAD: _spaced(2, 2, _BAR.format(PLUM)) + _letters(11),
    Style.CAUTION: _spaced(2, 2, _BAR.format(ORANGE)) + _letters(10),
    Style.NOTE: _spaced(2, 2) + _letters(8.5, colour=GREY),
    Style.FIGURE: _spaced(2, 2, 'fo:text-align="center"'),
    Style.CELL: _letters(TABLE_POINTS),
    Style.STRONG_CELL: _letters(TABLE_POINTS, "bold"),
    Style.HEADER_CELL: _spaced(0, 0, _WITH_NEXT) + _letters(TABLE_POINTS, "bold"),
    Style.FOOTER: _letters(7.5, colour=GREY),
}


def _named(style: Style) -> str:
    level = 'style:default-outline-level="1"' if style is Style.HEADING else ""
    return (
        f'<style:style style:name="{style.key}" style:display-name="{style.value}" {level} '
        f'style:family="paragraph" style:parent-style-name="Standard">{_LOOKS[style]}</style:style>'
    )


def styles_xml(paper_mm: tuple[float, float], footer: str) -> str:
    margins = (f'fo:margin-{side}="{MARGIN}mm"' for side in ("top", "bottom", "left", "right"))
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<office:document-styles office:version="1.2" xmlns:office="{NAMESPACE.format("office")}"
 xmlns:style="{NAMESPACE.format("style")}" xmlns:text="{NAMESPACE.format("text")}"
 xmlns:fo="{NAMESPACE.format("xsl-fo-compatible")}">
<office:styles>
<style:default-style style:family="paragraph">
<style:paragraph-properties fo:orphans="2" fo:widows="2" style:writing-mode="lr-tb"/>
<style:text-properties fo:font-family="Arial" fo:font-size="10pt" fo:language="en" fo:country="GB"/>
</style:default-style>
<style:style style:name="Standard" style:family="paragraph"/>
{"".join(map(_named, Style))}
</office:styles>
<office:automatic-styles><style:page-layout style:name="Paper">
<style:page-layout-properties fo:page-width="{paper_mm[0]}mm" fo:page-height="{paper_mm[1]}mm"
 style:print-orientation="portrait" {" ".join(margins)}/>
<style:footer-style><style:header-footer-properties fo:min-height="6mm" fo:margin-top="3mm"/>
</style:footer-style>
</style:page-layout></office:automatic-styles>
<office:master-styles><style:master-page style:name="Standard" style:page-layout-name="Paper">
<style:footer><text:p text:style-name="{Style.FOOTER.key}">{escape(footer)} · <text:page-number
 text:select-page="current">1</text:page-number></text:p></style:footer>
</style:master-page></office:master-styles>
</office:document-styles>
"""
