"""What a report says, with no word on how it is drawn. All text is plain, never markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Union

import numpy as np

from ...solver.arrays import Array
from ...solver.record.cautions import VERDICTS
from ...solver.record.lines import guesses, settings
from ...solver.record.record import Record
from ..inputs.layers.geometry import Frame

_MOST_GUESSES = 8


class Tone(Enum):
    PLAIN = "plain"
    LEAD = "lead"
    """The answer."""
    CAUTION = "caution"
    NOTE = "note"
    """Small print."""


@dataclass(frozen=True)
class Heading:
    text: str
    starts_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    word_columns: Sequence[int] = (0,)
    """These are set left, and the others, which hold numbers, right."""
    strong_rows: Sequence[int] = ()
    in_full: Table | None = None
    """For the workbook, if the pages have room for only a part."""
    has_fields_as_rows: bool = False
    """Whether some rows hold words and others numbers. The workbook then transposes it."""


@dataclass(frozen=True)
class Facts:
    """Names with values that may run to several lines."""

    values: dict[str, str]


@dataclass(frozen=True)
class Picture:
    description: str
    data: bytes
    """A PNG or JPEG file."""
    texts: Sequence[str] = ()
    """The user's words that are drawn in it."""


@dataclass(frozen=True)
class View:
    """The ground that a map must show."""

    frame: Frame
    corners: Array
    """(2, 2) south-west and north-east, in the frame's CRS."""

    @classmethod
    def around(cls, frame: Frame, points: Array) -> View:
        low, high = points.min(axis=0), points.max(axis=0)
        margin = 0.01 * (high - low).max() or 500
        return cls(frame, np.array([low - margin, high + margin]))

    @property
    def tallness(self) -> float:
        """Height over width."""
        width, height = np.ptp(self.corners, axis=0)
        return float(height / width)


@dataclass(frozen=True)
class Map:
    name: str
    view: View
    layers: Sequence[str]
    """Keys of the report's atlas, the top one first."""
    caption: str = ""


@dataclass(frozen=True)
class Maps:
    """One map, or several side by side, with one legend."""

    panels: Sequence[Map]
    legend: Sequence[str]
    has_price_key: bool = False
    shares_scale: bool = False
    """Whether they have one view, and so one scale bar. Such maps may shrink further."""
    name: str = ""
    """For their picture's file, if the first map's name would not do. Never the user's words."""


Block = Union[Heading, Paragraph, Table, Facts, Picture, Maps]


def _texts(block: Block) -> Sequence[str]:
    if isinstance(block, (Heading, Paragraph)):
        return [block.text]
    if isinstance(block, Table):
        return [cell for row in (block.header, *block.rows) for cell in row]
    if isinstance(block, Facts):
        return [*block.values, *block.values.values()]
    if isinstance(block, Picture):
        return block.texts
    return [panel.caption for panel in block.panels]


@dataclass
class Report:
    title: str
    record: Record
    blocks: list[Block] = field(default_factory=list)

    def texts(self) -> list[str]:
        """All its words, except those that the maps' layers bring."""
        in_blocks = [text for block in self.blocks for text in _texts(block)]
        return [self.title, *in_blocks, *self.record.credits]

    def add(self, *blocks: Block) -> None:
        self.blocks += blocks

    def heading(self, text: str, starts_page: bool = False) -> None:
        self.add(Heading(text, starts_page))

    def say(self, *sentences: str, tone: Tone = Tone.PLAIN) -> None:
        """One paragraph. Empty sentences are left out."""
        if text := " ".join(filter(None, sentences)):
            self.add(Paragraph(text, tone))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self.add(Table(header, list(rows)))

    def cautions(self) -> None:
        """Without the verdicts, with which a report opens."""
        for caution in self.record.cautions:
            if caution.doubt not in VERDICTS:
                self.say(caution.in_full, tone=Tone.CAUTION)

    def settings(self, values: dict[str, str] | None = None) -> None:
        """The record's settings, unless others are given, and the credits for its data."""
        self.heading("Settings behind this result")
        shown = settings(self.record) if values is None else values
        shown = shown | guesses(self.record, _MOST_GUESSES)
        self.add(Facts(shown or {"Settings": "None are stored with these layers."}))
        if self.record.credits:
            self.say("Data: " + "; ".join(self.record.credits), tone=Tone.NOTE)
