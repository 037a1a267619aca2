"""Cutting out of OpenStreetMap's land use what is drawn on top of it."""

from __future__ import annotations

from collections import Counter

from qgis.core import QgsGeometry, QgsSpatialIndex

from ....solver.errors import figure, listed
from ....solver.progress import Progress
from ...inputs.land.land_use import Cover, read_covers
from ...inputs.land.parcels import Parcels
from ...maps.land.plot_layers import SQUARE_METRES_PER_HECTARE, Plot
from ...run import Run
from .plot_exclusions import trim
from .plot_funnel import CRUMB_SQUARE_METRES, Funnel

# A use that is no smaller than a plot, and has this share of it, is the plot's background.
_BACKGROUND_SHARE = 0.5
_SAME_SIZE = 0.999
_OTHER_PLOT = "smaller plots"


def _is_on_top(cover: Cover, plot: Plot, shared: float) -> bool:
    if cover.is_water or cover.shape.area() < _SAME_SIZE * plot.square_metres:
        return True
    return cover.use != _OTHER_PLOT and shared < _BACKGROUND_SHARE * plot.square_metres


def cut_out_covers(run: Run, parcels: Parcels, funnel: Funnel, progress: Progress) -> None:
    """A plot inside a larger one is cut out of it too, so that no land is offered twice."""
    covers = [Cover(_OTHER_PLOT, plot.shape) for plot in funnel.plots]
    covers += read_covers(run, parcels.land_uses, funnel.ground)
    index = QgsSpatialIndex()
    for number, cover in enumerate(covers):
        index.addFeature(number, cover.shape.boundingBox())
    on_top: dict[int, list[QgsGeometry]] = {}
    lost: Counter[str] = Counter()
    restricted: dict[str, None] = {}
    for own_number, plot in enumerate(funnel.plots):
        progress.update(own_number / len(funnel.plots))
        for number in sorted(set(index.intersects(plot.box)) - {own_number}):
            cover = covers[number]
            shared = plot.shape.intersection(cover.shape).area()
            if shared < CRUMB_SQUARE_METRES:
                continue
            if _is_on_top(cover, plot, shared):
                on_top.setdefault(plot.row, []).append(cover.shape)
                lost[cover.use] += round(shared)
            elif cover.is_restricted:
                restricted[parcels.ids[plot.row]] = None
    if restricted:
        run.progress.doubt(
            f"Some areas lie in protected or military land: {listed(list(restricted))}. They were "
            "not removed for that. To remove them, give that land as excluded land."
        )
    if not on_top:
        return

    def survives(plot: Plot) -> bool:
        return plot.row not in on_top or trim(plot, on_top[plot.row])

    funnel.test("Under another land use", survives, progress.quiet())
    uses = [
        f"{use} ({figure(square_metres / SQUARE_METRES_PER_HECTARE)} ha)"
        for use, square_metres in lost.most_common()
    ]
    run.progress.guess(f"Cut out what is drawn on top of the land: {listed(uses)}.")
