"""Ranked plots as a layer, and in the log."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ....solver.arrays import Array
from ....solver.errors import counted, figure
from ....solver.surface.plot_ranks import PlotRanks
from ...files.attributes import with_attributes
from ...files.outputs import Outputs
from ...files.vectors import Features
from ...inputs.land.rated_plots import PlotsToRank
from ...run import Run
from .. import depths
from . import price_styles

_NAMED_PLOTS = 5
# What the field `unranked` says, and the log's sentence for it.
_UNRANKED = {
    "on excluded land": "Not ranked, on excluded land: {plots}.",
    "outside the surface": "Not ranked, outside the surface: {plots}.",
    "price unknown": "Not ranked, price unknown: {plots}.",
}


def _state_ranks(
    run: Run, names: list[str], ranks: PlotRanks, utilisation: Array, price: Array, reasons: Array
) -> None:
    count = int(np.isfinite(ranks.rank).sum())
    best = [
        f"{names[plot]} (utilisation {figure(utilisation[plot])}, price {figure(price[plot])})"
        for plot in np.argsort(ranks.rank)[: min(count, _NAMED_PLOTS)]
    ]
    if best:
        run.summary.append(f"Ranked {counted(count, 'plot')}. Best first: {'; '.join(best)}.")
    else:
        run.warn("No plot could be ranked. Check the plots' CRS and their prices.")
    for reason, sentence in _UNRANKED.items():
        if total := int((reasons == reason).sum()):
            run.summary.append(sentence.format(plots=counted(total, "plot")))


def write_ranked_plots(
    run: Run,
    outputs: Outputs,
    plots: PlotsToRank,
    ranks: PlotRanks,
    utilisation: Array,
    price: Array,
    is_excluded: Array,
) -> None:
    faults = [is_excluded, np.isnan(utilisation), np.isnan(price)]
    reasons = np.select(faults, list(_UNRANKED), default="")
    columns = {
        "rank": np.ma.masked_array(np.nan_to_num(ranks.rank), reasons != "", dtype=np.int64),
        "score": ranks.score,
        "util": utilisation,
        "price": price,
        "unranked": [reason or None for reason in reasons.tolist()],
    }
    features = Features(columns, QgsWkbTypes.Type.MultiPolygon, plots.wkb, plots.frame.crs)
    # The sites of the same run carry fields too, and the layers share one record.
    carried = run.record.inputs.carried_fields if "SITES" in run.sources else []
    features = with_attributes(run, features, plots.table)
    run.record.inputs.carried_fields = [*carried, *run.record.inputs.carried_fields]
    style = price_styles.ranked_plots
    outputs.layer("RANKED_PLOTS", features, "Ranked plots", style, depths.RANKED_PLOTS)
    _state_ranks(run, plots.names, ranks, utilisation, price, reasons)
