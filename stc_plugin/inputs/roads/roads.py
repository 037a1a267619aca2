"""The one way that a line layer becomes roads with times and directions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....solver.arrays import Array, run_starts
from ....solver.errors import InputError, counted, listed
from ....solver.formats.tables import Table
from ....solver.limits import MAX_LINKS, check_count, check_memory
from ....solver.network.roads import Lines
from ....solver.progress import Progress
from ....solver.record.record import Counted
from ....solver.ways.assembly import Assembled, assemble_roads
from ....solver.ways.closures import lay_closures
from ....solver.ways.fields import NAMES, TIMES, wanted_fields
from ....solver.ways.modes import Mode
from ....solver.ways.parts import cut_at_rules
from ....solver.ways.tagged import credit_of
from ...run import Run
from ..layers.geometry import Frame
from ..layers.reader import Reader
from ..places.own_layers import warn_of_drawn_roads
from .choices import read_choices
from .closed_ways import with_closed_ways
from .obstacles import read_closures, with_node_tags
from .recording import record_settings

_BYTES_PER_FEATURE = 1500


@dataclass(frozen=True)
class RoadLayer(Assembled):
    mode: Mode
    reader: Reader
    frame: Frame
    points: Array
    """The roads' vertices in the layer's own CRS."""
    table: Table
    feature: Array
    """(L,) the table row that each line is from."""

    @cached_property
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
    modes: Sequence[Mode],
    progress: Progress,
    extra_fields: tuple[str | None, ...] = (),
    time_guesses: tuple[str, ...] = TIMES,
) -> list[RoadLayer]:
    """The layer, read once, as the roads of each mode. That of a haul must be last."""
    remedy = "Clip the roads to the study area, or drop minor ones."
    check_count(reader.count, MAX_LINKS, f"Features in {reader.name}", remedy)
    check_memory(_BYTES_PER_FEATURE * reader.count, f"Reading {reader.name}", remedy)
    warn_of_drawn_roads(reader)
    each_mode = [read_choices(run, reader, mode, time_guesses) for mode in modes]
    wanted = [name for choices in each_mode for name in wanted_fields(reader.header, choices)]
    fields = [*dict.fromkeys(wanted), *extra_fields]
    table, lines, crs = reader.read_lines(fields, progress.part(0, 0.4))
    frame = Frame.of(run, crs, reader.name)
    _check_lines(run, table, lines)
    table, lines = cut_at_rules(table, lines, each_mode[0], frame.to_ground, progress)
    if each_mode[0].is_osm is not False:
        table, lines = with_closed_ways(reader.source, table, lines, progress)
    top_kmh = None
    if "CLOSURES" in run.sources:
        unit_metres = frame.unit_metres(lines.points)
        lines, top_kmh = lay_closures(lines, read_closures(run, frame), unit_metres, progress)

    on_ground = lines._replace(points=frame.to_ground(lines.points, progress.part(0.4, 0.8)))
    readings = []
    for index, choices in enumerate(each_mode):
        part = progress.part(0.8, 1).part(index / len(modes), (index + 1) / len(modes))
        if index:
            run.note("The haul from the suppliers is by lorry, so the roads are read for it too.")
        made = assemble_roads(table, on_ground, choices, part, top_kmh)
        if made.roads.is_noded:
            run.record.add_credit(made.source.credit)
            roads = with_node_tags(made.roads, reader.source, frame, choices, progress)
            made = replace(made, roads=roads)
        elif choices.is_osm is False:
            run.record.add_credit(credit_of(table, progress.quiet()))
        readings.append((choices, made))
    record_settings(run, readings)
    return [
        RoadLayer(
            **vars(made),
            mode=choices.mode,
            reader=reader,
            frame=frame,
            points=lines.points,
            table=table,
            feature=lines.feature,
        )
        for choices, made in readings
    ]
