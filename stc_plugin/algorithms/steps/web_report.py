"""The report of a tool that writes it as a web page alone."""

from __future__ import annotations

from ...files.outputs import Outputs
from ...maps.lettering import warn_of_missing_fonts
from ...reports.content import Report
from ...reports.web import write_web_page


def write_web_report(outputs: Outputs, report: Report) -> None:
    warn_of_missing_fonts(report.texts(), outputs.run.progress)
    write_web_page(outputs.scratch("REPORT"), report)
