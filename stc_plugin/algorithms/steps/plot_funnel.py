"""Plots on their way through the tests, and the count after each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Callable, TypeVar

from qgis.core import QgsGeometry, QgsRectangle

from ....solver.progress import Progress
from ....solver.record.record import SieveStep
from ...inputs.land.parcels import Parcels
from ...inputs.layers.ground_shapes import AREA, equal_area_frame
from ...maps.land.plot_layers import SQUARE_METRES_PER_HECTARE, Plot
from ...run import Run
from .plot_parcels import is_in_pieces, plots_on_ground, stacked_rows

T = TypeVar("T")

# Less than this is left by rounding, where two layers share an edge.
CRUMB_SQUARE_METRES = 1.0
_PLOTS_PER_UPDATE = 50


def in_turn(plots: list[T], progress: Progress) -> Iterator[T]:
    for index, plot in enumerate(plots):
        if not index % _PLOTS_PER_UPDATE:
            progress.update(index / len(plots))
        yield plot


def _pieces(shape: QgsGeometry) -> list[QgsGeometry]:
    """The largest first, and of equal ones the westernmost."""
    parts = sorted(
        (part for part in shape.asGeometryCollection() if part.type() == AREA),
        key=lambda part: (-round(part.area()), part.boundingBox().xMinimum()),
    )
    return parts[:1] + [part for part in parts[1:] if part.area() >= CRUMB_SQUARE_METRES]


class Funnel:
    def __init__(self, run: Run, parcels: Parcels, progress: Progress) -> None:
        self.ground = equal_area_frame(parcels.frame, parcels.sample_points())
        self.rejected: list[Plot] = []
        self.steps: list[SieveStep] = []
        self.measures: list[str] = []
        """The names of what the tests have measured."""
        self.plots, self.boxes = plots_on_ground(run, parcels, self.ground, progress)
        """The boxes are of the parcels, by row."""
        self.bounds = QgsRectangle(*self.boxes[:, :2].min(axis=0), *self.boxes[:, 2:].max(axis=0))
        plots = self.plots
        self._count("All land", 0)
        if not all(plot.square_metres for plot in self.plots):
            self.test("No polygon", lambda plot: plot.square_metres > 0, progress.quiet())
        if stacked := stacked_rows(parcels, plots, self.boxes, progress.quiet()):
            reason = "Same land as another parcel"
            self.test(reason, lambda plot: plot.row not in stacked, progress.quiet())

    def _count(self, test: str, removed: int) -> None:
        square_metres = sum(plot.square_metres for plot in self.plots)
        hectares = square_metres / SQUARE_METRES_PER_HECTARE
        self.steps.append(SieveStep(test, removed, len(self.plots), hectares))

    def test(self, reason: str, passes: Callable[[Plot], bool], progress: Progress) -> None:
        """Reject the plots that do not pass. `passes` may trim or measure a plot."""
        kept = []
        for plot in in_turn(self.plots, progress):
            if passes(plot):
                kept.append(plot)
            else:
                plot.reason = reason
                self.rejected.append(plot)
        removed = len(self.plots) - len(kept)
        self.plots = kept
        self._count(reason, removed)

    def split(self, progress: Progress) -> None:
        """Make each separate piece a plot, as a depot cannot stand on two."""
        plots = []
        for plot in in_turn(self.plots, progress):
            if not is_in_pieces(plot):
                plots.append(plot)
            else:
                plots += [Plot(plot.plot_id, plot.row, part, None) for part in _pieces(plot.shape)]
        has_grown = len(plots) > len(self.plots)
        self.plots = plots
        if has_grown:
            self._count("Split into separate pieces", 0)
        self._number_repeated_ids()

    def _number_repeated_ids(self) -> None:
        every = [*self.plots, *self.rejected]
        uses = Counter(plot.plot_id for plot in every)
        taken = set(uses)
        last: Counter[str] = Counter()
        for plot in every:
            stem = plot.plot_id
            if uses[stem] > 1:
                while plot.plot_id in taken:
                    last[stem] += 1
                    plot.plot_id = f"{stem}-{last[stem]}"
                taken.add(plot.plot_id)
