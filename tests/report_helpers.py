"""Running a tool for what its report says, as data, with no page, map or picture drawn."""

import zipfile
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pytest
from matplotlib.figure import Figure
from qgis.core import QgsProcessingContext
from qgis_helpers import run
from stc_siting.solver.surface import grid
from stc_siting.stc_plugin.algorithms import planningreport
from stc_siting.stc_plugin.algorithms.steps import study_folder
from stc_siting.stc_plugin.reports import mountains
from stc_siting.stc_plugin.reports.content import Facts, Heading, Paragraph, Report, Table
from stc_siting.stc_plugin.reports.paper.printer import Printer


@dataclass
class Content:
    """A report, or a part of one, and the results of the run that made it."""

    report: Report
    result: dict

    def _part(self, blocks):
        return Content(replace(self.report, blocks=blocks), self.result)

    def blocks(self, kind):
        return [block for block in self.report.blocks if isinstance(block, kind)]

    @property
    def text(self):
        """All the words on one line, with a table's cells row by row."""
        return " ".join(" ".join(self.report.texts()).split())

    @property
    def headings(self):
        return [heading.text for heading in self.blocks(Heading)]

    def paragraphs(self, tone=None):
        return [one.text for one in self.blocks(Paragraph) if tone in (None, one.tone)]

    @property
    def facts(self):
        """The settings, by name."""
        return {name: text for facts in self.blocks(Facts) for name, text in facts.values.items()}

    @property
    def page_one(self):
        """What comes before the first heading that starts a page."""
        blocks = []
        for block in self.report.blocks:
            if isinstance(block, Heading) and block.starts_page:
                break
            blocks.append(block)
        return self._part(blocks)

    def section(self, title):
        """What stands under the one heading that begins so, up to the next heading."""
        matching = [heading for heading in self.blocks(Heading) if heading.text.startswith(title)]
        assert len(matching) == 1, (title, self.headings)
        blocks = []
        for block in self.report.blocks[self.report.blocks.index(matching[0]) + 1 :]:
            if isinstance(block, Heading):
                break
            blocks.append(block)
        return self._part(blocks)

    def table(self, *titles):
        """The one table that has these columns, as a dictionary for each row."""
        tables = self.blocks(Table)
        matching = [table for table in tables if set(titles) <= set(table.header)]
        assert len(matching) == 1, (titles, [table.header for table in tables])
        return [dict(zip(matching[0].header, row)) for row in matching[0].rows]

    def row(self, label):
        """The other cells of the one row, of any table, whose first cell is this."""
        rows = [row for table in self.blocks(Table) for row in table.rows]
        matching = [row for row in rows if row[0] == label]
        assert len(matching) == 1, (label, [row[0] for row in rows])
        return list(matching[0][1:])


def _write_empty_pdf(_printer, path, *_):
    """The least that passes for a whole PDF."""
    path.write_bytes(b"%PDF-1.4\nstartxref\n0\n%%EOF\n")
    return 1


def write_empty_project(_printer, path, *_):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("study.qgs", "<qgis></qgis>")


@contextmanager
def nothing_drawn(has_document=False):
    """Gives the list of the reports that are made meanwhile. Their layers are still written."""
    reports, start_report = [], Report.__init__

    def start_and_keep(report, *arguments, **options):
        start_report(report, *arguments, **options)
        reports.append(report)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Report, "__init__", start_and_keep)
        patch.setattr(Printer, "__enter__", lambda printer: printer)
        patch.setattr(Printer, "__exit__", lambda *_: None)
        patch.setattr(Printer, "write_pages", _write_empty_pdf)
        patch.setattr(Printer, "write_project", write_empty_project)
        patch.setattr(Printer, "draw_maps", lambda *_: b"")
        patch.setattr(study_folder, "write_maps", lambda *_: None)
        if not has_document:
            patch.setattr(study_folder, "write_document", lambda *_: None)
        patch.setattr(study_folder, "write_tables", lambda *_: None)
        patch.setattr(planningreport, "leave_in_project", lambda *_: None)
        patch.setattr(mountains, "draw_picture", lambda *_: None)
        patch.setattr(Figure, "savefig", lambda *_, **__: None)
        yield reports


def report_of(tool, **parameters):
    """The report goes to a temporary place, unless the parameters name one."""
    place = {"sitingstudy": "FOLDER", "planningreport": "OUTPUT"}.get(tool, "REPORT")
    parameters.setdefault(place, "TEMPORARY_OUTPUT")
    with nothing_drawn() as reports:
        result = run(tool, **parameters)
    (report,) = reports
    return Content(report, result)


def study(**parameters):
    """With no project to load its layers into, and a coarse surface unless CELL_SIZE is given.

    Either would take as long as the rest of the study.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "AUTOMATIC_CELLS", 100)
        return report_of("sitingstudy", context=QgsProcessingContext(), **parameters)
