"""Checking a run's destinations against the rule, with nothing written."""

from __future__ import annotations

import os

from ...solver.errors import InputError
from ..run import Run
from .outputs import Outputs
from .rule import IsOwn, Rule
from .stage import Slot, Stage
from .targets import Target


class _Claims(Stage):
    def add(self, name: str, target: Target, is_layer: bool, is_own: IsOwn | None = None) -> Slot:
        folder = target.path.absolute().parent
        nearest = next((path for path in (folder, *folder.parents) if path.exists()), None)
        if nearest is None or not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"Cannot write to {folder}. Choose another folder.")
        if is_own:
            self.rule.claim_unnamed(target, is_own)
        else:
            self.rule.claim_named(target)
        self.slots[name] = Slot(target, folder, is_layer, bool(is_own))
        return self.slots[name]


class Rehearsal(Outputs):
    """Only for planning files, which it refuses as a run would."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._stage = _Claims(Rule(run), run.warn)
