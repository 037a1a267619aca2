"""Columns that look like a capacity or a demand, but were not read as one."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ....solver.errors import listed
from ...run import Run
from ...sources import Source

_LOOKS = {
    "CAPACITY_FIELD": (
        "Layer '{layer}': did not use {fields}, which may be the capacity. "
        "If so, choose it under '{label}'.",
        r"[ck]apa[czs]it|capacidad|\bcap\b|\bmax\w* ?(load|through|ton)",
    ),
    "DEMAND_FIELD": (
        "Layer '{layer}': did not use {fields}, which may be the demand. "
        "If so, choose it under '{label}'.",
        r"demand|nachfrage|bedarf",
    ),
}


def warn_of_lookalikes(
    run: Run, source: Source, header: Sequence[str], parameter: str, taken: str | None
) -> None:
    """The fields of our own outputs are known, and draw no warning."""
    if parameter not in _LOOKS or source.record.tool:
        return
    sentence, pattern = _LOOKS[parameter]
    unused = [
        f"'{title}'"
        for title in header
        if title != taken and re.search(pattern, title.casefold().replace("_", " "))
    ]
    if unused:
        label = run.label(parameter)
        run.warn(sentence.format(layer=source.name, fields=listed(unused), label=label))
