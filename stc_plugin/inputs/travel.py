"""Travel times between groups of places: on roads, from matrix files, or in straight lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError
from ...solver.formats.matrices import UNIT_MINUTES, minutes_from_omx, minutes_from_table
from ...solver.formats.tables import read_table
from ...solver.ids import positions
from ...solver.limits import check_matrix
from ...solver.network.ground import metres_between
from ...solver.network.memory import REMEMBERED
from ...solver.network.skims import Leg, skim, straight_minutes
from ...solver.progress import Progress
from ..outputs.diagnostics import define_diagnostics, write_diagnostics
from ..outputs.staging import Outputs
from ..run import Run
from .layers import Reader
from .network import define_network, join_places
from .parameters import Form
from .places import Places
from .roads import read_roads
from .sheets import SHEET_SUFFIXES, read_sheet


class Trip(NamedTuple):
    origins: Places
    destinations: Places
    heavy: bool = False
    matrix: str = ""
    """The parameter that may give these times as a file."""


def define_travel(form: Form) -> None:
    define_network(form, optional=True)
    form.flag(
        "STRAIGHT_LINES",
        "Without roads, use straight lines (a rough guide)",
        "Times are then distance × detour factor at the default speed. Rivers and motorways are "
        "ignored, and the outputs say so.",
    )
    form.advanced.number(
        "DETOUR", "Detour factor for straight lines", "Road distance over straight.", 1.3, 1.0
    )
    define_diagnostics(form)


def define_matrices(form: Form) -> None:
    more = form.advanced
    kinds = "Matrices (*.csv *.tsv *.txt *.xlsx *.ods *.omx)"
    shape = "Columns origin, destination and minutes, a wide table, or OMX. Replaces the roads."
    more.file("FIRST_LEG", "Times from suppliers to sites (matrix file)", shape, kinds)
    more.file("SECOND_LEG", "Times from sites to consumers (matrix file)", shape, kinds)
    more.choice(
        "MATRIX_UNIT",
        "Time unit of the matrix files",
        "For files that do not state it. QNEAT3 writes seconds.",
        ("As the file states", *(unit.capitalize() for unit in UNIT_MINUTES)),
    )
    more.text("MATRIX_NAME", "Matrix or column name", "Where a file holds several, which to use.")


def _same_places(origins: Places, destinations: Places) -> tuple[Array, Array]:
    """The cells whose two ends have one id and stand at one spot."""
    column = positions(origins.ids, destinations.ids)
    row = np.flatnonzero(column >= 0)
    column = column[row]
    if origins is destinations:
        return row, column
    if not (origins.located and destinations.located):
        return row[:0], column[:0]
    same = metres_between(origins.ground()[row], destinations.ground()[column]) < 1
    return row[same], column[same]


def _from_file(run: Run, trip: Trip, progress: Progress) -> Array:
    path = run.file(trip.matrix)
    if path is None:
        raise InputError(f"'{run.label(trip.matrix)}' is empty.")
    run.settings[run.label(trip.matrix).partition(" (")[0]] = path.name
    options = (
        trip.origins.ids,
        trip.destinations.ids,
        (None, *UNIT_MINUTES)[run.choice("MATRIX_UNIT")],
        run.text("MATRIX_NAME") or None,
        _same_places(trip.origins, trip.destinations),
        progress,
    )
    if path.suffix.lower() in (".omx", ".h5", ".hdf5"):
        return minutes_from_omx(path, *options)
    is_sheet = path.suffix.lower() in SHEET_SUFFIXES
    return minutes_from_table(
        read_sheet(path) if is_sheet else read_table(path, progress), *options
    )


def _on_roads(run: Run, outputs: Outputs, trips: Sequence[Trip], progress: Progress) -> list[Array]:
    reader = Reader(run, "NETWORK", progress.part(0, 0.3))
    layer = read_roads(run, reader, progress.part(0.3, 0.45))
    groups = [places for trip in trips for places in trip[:2]]
    joined = join_places(run, layer, groups, progress.part(0.45, 0.5))
    write_diagnostics(outputs, joined)
    legs = [Leg(joined.indices(t.origins), joined.indices(t.destinations), t.heavy) for t in trips]
    return skim(layer.roads, joined.network, legs, progress.part(0.5, 1), REMEMBERED)


def _in_straight_lines(run: Run, trips: Sequence[Trip], progress: Progress) -> list[Array]:
    kmh, detour = run.number("DEFAULT_SPEED"), run.number("DETOUR")
    run.settings["Roads"] = f"none: straight lines × {detour:g} at {kmh:g} km/h"
    run.warn(f"Times are straight lines × {detour:g} at {kmh:g} km/h, not road times.")
    return [
        straight_minutes(
            trip.origins.ground(),
            trip.destinations.ground(),
            kmh,
            detour,
            progress.part(index / len(trips), (index + 1) / len(trips)),
        )
        for index, trip in enumerate(trips)
    ]


def read_minutes(
    run: Run, outputs: Outputs, trips: Sequence[Trip], progress: Progress
) -> list[Array]:
    """Each trip's (origins, destinations) minutes. A matrix file comes before the roads."""
    for trip in trips:
        check_matrix(len(trip.origins.ids), len(trip.destinations.ids))
    to_compute = [trip for trip in trips if not run.given(trip.matrix)]
    computed: list[Array] = []
    if to_compute and "NETWORK" in run.sources:
        computed = _on_roads(run, outputs, to_compute, progress)
    elif to_compute and run.flag("STRAIGHT_LINES"):
        computed = _in_straight_lines(run, to_compute, progress)
        outputs.title_suffix = " (straight-line times)"
    elif to_compute:
        trip = to_compute[0]
        file = f", give '{run.label(trip.matrix)}'" if trip.matrix else ""
        raise InputError(
            f"There are no travel times from {trip.origins.noun}s to {trip.destinations.noun}s. "
            f"Choose a road layer{file}, or tick '{run.label('STRAIGHT_LINES')}'."
        )
    return [
        _from_file(run, trip, progress) if run.given(trip.matrix) else computed.pop(0)
        for trip in trips
    ]
