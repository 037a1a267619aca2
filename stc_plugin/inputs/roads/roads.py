"""The one way that a line layer becomes roads with times and directions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....solver.arrays import Array, run_starts
from ....solver.errors import InputError, counted, listed
from ....solver.formats.tables import Table
from ....solver.limits import MAX_LINKS, check_count, check_memory
from ....solver.network.roads import Lines
from ....solver.progress import Progress
from ....solver.record.record import Conditions, Counted
from ....solver.ways.assembly import Assembled, assemble_roads
from ....solver.ways.closures import lay_closures
from ....solver.ways.fields import NAMES, TIMES, wanted_fields
from ....solver.ways.parts import cut_at_rules
from ....solver.ways.tagged import credit_of
from ...run import Run
from ..layers.geometry import Frame
from ..layers.reader import Reader
from ..places.own_layers import warn_of_drawn_roads
from .choices import read_choices
from .closed_ways import with_closed_ways
from .obstacles import read_closures, with_node_tags
from .recording import road_reading

_BYTES_PER_FEATURE = 1500


@dataclass(frozen=True)
class RoadLayer(Assembled):
    reader: Reader
    frame: Frame
    points: Array
    """The roads' vertices in the layer's own CRS."""
    table: Table
    feature: Array
    """(L,) the table row that each line is from."""

    @property
    def names(self) -> list[str]:
        """(L,) each line's street name or route number, or ''."""
        names = [""] * len(self.table)
        for field in filter(None, map(self.table.find, NAMES)):
            names = [name or other for name, other in zip(names, self.table.ids(field, False))]
        return [names[row] for row in self.feature.tolist()]

    @property
    def counted(self) -> Counted:
        used = np.unique(self.feature[self.roads.forward | self.roads.backward])
        features = {self.table.row_numbers[row] for row in used.tolist()}
        return Counted(self.reader.source.name, len(features))


def _check_lines(run: Run, table: Table, lines: Lines) -> None:
    if not len(lines.feature):
        raise InputError(f"{table.name} has no lines.")
    if len(run_starts(lines.feature)) < len(table):
        lineless = np.setdiff1d(np.arange(len(table), dtype=np.intp), lines.feature)
        skipped = [table.row_numbers[row] for row in lineless]
        run.warn(f"Skipped {counted(len(skipped), 'road')} with no line: {listed(skipped)}.")


def read_roads(
    run: Run,
    reader: Reader,
    progress: Progress,
    extra_fields: tuple[str | None, ...] = (),
    time_guesses: tuple[str, ...] = TIMES,
) -> RoadLayer:
    remedy = "Clip the roads to the study area, or drop minor ones."
    check_count(reader.count, MAX_LINKS, f"Features in {reader.name}", remedy)
    check_memory(_BYTES_PER_FEATURE * reader.count, f"Reading {reader.name}", remedy)
    warn_of_drawn_roads(reader)
    choices = read_choices(run, reader, time_guesses)
    fields = [*wanted_fields(reader.header, choices), *extra_fields]
    table, lines, crs = reader.read_lines(fields, progress.part(0, 0.4))
    frame = Frame.of(run, crs, reader.name)
    _check_lines(run, table, lines)
    table, lines = cut_at_rules(table, lines, choices, frame.to_ground, progress)
    if choices.is_osm is not False:
        table, lines = with_closed_ways(reader.source, table, lines, progress)
    top_kmh = None
    if "CLOSURES" in run.sources:
        unit_metres = frame.unit_metres(lines.points)
        lines, top_kmh = lay_closures(lines, read_closures(run, frame), unit_metres, progress)

    on_ground = lines._replace(points=frame.to_ground(lines.points, progress.part(0.4, 0.8)))
    made = assemble_roads(table, on_ground, choices, progress.part(0.8, 1), top_kmh)
    if made.roads.is_noded:
        run.record.add_credit(made.source.credit)
        roads = with_node_tags(made.roads, reader.source, frame, choices, progress)
        made = replace(made, roads=roads)
    elif choices.is_osm is False:
        run.record.add_credit(credit_of(table, progress.quiet()))
    run.record.travel.reading = road_reading(run, choices, made)
    closures = run.sources["CLOSURES"].name if "CLOSURES" in run.sources else ""
    conditions = Conditions(*choices.lorry, choices.congestion, closures)
    if conditions != Conditions():
        run.record.travel.conditions = conditions
    return RoadLayer(
        **vars(made),
        reader=reader,
        frame=frame,
        points=lines.points,
        table=table,
        feature=lines.feature,
    )
