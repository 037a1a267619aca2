"""The report on compared scenarios."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import counted
from ...solver.siting.scenarios import Comparison, Scenario
from ...solver.surface.grid import Surface
from ..run import Run
from .charts import colour_bar, new_figure, paint, pin_labels
from .colours import BLUE, INK, Scale
from .webpage import WebPage

MARKED = 5


def _title(scenario: Scenario, has_trucks: bool) -> str:
    parts = [f"truck charge {scenario.truck_charge:.3g}"] * has_trucks
    parts.append(f"sensitivity {scenario.sensitivity:.3g}")
    draw = f"\ndemand draw {scenario.draw[1] + 1}" * bool(scenario.demand_spread)
    return ", ".join(parts).capitalize() + draw


def _maps(
    comparison: Comparison, surfaces: Sequence[Surface], sites: Array, suppliers: Array, log: bool
) -> Any:
    grid, columns = surfaces[0].grid, 3 if len(surfaces) in (3, 5, 6) else min(2, len(surfaces))
    rows, shape = -(-len(surfaces) // columns), float(np.clip(grid.rows / grid.columns, 0.4, 1.4))
    panel = min(4.4, 9 / columns) * shape + 0.55
    height = rows * panel + 1.1
    figure = new_figure(9, height, 130)
    scale = Scale.of(np.concatenate([surface.values.ravel() for surface in surfaces]), log)
    km = 10 ** np.floor(np.log10(grid.columns * grid.cell_metres[0] / 3000))
    # The frame takes in suppliers near the surface, but a distant port must not shrink the map.
    size, sources = np.array([grid.columns, grid.rows]), grid.to_cells(suppliers)
    near = np.vstack([(0, 0), size, sources[(np.abs(sources / size - 0.5) < 0.75).all(axis=1)]])
    (left, top), (right, bottom) = near.min(axis=0) - 0.03 * size, near.max(axis=0) + 0.03 * size
    values = [(s.sensitivity, s.truck_charge) for s in comparison.scenarios]
    panels = sorted(zip(comparison.shown, surfaces), key=lambda pair: values[pair[0]])
    for slot, (index, surface) in enumerate(panels):
        row, column = divmod(slot, columns)
        box = (
            column / columns + 0.01,
            1 - (row + 1) * panel / height,
            1 / columns - 0.02,
            (panel - 0.5) / height,
        )
        axes = figure.add_axes(box)
        colours = np.dstack(
            [paint(scale, scale.fraction(surface.values)), np.isfinite(surface.values)]
        )
        axes.imshow(colours, extent=(0, grid.columns, grid.rows, 0))
        axes.scatter(*sources.T, marker="^", s=28, c=BLUE, edgecolors="w", linewidths=0.5)
        bar, low = 1000 * km / grid.cell_metres[0], bottom + 0.01 * grid.rows
        axes.plot([0, bar], [low, low], color=INK, linewidth=1.5)
        axes.annotate(
            f"{km:g} km", (bar, low), (4, 0), textcoords="offset points", fontsize=7, va="center"
        )
        axes.set_title(_title(comparison.scenarios[index], len(suppliers) > 0), fontsize=9)
        axes.set_axis_off()
        axes.set(xlim=(left, right), ylim=(low + 0.03 * grid.rows, top))
        axes.apply_aspect()
        best = grid.to_cells(sites[np.argsort(comparison.ranks[index])[:MARKED]])
        pin_labels(axes, best, [str(rank + 1) for rank in range(len(best))], axes.bbox, 0.8)
    colour_bar(figure, (0.15, 0.5 / height, 0.7, 0.14 / height), scale, "Utilisation")
    return figure


def write_scenario_report(
    run: Run,
    path: Path,
    comparison: Comparison,
    ids: Sequence[str],
    top: int,
    surfaces: Sequence[Surface],
    points: tuple[Array, Array],
    log: bool,
) -> None:
    """`points` are the sites and the suppliers, in the surfaces' CRS."""
    page, share = WebPage(run, "Sites across scenarios"), comparison.top_share
    always = counted(int((share == 1).sum()), "site") if share.max() == 1 else "no site"
    page.paragraph(
        f"{counted(int((share > 0).sum()), 'site')} reached the top {top} in at least one of "
        f"{counted(len(comparison.scenarios), 'scenario')}, and {always} did in every one. "
        "Neighbours can take turns at the top, so judge areas on the maps as well as single sites.",
        lead=True,
    )
    page.heading("The most robust sites")
    page.table(
        ("Site", f"In the top {top}", "Best rank", "Median rank", "Worst rank"),
        (
            (
                ids[k],
                f"{share[k]:.0%}",
                *(
                    f"{ranks[k]:,.10g}"
                    for ranks in (
                        comparison.best_rank,
                        comparison.median_rank,
                        comparison.worst_rank,
                    )
                ),
            )
            for k in comparison.order[: max(15, min(top, 50))]
        ),
    )
    page.heading("Maps on one scale")
    page.chart("Thermal maps of the scenarios", lambda: _maps(comparison, surfaces, *points, log))
    page.paragraph(
        f"{len(surfaces)} of the {len(comparison.scenarios):,} scenarios, chosen to span the "
        f"values. Numbers are each scenario's best {MARKED} ranks, triangles are suppliers, and "
        "north is up."
    )
    page.write(path)
