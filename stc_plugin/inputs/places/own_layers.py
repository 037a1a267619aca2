"""What is known of a layer that one of our tools made, when it comes back as an input."""

from __future__ import annotations

from collections.abc import Sequence

from ....solver.errors import counted
from ..layers.reader import Reader, Rows

# The field that such a layer begins with, and one more by which it is known.
_SUBJECTS = {"consumer": ("served", "uncovered"), "competitor": ("lost",)}


def subject_field(header: Sequence[str]) -> str | None:
    """'consumer' or 'competitor' for our layers of those, also in a copy with no record.

    Their `site_id` names the site that serves a row, not the row. Sites that were chosen from
    such a layer carry all its fields, but behind their own.
    """
    first = next((name for name in header if name != "fid"), "")
    return first if set(_SUBJECTS.get(first, ())) & set(header) else None


def each_site_once(reader: Reader, rows: Rows) -> Rows:
    """A study lists a candidate once for each site that it could replace."""
    is_of_sites = "site_id" in reader.header and not subject_field(reader.header)
    if reader.source.record.tool != "sitingstudy" or not is_of_sites or not rows.geometries:
        return rows
    first_rows: dict[tuple[str, bytes], int] = {}
    for row, site_id in enumerate(rows.table.ids("site_id", required=False)):
        first_rows.setdefault((site_id, bytes(rows.geometries[row].asWkb())), row)
    kept = list(first_rows.values())
    if repeats := len(rows.table) - len(kept):
        reader.run.note(f"{reader.name}: left out {counted(repeats, 'repeat')} of the same site.")
    return Rows(rows.table.take(kept), [rows.geometries[row] for row in kept], rows.crs)


def warn_of_lost_field(reader: Reader, role: str) -> None:
    """Some layers of a result are only for its maps, and lack what the sites were given."""
    earlier = reader.source.record.inputs.site_fields.get(role)
    if earlier and not reader.find(earlier, role) and not subject_field(reader.header):
        reader.run.warn(
            f"{reader.name} lacks '{earlier}', which was the sites' {role.replace('_', ' ')} in "
            "the run that made it. To use that again, join it from the original layer."
        )


def warn_of_drawn_roads(reader: Reader) -> None:
    """Only the tools that solve no siting model write roads to travel on."""
    if reader.source.record.inputs.consumers:
        reader.run.warn(
            f"{reader.name} was made for the map of an earlier result. Its lines lack the roads' "
            "speeds, directions and junctions, so the times will differ. Use the original roads."
        )
