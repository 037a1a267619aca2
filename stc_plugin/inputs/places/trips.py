"""A table of trips between zones."""

from __future__ import annotations

from collections.abc import Sequence

from ....solver.formats.pair_columns import AMOUNTS
from ....solver.formats.pairs import Pairs, read_pairs
from ....solver.progress import Progress
from ...run import Run
from ..layers.reader import Reader
from ..parameters import Form


def define_trips(form: Form) -> None:
    form.layer("TRIPS", "Trip table", "Origin, destination and trips, or a wide table.")
    form.advanced.field(
        "TRIPS_FIELD", "Trips", "If the table has several, such as morning and evening.", "TRIPS"
    )


def read_trips(run: Run, zone_ids: Sequence[str], progress: Progress) -> Pairs:
    reader = Reader(run, "TRIPS", progress)
    chosen = reader.field("TRIPS_FIELD")
    names = (chosen,) if chosen else ("trips", *AMOUNTS)
    table = reader.read().table
    return read_pairs(table, names, zone_ids, are_amounts=True, progress=run.progress)
