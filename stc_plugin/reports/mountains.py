"""The mountain view, as a part of a report."""

from __future__ import annotations

import io

from ...solver.errors import Cancelled
from ...solver.progress import Progress
from ..maps.mountain.picture import USUAL_BEARING, draw_picture
from ..maps.mountain.relief import Relief
from .content import Picture

TITLE = "Mountain view"
# A page shows it smaller than it is drawn, at about 230 dots an inch.
_DPI = 180


def mountain_picture(relief: Relief, progress: Progress) -> Picture | None:
    """None if it cannot be drawn: the rest of a report is still worth having."""
    file = io.BytesIO()
    try:
        draw_picture(file, relief, "", USUAL_BEARING, progress, _DPI)
    except Cancelled:
        raise
    except Exception as error:
        progress.warn(f"The report has no mountain view: {error}")
        return None
    return Picture(TITLE, file.getvalue(), [relief.quantity, *relief.site_labels])
