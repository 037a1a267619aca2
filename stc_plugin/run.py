"""One run of a tool: its parameter values, its log, and the record of its result."""

from __future__ import annotations

import math
import re
from copy import deepcopy
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ..solver.errors import InputError, figure
from ..solver.progress import Progress
from ..solver.record.record import ABOUT_TRAVEL_TIMES, Caution, Record, new_run_id
from .labels import findable_label, plain_label
from .sources import RasterSource, Source


class Run:
    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        sources: dict[str, Source],
        rasters: dict[str, RasterSource],
    ) -> None:
        self.tool, self.parameters, self.context = tool, parameters, context
        self.sources, self.rasters, self.feedback = sources, rasters, feedback
        self.progress = Progress(
            self._advance, feedback.isCanceled, self.note, self.warn, self._record_guess
        )
        self.inputs: list[Source | RasterSource] = [*sources.values(), *rasters.values()]
        self.record = Record(new_run_id(), tool.name(), date=date.today().isoformat())
        """Filled in as the run goes, and stored with every output."""
        self.summary: list[str] = []
        """The lines that the log ends with."""
        self._percent = 0.0
        self._noted: set[str] = set()
        self._warned: set[str] = set()
        for source in self.inputs:
            for credit in source.credits:
                self.record.add_credit(credit)
            for caution in source.record.unread:
                self.caution(caution)

    def _advance(self, fraction: float) -> None:
        if 100 * fraction >= min(100, self._percent + 0.5):
            self._percent = 100 * fraction
            self.feedback.setProgress(self._percent)

    def close(self) -> None:
        """Let go of the inputs, so that a later run can replace their files."""
        for source in self.sources.values():
            source.close()
        self.context = None

    def note(self, text: str) -> None:
        """A layer that is read twice is still spoken of once."""
        if text not in self._noted:
            self._noted.add(text)
            self.feedback.pushInfo(text)

    def _record_guess(self, text: str) -> None:
        if text not in self.record.inputs.guesses:
            self.record.inputs.guesses.append(text)

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.feedback.pushWarning(text)

    def step(self, title: str, start: float, end: float) -> Progress:
        """Announce a step that fills the progress bar from `start` to `end`."""
        self.progress.update(start)
        self.feedback.setProgressText(title)
        return self.progress.part(start, end)

    def caution(self, caution: Caution | None) -> None:
        """A warning that stays with the result, and so reaches every report on it."""
        if caution and caution not in self.record.cautions:
            self.warn(caution.in_full)
            self.record.add_caution(caution)

    def report_served(self, served: float, unserved: float) -> None:
        total = figure(served + unserved)
        line = f"Demand {total}: {figure(served)} served, {figure(unserved)} unserved."
        self.summary.append(line)
        self.record.outcome.unserved = unserved
        if unserved:
            self.warn(line)

    def take_over_travel_cautions(self, earlier: Record) -> None:
        """What is doubtful about roads or a matrix is doubtful about all that rests on them."""
        for caution in earlier.cautions:
            if caution.doubt in ABOUT_TRAVEL_TIMES:
                self.caution(caution)

    def note_time_limit(self, is_proven: bool) -> None:
        """The limit shaped a result only if some search ended without its proof."""
        if not is_proven:
            self.record.time_limit_seconds = self.number("TIME_LIMIT")

    def inherit(self, earlier: Record) -> None:
        """This run only redraws or overlays an earlier result, whose record it carries on."""
        own = self.record
        self.record = replace(
            deepcopy(earlier),
            run_id=own.run_id,
            tool=own.tool,
            date=own.date,
            model_run_id=earlier.origin,
            credits=own.credits,
            cautions=own.cautions,
        )
        for caution in earlier.cautions:
            self.caution(caution)

    def label(self, name: str) -> str:
        return findable_label(self.tool.parameterDefinition(name))

    def topic(self, name: str) -> str:
        """The label without the 'Or:' that ties it to the line above it in the dialog."""
        label = re.sub(r"^Or\b[^:]*: ", "", plain_label(self.tool.parameterDefinition(name)))
        return label[0].upper() + label[1:]

    def given(self, name: str) -> bool:
        value: Any = self.parameters.get(name)
        if isinstance(value, str):
            return bool(value.strip())
        is_null = hasattr(value, "isNull") and value.isNull()
        return value is not None and not is_null

    def number(self, name: str) -> float:
        value = self.tool.parameterAsDouble(self.parameters, name, self.context)
        if math.isnan(value):
            raise InputError(
                f"'{self.label(name)}' is not a number. If it comes from a calibration, the data "
                "did not determine it: type a value."
            )
        return value

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return self.tool.parameterAsInt(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        return self.tool.parameterAsEnum(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        return self.tool.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.tool.parameterAsString(self.parameters, name, self.context) or ""

    def file(self, name: str) -> Path | None:
        if not self.given(name):
            return None
        path = Path(self.tool.parameterAsFile(self.parameters, name, self.context))
        if not path.is_file():
            raise InputError(f"{self.label(name)}: there is no file {path}.")
        return path
