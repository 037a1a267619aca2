"""The optional layer of water, which is cut out of areas and surfaces."""

from __future__ import annotations

from ....solver.arrays import Array
from ...run import Run
from ..layers.geometry import Frame
from ..parameters import POLYGONS, Form
from ..places.places import read_polygons


def define_water(form: Form, tip: str) -> None:
    form.layer("WATER", "Water", tip, POLYGONS, optional=True)


def read_water(run: Run, frame: Frame) -> list[list[Array]]:
    """Its polygons in the frame's CRS; none if no layer is given."""
    return read_polygons(run, "WATER", frame) if "WATER" in run.sources else []
