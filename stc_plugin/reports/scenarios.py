"""The report on compared scenarios."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...solver.errors import counted
from ...solver.siting.scenarios.compare import Comparison
from ..maps.scenario_maps import MARKED, ScenarioMaps, draw_scenarios
from ..run import Run
from .charts import chart
from .content import Report, Tone


def scenario_report(
    run: Run, comparison: Comparison, ids: Sequence[str], top: int, maps: ScenarioMaps
) -> Report:
    report, share = Report("Sites across scenarios", run.record), comparison.top_share
    always = counted(int((share == 1).sum()), "site") if share.max() == 1 else "no site"
    report.say(
        f"{counted(int((share > 0).sum()), 'site')} reached the top {top} in at least one of "
        f"{counted(len(comparison.scenarios), 'scenario')}, and {always} did in every one. "
        "Neighbours can take turns at the top, so judge areas on the maps as well as single sites.",
        tone=Tone.LEAD,
    )
    report.cautions()
    report.heading("The most robust sites")
    ranks = comparison.best_rank, comparison.median_rank, comparison.worst_rank
    rows = [
        (ids[site], f"{share[site]:.0%}", *(f"{rank[site]:,.10g}" for rank in ranks))
        for site in comparison.order[: int(np.clip(top, 15, 50))]
    ]
    report.table(("Site", f"In the top {top}", "Best rank", "Median rank", "Worst rank"), rows)
    report.heading("Maps on one scale")
    draw = partial(draw_scenarios, comparison, maps)
    report.add(chart("Thermal maps of the scenarios", draw, run.progress))
    report.say(
        f"{len(maps.surfaces)} of the {len(comparison.scenarios):,} scenarios, chosen to span the "
        f"values. Numbers are each scenario's best {MARKED} ranks, triangles are suppliers, and "
        "north is up."
    )
    report.settings()
    return report
