"""A report's tables as the sheets of a workbook, in which a column holds numbers or text."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...solver.record.words import NO_FIGURE, Figure, Figures
from ..files.workbook import Column, Sheet
from .assurance import METHOD
from .content import Facts, Heading, Paragraph, Report, Table, Tone

_FIRST_SECTION = "Summary"
# Beyond these, a difference of two sums shows only their rounding errors.
_DECIMALS = 9
# A spreadsheet shows all the digits that it has room for.
_DIGITS = 8


def _has_number(cell: str) -> bool:
    return isinstance(cell, Figure) and math.isfinite(cell.value)


def _number(cell: str) -> float | None:
    if not (isinstance(cell, Figure) and _has_number(cell)):
        return None
    digits = max(_DIGITS, len(f"{abs(cell.value):.0f}"))
    return float(f"{round(cell.value, _DECIMALS) or 0:.{digits}g}")


def _note(cell: str) -> str:
    """What a cell among numbers says in words."""
    if isinstance(cell, Figure):
        return cell.remark
    return "" if cell == NO_FIGURE else cell


def _units(cells: Sequence[str]) -> dict[int, str]:
    """By row, for each cell with a number."""
    figures = {row: cell for row, cell in enumerate(cells) if isinstance(cell, Figure)}
    return {row: figure.unit for row, figure in figures.items() if _has_number(figure)}


def _cells_by_title(table: Table) -> Iterator[tuple[str, Sequence[str]]]:
    """With a column for each part of a cell that holds several figures."""
    lines: Sequence[Sequence[str]] = [table.header, *table.rows]
    for title, *cells in lines if table.has_fields_as_rows else zip(*lines):
        parts = [cell.parts if isinstance(cell, Figures) else {} for cell in cells]
        names = list(dict.fromkeys(name for own in parts for name in own))
        if not names:
            yield title or "Name", cells
        for name in names:
            yield name, [own.get(name, cell) for own, cell in zip(parts, cells)]


def _columns(table: Table) -> list[Column]:
    """A unit goes in the title. If it differs by row, it gets a column, which neighbours share."""
    columns: list[Column] = []
    shared: dict[int, str] = {}
    unit_column = Column("", [])
    for title, cells in _cells_by_title(table):
        if not any(isinstance(cell, Figure) for cell in cells):
            columns.append(Column(title, cells))
            shared = {}
            continue
        units, numbers = _units(cells), [_number(cell) for cell in cells]
        kinds = set(units.values())
        agrees = all(shared.get(row, unit) == unit for row, unit in units.items())
        if shared and agrees:
            columns = [column for column in columns if column is not unit_column]
            shared, unit_title = shared | units, "Unit"
        else:
            shared, unit_title = units if len(kinds) > 1 else {}, f"{title}: unit"
        if shared:
            unit_column = Column(unit_title, [shared.get(row, "") for row in range(len(cells))])
            columns += [Column(title, numbers), unit_column]
        else:
            unit = "".join(kinds)
            columns.append(Column(f"{title} ({unit})" if unit else title, numbers))
        notes = [_note(cell) for cell in cells]
        if any(notes):
            columns.append(Column(f"{title}: note", notes))
    return columns


def _fact_columns(facts: Facts) -> list[Column]:
    numbers = [_number(value) for value in facts.values.values()]
    words = [_note(value) for value in facts.values.values()]
    names = Column("Name", list(facts.values))
    if all(number is None for number in numbers):
        return [names, Column("Value", words)]
    return [names, Column("Number", numbers), Column("In words", words)]


def sheets_of(report: Report) -> list[Sheet]:
    """The tables, and then the settings, the cautions and the credits."""
    tables: list[Sheet] = []
    texts: list[Sheet] = []
    cautions, section = [], _FIRST_SECTION
    for block in report.blocks:
        if isinstance(block, Heading):
            section = block.text
        elif isinstance(block, Table) and block.rows:
            is_first = all(sheet.name != section for sheet in tables)
            name = section if is_first else f"{section} - {block.header[0]}".removesuffix(" - ")
            tables.append(Sheet(name, _columns(block.in_full or block)))
        elif isinstance(block, Facts):
            texts.append(Sheet(section, _fact_columns(block)))
        elif isinstance(block, Paragraph) and block.tone is Tone.CAUTION:
            cautions.append(block.text)
    if cautions:
        texts.append(Sheet("Cautions", [Column("Cautions", list(dict.fromkeys(cautions)))]))
    credit_lines = [*(f"Data: {credit}" for credit in report.record.credits), METHOD]
    return [*tables, *texts, Sheet("Credits", [Column(report.title, credit_lines)])]
