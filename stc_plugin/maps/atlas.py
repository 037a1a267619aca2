"""The layers that a report's maps show, by key.

Inputs may be temporary, and need styles of their own, so a report keeps copies with its file.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Callable

from qgis.core import QgsMapLayer

from ...solver.surface.grid import Surface
from ..files.outputs import Outputs, Style
from ..files.vectors import Features
from .project import open_file

Where = Callable[[str], "str | Path"]
"""From an output's name to what opens it."""


class Atlas:
    def __init__(self, outputs: Outputs, output_name: Callable[[str], str]) -> None:
        """`output_name` gives the planned output in which a key's layer is stored."""
        self._outputs, self._output_name = outputs, output_name
        self._openers: dict[str, Callable[[Where], QgsMapLayer]] = {}

    def add(self, key: str, content: Features | Surface, title: str, style: Style | None) -> None:
        name = self._output_name(key)
        self._outputs.write_now(name, content, title, style)
        self._openers[key] = lambda where: open_file(where(name), title)

    def refer(self, key: str, opener: Callable[[], QgsMapLayer]) -> None:
        """A layer that stays where it is."""
        self._openers[key] = lambda _: opener()

    def having(self, *keys: str) -> list[str]:
        """Those of these keys that have a layer."""
        return [key for key in keys if key in self._openers]

    def scratch_openers(self) -> dict[str, Callable[[], QgsMapLayer]]:
        """For the main thread to call, before the outputs are in place."""
        where = self._outputs.scratch_address
        return {key: partial(opener, where) for key, opener in self._openers.items()}

    def open_in_place(self) -> dict[str, QgsMapLayer]:
        return {key: opener(self._outputs.address) for key, opener in self._openers.items()}
