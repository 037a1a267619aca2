from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError, counted
from ...solver.formats.matrices import write_matrix
from ...solver.libraries import require
from ...solver.network.distances import road_kilometres, straight_kilometres
from ...solver.network.skims import Leg
from ...solver.progress import Progress
from ...solver.record.lines import roads_in_words
from ...solver.record.storage import is_sidecar, sidecar_of, write_sidecar
from ..files.outputs import Outputs
from ..inputs.parameters import Form
from ..inputs.places.places import read_places
from ..inputs.places.strays import name_strays
from ..inputs.roads.network import Joined
from ..inputs.roads.travel import Trip, define_travel
from ..run import Run
from .base import Tool
from .steps.travel import find_times

_WIDE_FORM = 1


def _check_format(run: Run, outputs: Outputs) -> None:
    if outputs.path("OUTPUT").suffix.lower() == ".omx":
        require("h5py")
    elif run.flag("KILOMETRES") and run.choice("FORM") == _WIDE_FORM:
        raise InputError(
            "A wide CSV file has no room for kilometres. Choose the long form or an OMX file, or "
            f"untick '{run.label('KILOMETRES')}'."
        )


def _read_trip(run: Run) -> Trip:
    origins = destinations = read_places(run, "ORIGINS", "ORIGIN_ID", "origin")
    if "DESTINATIONS" in run.sources:
        destinations = read_places(run, "DESTINATIONS", "DESTINATION_ID", "destination")
    name_strays(run, origins, destinations)
    return Trip(origins, destinations)


def _kilometres(run: Run, trip: Trip, joined: Joined | None, progress: Progress) -> Array:
    if joined is None:
        origins, destinations = trip.origins.ground(), trip.destinations.ground()
        return straight_kilometres(origins, destinations, run.number("DETOUR"))
    leg = Leg(joined.indices(trip.origins), joined.indices(trip.destinations))
    return road_kilometres(joined.layer.roads, joined.network, leg, progress)


def _summarise(run: Run, trip: Trip, minutes: Array) -> int:
    """Returns the number of pairs with no path."""
    found = np.isfinite(minutes)
    no_path = int(minutes.size - found.sum())
    run.summary.append(
        f"Times from {trip.origins.describe()} to {trip.destinations.describe()}. "
        f"Roads: {roads_in_words(run.record)}. "
        f"The longest is {minutes.max(where=found, initial=0):.1f} minutes; "
        f"{counted(no_path, 'pair')} with no path."
    )
    return no_path


class Algorithm(Tool):
    """Finds the quickest time by road from every origin to every destination.

    Places join the nearest point of the main road network and pay for the way there. One-way
    roads, speeds and OpenStreetMap tags are understood, and the layers may be in any CRS.

    A pair with no path has an empty cell; the network diagnostics show why. The siting tools
    take the file as their first or second leg. OMX needs the library h5py.
    """

    def define(self, form: Form) -> None:
        tip = "Points, polygons, or a table with coordinate columns."
        form.layer("ORIGINS", "Origins", tip)
        form.field("ORIGIN_ID", "Origin id", "Guessed if left empty.", "ORIGINS")
        form.layer("DESTINATIONS", "Destinations (default: the origins)", tip, optional=True)
        form.field("DESTINATION_ID", "Destination id", "Guessed if left empty.", "DESTINATIONS")
        form.file_output("OUTPUT", "Matrix", "Minutes.", "CSV (*.csv);;Open Matrix (*.omx)")
        define_travel(form)
        form.choice(
            "FORM",
            "Form of a CSV file",
            "Long suits joins and databases; wide is smaller and suits spreadsheets.",
            ("Long: origin, destination, minutes", "Wide: a column for each destination"),
        )
        form.flag(
            "KILOMETRES",
            "Add kilometres beside the minutes",
            "The length of the quickest path, with the way to and from the roads: a column of a "
            "long CSV file, or a second matrix in OMX. Slower on large networks.",
        )
        form.number_result("NO_PATH", "Pairs with no path")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        _check_format(run, outputs)
        outputs.plan_file("OUTPUT/record", sidecar_of(outputs.path("OUTPUT")), is_sidecar)
        trip = _read_trip(run)
        times_end = 0.2 if run.flag("KILOMETRES") else 0.6
        times = find_times(run, outputs, [trip], run.step("Finding travel times", 0.05, times_end))
        minutes, kilometres = times.minutes[0], None
        if run.flag("KILOMETRES"):
            progress = run.step("Measuring the paths", times_end, 0.6)
            kilometres = _kilometres(run, trip, times.joined, progress)

        path, wide = outputs.scratch("OUTPUT"), run.choice("FORM") == _WIDE_FORM
        progress = run.step("Writing the matrix", 0.6, 0.98)
        origins, destinations = trip.origins.ids, trip.destinations.ids
        write_matrix(path, minutes, origins, destinations, wide, progress, kilometres)
        write_sidecar(outputs.scratch("OUTPUT/record"), run.record, path.stat().st_size)
        return {"NO_PATH": _summarise(run, trip, minutes)}
