"""Self-contained HTML reports. Every method takes plain text and escapes it."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any, Callable

from ...solver.errors import Cancelled, SitingError
from ..run import Run
from .colours import INK

_STYLE = f"""
body {{font: 15px/1.45 system-ui, sans-serif; color: {INK}; max-width: 58rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere}}
h2 {{font-size: 1.15rem; margin-top: 1.8rem}} img {{max-width: 100%}}
table {{border-collapse: collapse; min-width: 55%}} th {{background: #dfe2ea}}
th, td {{padding: .2rem .7rem; text-align: right}} tr:nth-child(odd) td {{background: #f3f4f7}}
th:first-child, td:first-child, .words td, .words th {{text-align: left}}
.lead {{font-size: 1.08rem; border-left: 4px solid #932667; padding: .3rem .8rem}}
"""


class WebPage:
    def __init__(self, run: Run, title: str) -> None:
        self.run, self.title = run, title
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, lead: bool = False) -> None:
        self._parts.append(("<p class='lead'>" if lead else "<p>") + escape(text) + "</p>")

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], words: bool = False
    ) -> None:
        """Columns after the first are set right, unless they hold `words`."""
        lines = [
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, some in (("th", [header]), ("td", rows))
            for row in some
        ]
        self._parts.append(f"<table class='{'words' * words}'>" + "\n".join(lines) + "</table>")

    def chart(self, description: str, draw: Callable[[], Any]) -> None:
        """`draw` gives a Matplotlib figure. Without Matplotlib, the page says so."""
        picture = io.BytesIO()
        try:
            draw().savefig(picture, format="png")
        except Cancelled:
            raise
        except SitingError as error:
            self.run.warn(str(error))
            self.paragraph(f"{description}: not drawn. {error}")
            return
        data = base64.b64encode(picture.getvalue()).decode()
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">')

    def write(self, path: Path) -> None:
        """End with the run's settings and credits."""
        self.heading("Settings behind this result")
        self.table(("Setting", "Value"), self.run.settings.items(), words=True)
        if self.run.credits:
            self.paragraph("Data: " + "; ".join(dict.fromkeys(self.run.credits)))
        head = f'<meta charset="utf-8"><title>{escape(self.title)}</title><style>{_STYLE}</style>'
        body = "\n".join(self._parts)
        page = (
            f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        )
        path.write_text(page, encoding="utf-8")
