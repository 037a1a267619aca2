"""The thermal maps of several scenarios, side by side on one colour scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.siting.scenarios.compare import Comparison, Scenario
from ...solver.surface.edge import nearest_inside
from ...solver.surface.grid import Grid, Surface
from .colours import BLUE, INK, Scale
from .figures import colour_bar, new_figure, paint, pin_labels

MARKED = 5
_WIDTH_INCHES = 9


@dataclass(frozen=True)
class ScenarioMaps:
    """A surface for each of a comparison's shown scenarios, with points in their CRS."""

    surfaces: list[Surface]
    sites: Array
    suppliers: Array
    is_log: bool


def _title(scenario: Scenario, has_suppliers: bool) -> str:
    title = f"Sensitivity {scenario.sensitivity:.3g}"
    if has_suppliers:
        title = f"Truck charge {scenario.truck_charge:.3g}, sensitivity {scenario.sensitivity:.3g}"
    if scenario.demand_spread:
        title += f"\ndemand draw {scenario.draw[1] + 1}"
    return title


def _frame(grid: Grid, supplier_cells: Array) -> tuple[Array, Array]:
    """The corners, in cells. They take in suppliers nearby, but no distant port."""
    size = np.array([grid.columns, grid.rows])
    is_near = (np.abs(supplier_cells / size - 0.5) < 0.75).all(axis=1)
    shown = np.vstack([(0, 0), size, supplier_cells[is_near]])
    return shown.min(axis=0) - 0.03 * size, shown.max(axis=0) + 0.03 * size


def _draw_panel(axes: Any, surface: Surface, scale: Scale, suppliers: Array) -> None:
    grid = surface.grid
    supplier_cells = grid.to_cells(suppliers)
    (left, top), (right, bottom) = _frame(grid, supplier_cells)
    inside = np.isfinite(surface.values)
    colours = paint(scale, scale.fraction(surface.values[nearest_inside(inside)]))
    extent = (0, grid.columns, grid.rows, 0)
    axes.imshow(np.dstack([colours, inside]), extent=extent, interpolation="bilinear")
    axes.scatter(*supplier_cells.T, marker="^", s=28, c=BLUE, edgecolors="w", linewidths=0.5)
    bar_km = 10 ** np.floor(np.log10(grid.columns * grid.cell_metres[0] / 3000))
    bar_cells, bar_row = 1000 * bar_km / grid.cell_metres[0], bottom + 0.01 * grid.rows
    axes.plot([0, bar_cells], [bar_row, bar_row], color=INK, linewidth=1.5)
    bar_end = (bar_cells, bar_row)
    axes.annotate(
        f"{bar_km:g} km", bar_end, (4, 0), textcoords="offset points", fontsize=7, va="center"
    )
    axes.set_axis_off()
    axes.set(xlim=(left, right), ylim=(bar_row + 0.03 * grid.rows, top))
    axes.apply_aspect()


def draw_scenarios(comparison: Comparison, maps: ScenarioMaps) -> Any:
    """A Matplotlib figure."""
    count, grid = len(maps.surfaces), maps.surfaces[0].grid
    columns = 3 if count in (3, 5, 6) else min(2, count)
    rows = -(-count // columns)
    tallness = float(np.clip(grid.rows / grid.columns, 0.4, 1.4))
    panel_inches = min(4.4, _WIDTH_INCHES / columns) * tallness + 0.55
    height_inches = rows * panel_inches + 1.1
    figure = new_figure(_WIDTH_INCHES, height_inches, 130)
    every_cell = np.concatenate([surface.values.ravel() for surface in maps.surfaces])
    scale = Scale.of(every_cell, maps.is_log)
    values = [(s.sensitivity, s.truck_charge) for s in comparison.scenarios]
    panels = sorted(zip(comparison.shown, maps.surfaces), key=lambda panel: values[panel[0]])
    for slot, (index, surface) in enumerate(panels):
        row, column = divmod(slot, columns)
        left, bottom = column / columns + 0.01, 1 - (row + 1) * panel_inches / height_inches
        width, height = 1 / columns - 0.02, (panel_inches - 0.5) / height_inches
        axes = figure.add_axes((left, bottom, width, height))
        axes.set_title(_title(comparison.scenarios[index], len(maps.suppliers) > 0), fontsize=9)
        _draw_panel(axes, surface, scale, maps.suppliers)
        best = grid.to_cells(maps.sites[np.argsort(comparison.ranks[index])[:MARKED]])
        pin_labels(axes, best, [str(rank + 1) for rank in range(len(best))], axes.bbox, 0.8)
    bar = (0.15, 0.5 / height_inches, 0.7, 0.14 / height_inches)
    colour_bar(figure, bar, scale, "Utilisation")
    return figure
