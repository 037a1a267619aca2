"""The parameters for travel times, and times from matrix files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError
from ....solver.formats.matrices import minutes_from_omx, minutes_from_table, table_ids
from ....solver.formats.omx import read_omx
from ....solver.formats.pair_columns import FROM_SITES, TO_SITES
from ....solver.formats.tables import read_table
from ....solver.formats.time_units import UNIT_MINUTES
from ....solver.ids import positions
from ....solver.network.ground import metres_between
from ....solver.progress import Progress
from ....solver.record.mode_words import mode_of
from ....solver.record.record import Caution, Doubt, Record
from ....solver.record.storage import record_beside
from ....solver.ways.modes import LIMITS
from ...run import Run
from ..layers.sheets import read_sheet, workbook_address
from ..parameters import Form
from ..places.places import Places
from .network import define_diagnostics, define_network

MATRIX_FILES = "Matrices (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.omx)"


class Trip(NamedTuple):
    origins: Places
    destinations: Places
    heavy: bool = False
    matrix: str = ""
    """The parameter that may give these times as a file."""
    compact: bool = False
    """As for a `Leg`."""
    is_reversed: bool = False
    """Whether the travel goes from the destinations to the origins. The matrix keeps its shape."""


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
    shape = "Columns origin, destination and minutes, a wide table, or OMX. Replaces the roads."
    more.file("FIRST_LEG", "Times from suppliers to sites (matrix file)", shape, MATRIX_FILES)
    tip = f"{shape} Where people come to the site, give the times from the consumers."
    more.file("SECOND_LEG", "Times from sites to consumers (matrix file)", tip, MATRIX_FILES)
    more.choice(
        "MATRIX_UNIT",
        "Time unit of the matrix files",
        "For files that do not state it. QNEAT3 writes seconds.",
        ("As the file states", *(unit.capitalize() for unit in UNIT_MINUTES)),
    )
    more.text("MATRIX_NAME", "Matrix or column name", "Where a file holds several, which to use.")


def same_places(origins: Places, destinations: Places) -> tuple[Array, Array]:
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


def _take_over_mode(run: Run, earlier: Record, name: str) -> None:
    """A matrix of ours knows its own mode, and the result must not claim another."""
    travel = run.record.travel
    if not earlier.run_id:
        return
    if travel.mode and travel.mode != earlier.travel.mode:
        run.warn(
            f"The times in {name} were found in another mode than that under "
            f"'{run.label('TRAVEL_MODE')}'. The result has the mode of the file."
        )
    travel.mode, travel.mode_kmh = earlier.travel.mode, earlier.travel.mode_kmh
    travel.mode_fields = earlier.travel.mode_fields


def _check_mode(run: Run, trip: Trip, earlier: Record, name: str) -> None:
    """For a matrix of the haul or of the competitors, which does not set the result's mode."""
    if not earlier.run_id:
        return
    theirs, ours = mode_of(earlier.travel) or LIMITS, mode_of(run.record.travel) or LIMITS
    if trip.heavy and not theirs.is_motor:
        run.progress.doubt(f"The times from the suppliers in {name} are {theirs.words}.")
    elif not trip.heavy and theirs is not ours:
        text = (
            f"The competitors' times in {name} are {theirs.words}, but those of our sites are "
            f"{ours.words}, so the shares do not compare like with like."
        )
        run.caution(Caution(Doubt.MIXED_MODES, text, "Find both matrices in one travel mode."))


def _has_way_back(trip: Trip, starts: Sequence[str], ends: Sequence[str]) -> bool:
    """Whether a file with these ids surely holds the times from the trip's destinations."""
    sites, consumers = set(trip.origins.ids), set(trip.destinations.ids)
    if not (consumers <= set(starts) and sites <= set(ends)):
        return False
    has_way_out = sites <= set(starts) and consumers <= set(ends)
    # If site 1 is not consumer 1, a file that fits both ways is not one of zones to zones.
    at_one_spot, _ = same_places(trip.origins, trip.destinations)
    return len(at_one_spot) == len(sites & consumers) or not has_way_out


def read_matrix(run: Run, trip: Trip, progress: Progress) -> Array:
    workbook = workbook_address(run.text(trip.matrix))
    path = workbook[0] if workbook else run.file(trip.matrix)
    if path is None:
        raise InputError(f"'{run.label(trip.matrix)}' is empty.")
    earlier = record_beside(path)
    if trip.matrix == "FIRST_LEG":
        run.record.travel.first_matrix = path.name
    elif trip.matrix == "COMPETITOR_TIMES":
        run.record.travel.competitor_matrix = path.name
    else:
        run.record.travel.second_matrix = path.name
        _take_over_mode(run, earlier, path.name)
    _check_mode(run, trip, earlier, path.name)
    run.take_over_travel_cautions(earlier)
    unit = (None, *UNIT_MINUTES)[run.choice("MATRIX_UNIT")]
    run.record.travel.matrix_unit = unit or ""
    run.record.travel.matrix_name = run.text("MATRIX_NAME")
    name = run.text("MATRIX_NAME") or None
    table = None
    if path.suffix.lower() not in (".omx", ".h5", ".hdf5"):
        table = read_sheet(*workbook, progress) if workbook else read_table(path, progress)

    origins, destinations, is_turned = trip.origins, trip.destinations, False
    if trip.is_reversed:
        if table is None:
            omx = read_omx(path, name, destinations.ids, origins.ids, progress.quiet())
            is_turned = _has_way_back(trip, omx.origins, omx.destinations)
        else:
            is_turned = _has_way_back(trip, *table_ids(table, origins.ids, destinations.ids, name))
    if is_turned:
        origins, destinations = destinations, origins
    same = same_places(origins, destinations)
    options = (origins.ids, destinations.ids, unit, name, same, progress)
    if table is None:
        minutes = minutes_from_omx(path, *options)
    else:
        ends = TO_SITES if trip.matrix == "FIRST_LEG" else FROM_SITES
        minutes = minutes_from_table(table, *options, ends)
    if trip.is_reversed and not is_turned:
        run.record.travel.has_times_from_site = True
        run.progress.doubt(
            f"People go to the {origins.noun}s, but the times in {path.name} are read as from "
            "them. On one-way roads the two differ."
        )
    return np.ascontiguousarray(minutes.T) if is_turned else minutes
