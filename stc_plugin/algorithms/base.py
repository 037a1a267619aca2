"""What every tool shares: the way from QGIS's call to `execute`, and from errors to the log."""

from __future__ import annotations

import inspect
from typing import Any

from qgis.core import QgsProcessingException

from ...solver.errors import Cancelled, SitingError
from ...solver.progress import Progress
from ..addresses import quoted_address
from ..catalogue import Listed
from ..files.outputs import Outputs
from ..inputs.layers.capture import capture_sources
from ..inputs.layers.saved_layers import SavedLayers
from ..inputs.layers.sheets import workbook_address
from ..inputs.parameters import Form
from ..labels import is_left_to_panel
from ..run import Run
from ..sources import is_text_file


class Tool(Listed):
    """A subclass's docstring is its help text, and its module's name is its id."""

    def __init__(self) -> None:
        super().__init__()
        self.key = type(self).__module__.rpartition(".")[2]

    def define(self, form: Form) -> None:
        raise NotImplementedError

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, hand layers and files to `outputs`, and return any other results."""
        raise NotImplementedError

    def initAlgorithm(self, config: Any = None) -> None:
        form = Form(self)
        self.define(form)
        form.finish()

    def shortHelpString(self) -> str:
        paragraphs = inspect.cleandoc(type(self).__doc__ or "").split("\n\n")
        return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def shortDescription(self) -> str:
        return self.shortHelpString().partition("\n")[0]

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        try:
            saved = SavedLayers(parameters, context)
        except SitingError as error:
            return False, str(error)
        parameters = {name: saved.findable(name, value) for name, value in parameters.items()}
        # QGIS fails on some text tables and is slow on some workbooks; an empty layer stands in.
        checked = {
            name: "memory://None" if self._is_read_by_us(name, value) else value
            for name, value in parameters.items()
        }
        return super().checkParameterValues(checked, context)

    def _is_read_by_us(self, name: str, value: Any) -> bool:
        definition = self.parameterDefinition(name)
        is_table_file = is_text_file(value) or workbook_address(value) is not None
        is_ours = is_table_file or bool(quoted_address(value))
        return bool(definition) and definition.type() == "source" and is_ours

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        # A model or script may call this from its task, which then waits for the main thread.
        waiting = Progress(is_cancelled=feedback.isCanceled)
        try:
            self._sources = capture_sources(self, parameters, context, waiting)
        except Cancelled as error:
            feedback.reportError(str(error))
            return False
        except SitingError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        sources = self.__dict__.pop("_sources", None) or capture_sources(self, parameters, context)
        run = Run(self, parameters, context, feedback, *sources)
        try:
            with Outputs(run) as outputs:
                results = self.execute(run, outputs)
                results.update(outputs.commit())
        except SitingError as error:
            message = str(error)
            # The solver words its own remedies, and does not know which dialog it serves.
            has_more = any(map(is_left_to_panel, self.parameterDefinitions()))
            if has_more and not isinstance(error, Cancelled):
                run.note("The Siting panel has the settings that the Toolbox dialog leaves out.")
        except MemoryError:
            message = "The computer ran out of memory. Use fewer zones or larger cells."
        except OSError as error:
            message = f"Cannot read or write {error.filename or 'a file'}: {error.strerror}."
        else:
            run.progress.on_progress(1.0)
            for line in run.summary:
                run.note(line)
            return results
        finally:
            run.close()
        # Raised out here so that QGIS shows the message alone, with no chained traceback.
        raise QgsProcessingException(message)
