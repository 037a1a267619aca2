"""The tags, the header line and the columns of a TNTP file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, listed
from ..progress import Progress
from .files import read_text
from .tables import Table
from .time_units import UNIT_MINUTES, stated_unit
from .titles import plain_name

# Without case, spaces or punctuation.
_SPELLINGS = {
    "from": r"(from|init|initial|tail|start|a)(node)?(id)?",
    "to": r"(to|term|terminal|head|end)(node)?(id)?|bnode",
    "capacity": r"cap(acity)?",
    "length": r"len(gth)?|dist(ance)?",
    "time": r"(freeflow|free|ff|f)?(travel)?time(mins?|minutes|s|secs?|seconds|h|hours)?|fftt?|t0",
    "b": r"b|(bpr)?alpha",
    "power": r"power|(bpr)?beta",
    "speed": r"(free(flow)?)?speed(limit)?",
    "toll": r"toll",
    "type": r"(link)?type",
    "volume": r"vol(ume)?|flow",
    "node": r"node(id)?|id|n",
    "x": r"x(coord(inate)?)?|lon(g|gitude)?|lng|easting",
    "y": r"y(coord(inate)?)?|lat(itude)?|northing",
}
_BRACKETED = r"[(\[][^)\]]*[)\]]"
_MOST_TITLE_WORDS = 4


class Parts(NamedTuple):
    tags: dict[str, str]
    comments: list[str]
    """The lines that start with ~ above the data."""
    lines: list[tuple[int, str]]


class Columns(NamedTuple):
    tags: dict[str, str]
    table: Table
    unit_minutes: float
    """The minutes in one unit of the time column."""


def read_text_parts(path: Path) -> Parts:
    parts = Parts({}, [], [])
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = line.strip()
        if line.startswith("<"):
            tag, _, value = line[1:].partition(">")
            parts.tags[tag.strip().upper()] = value.strip()
        elif line.startswith("~"):
            if not parts.lines:
                parts.comments.append(line[1:])
        elif line:
            parts.lines.append((number, line))
    return parts


def _meaning(title: str) -> str | None:
    name = plain_name(re.sub(_BRACKETED, "", title))
    return next((key for key, form in _SPELLINGS.items() if re.fullmatch(form, name)), None)


def _titles(line: str) -> list[str]:
    """The titles of a header line, in which 'Free Flow Time (min)' is one."""
    titles = []
    for part in re.sub("[;:]", " ", line).split("\t"):
        words = re.findall(rf"[^\s(\[]+(?:\s*{_BRACKETED})?", part)
        if "\t" in line.strip() and words and not _meaning(words[0]):
            titles.append(part.strip())
            continue
        while words:
            sizes = range(min(len(words), _MOST_TITLE_WORDS), 1, -1)
            size = next((size for size in sizes if _meaning(" ".join(words[:size]))), 1)
            titles.append(" ".join(words[:size]))
            words = words[size:]
    return titles


def _header(headings: Sequence[str], names: Sequence[str]) -> list[str]:
    """The titles of the last line that is a list of columns rather than a remark."""
    for line in reversed(headings):
        titles = _titles(line)
        meanings = [meaning for meaning in map(_meaning, titles) if meaning]
        if len(set(meanings) & set(names)) > 1 and len(meanings) > len(titles) / 2:
            return titles
    return []


def _places(
    file: str, titles: Sequence[str], names: Sequence[str], least: int, progress: Progress
) -> dict[str, int]:
    """Each column's place: where the header names it, or else where TNTP usually has it."""
    if not titles:
        progress.guess(f"{file} names no columns, so they are taken as {listed(names, 10)}.")
        return {name: place for place, name in enumerate(names)}
    meanings = [_meaning(title) for title in titles]
    places = {}
    for usual, name in enumerate(names):
        if meanings.count(name) > 1:
            rivals = [title for title in titles if _meaning(title) == name]
            raise InputError(f"{file}: '{name}' could be any of {listed(rivals)}. Rename one.")
        if name in meanings:
            places[name] = meanings.index(name)
        elif usual < least and usual < len(titles) and meanings[usual] is None:
            progress.guess(f"{file}: took '{titles[usual]}' as '{name}', going by its place.")
            places[name] = usual
        elif usual < least:
            raise InputError(f"{file} has no column '{name}'. It has: {listed(titles, 20)}.")
    return places


def _cells(line: str, width: int) -> list[str]:
    """A row's cells. Two tabs enclose an empty cell, unless the row is full without it."""
    line = re.sub(r"\s*:\s*", "\t", line).replace(";", " ").strip()
    words = line.split()
    if len(words) >= width:
        return words
    cells = [cell for part in line.split("\t") for cell in part.split() or [""]]
    return cells if len(cells) <= width else words


def read_columns(path: Path, names: Sequence[str], least: int, progress: Progress) -> Columns:
    """The columns of these names, of which the first `least` must be there."""
    tags, headings, lines = read_text_parts(path)
    lines = [(number, line) for number, line in lines if line.strip(";: \t")]
    while lines and not lines[0][1][0].isdigit():
        headings.append(lines.pop(0)[1])
    if not lines:
        raise InputError(f"{path.name} has no rows of TNTP data.")
    titles = _header(headings, names)
    places = _places(path.name, titles, names, least, progress)
    width = len(titles or names)
    needed = 1 + max(places[name] for name in names[:least])
    rows = []
    for number, line in lines:
        cells = _cells(line, width)
        if len(cells) < needed:
            raise InputError(
                f"{path.name}, line {number}: expected at least {listed(names[:least])}."
            )
        rows.append(cells + [""] * (width - len(cells)))
    columns: list[Sequence[object]] = [
        [row[places[name]] for row in rows] if name in places else [""] * len(rows)
        for name in names
    ]
    unit = stated_unit(titles[places["time"]]) if titles and "time" in places else None
    if "time" in places:
        progress.guess(f"{path.name}: times are taken as {unit or 'minutes'}.")
    table = Table(path.name, list(names), columns, [number for number, _ in lines], "line")
    return Columns(tags, table, UNIT_MINUTES[unit or "minutes"])
