"""The totals of a table of pairs, which its ids reveal where the sums alone do not."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..errors import InputError, counted, listed
from ..progress import Progress
from .tables import Table, read_id
from .titles import title_words
from .totals import is_total_label

# A total of unrounded amounts differs a little from the sum of those that are shown.
_ROUNDING_SHARE = 0.02


def is_total(label: str, known_ids: Collection[str]) -> bool:
    """A place that is itself called Total is no sum."""
    less_zone_number = " ".join(title_words(label)).lstrip("0123456789 ")
    return label not in known_ids and is_total_label(less_zone_number)


def without_total_rows(
    table: Table, id_titles: Sequence[str], known_ids: Collection[str], progress: Progress
) -> Table:
    rows: set[int] = set()
    labels: set[str] = set()
    for title in id_titles:
        cells = table.cells(title)
        totals = {cell for cell in set(cells) if is_total(read_id(cell), known_ids)}
        if totals:
            rows.update(row for row, cell in enumerate(cells) if cell in totals)
            labels.update(map(read_id, totals))
    if not rows:
        return table
    progress.guess(
        f"{table.name}: set aside {counted(len(rows), 'row')} of totals: {listed(sorted(labels))}."
    )
    return table.take([row for row in range(len(table)) if row not in rows])


def without_total_columns(table: Table, known_ids: Collection[str], progress: Progress) -> Table:
    """A wide table less its columns of totals."""
    totals = [title for title in table.header[1:] if is_total(title, known_ids)]
    if not totals:
        return table
    progress.guess(
        f"{table.name}: set aside {counted(len(totals), 'column')} of totals: {listed(totals)}."
    )
    kept = [0] + [i for i, title in enumerate(table.header) if i and title not in totals]
    return table.take_columns(kept)


def check_totals_add_up(whole: Table, kept: Table, amount_titles: Sequence[str]) -> None:
    """Where suppliers are not known, only the sums tell a total from a firm called Total."""
    if len(kept) == len(whole):
        return
    every, rest = (
        sum(float(np.nansum(table.numbers(title))) for title in amount_titles)
        for table in (whole, kept)
    )
    # Each level of totals repeats the amounts once.
    repeats = every / rest if rest else 0.0
    if not np.isclose(repeats, np.round(repeats), rtol=0, atol=_ROUNDING_SHARE):
        rows = sorted(set(whole.row_numbers) - set(kept.row_numbers))
        raise InputError(
            f"{whole.name}, {whole.row_word} {listed(rows)} could be a supplier or a total: it is "
            "named like a total, but is not the sum of the others. Rename it, or delete it."
        )
