"""Columns that look like a demand, a capacity or the like, but were not read as one."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ....solver.errors import listed
from ....solver.formats.titles import title_words
from ...run import Run
from ...sources import Source

_DEMAND = r"demand|nachfrage|bedarf"


def warn_of_unused(
    run: Run,
    source: Source,
    header: Sequence[str],
    taken: str | None,
    pattern: str,
    role: str,
    parameter: str,
) -> None:
    """The fields of our own outputs are known, and those that the user chose have their use."""
    if source.record.tool:
        return
    used = {taken, *(value for value in run.parameters.values() if isinstance(value, str))}
    unused = [
        f"'{title}'"
        for title in header
        if title not in used and re.search(pattern, " ".join(title_words(title)))
    ]
    if unused:
        remedy = f"If so, rename it to '{role}'."
        if parameter:
            remedy = f"If so, choose it under '{run.label(parameter)}'."
        run.warn(
            f"Layer '{source.name}': did not use {listed(unused)}, which may be the "
            f"{role.replace('_', ' ')}. {remedy}"
        )


def warn_of_lookalikes(
    run: Run, source: Source, header: Sequence[str], parameter: str, taken: str | None
) -> None:
    if parameter == "DEMAND_FIELD":
        warn_of_unused(run, source, header, taken, _DEMAND, "demand", parameter)
