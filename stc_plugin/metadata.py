"""A record in a layer's metadata: as data in a link, and as readable lines in the history."""

from __future__ import annotations

from qgis.core import QgsLayerMetadata

from ..solver.errors import InputError
from ..solver.study import format_1, lines, storage
from ..solver.study.record import Caution, Doubt, Record

MADE_BY = "Made by STC Siting"
"""How the abstract begins."""
_LINK_NAME = "STC Siting record"


def write_record(metadata: QgsLayerMetadata, record: Record, tool_title: str) -> None:
    history = lines.history(record)
    link = QgsLayerMetadata.Link(_LINK_NAME, "JSON", f"urn:stc-siting:run:{record.run_id}")
    link.description = storage.to_json(record)
    metadata.setLinks([link])
    metadata.setAbstract("\n".join([f"{MADE_BY}: {tool_title}.", *history]))
    metadata.setHistory(history)
    metadata.setRights(record.credits)


def read_record(metadata: QgsLayerMetadata) -> Record:
    """A layer of format 1, or one that is not ours, gives what its history says."""
    written = format_1.migrate(metadata.history())
    stored = [link.description for link in metadata.links() if link.name == _LINK_NAME]
    if not stored:
        return written
    try:
        record = storage.from_json(stored[0])
    except InputError as error:
        text = (
            f"The settings of '{metadata.title()}' are taken from its history, as {error}. Its "
            "goal, units and other settings may be missing."
        )
        written.add_caution(Caution(Doubt.UNREAD_RECORD, text))
        return written
    # Lines that the user has added to the history are shown too.
    ours = lines.settings(record) | lines.guesses(record)
    record.remarks |= {name: text for name, text in written.remarks.items() if name not in ours}
    return record
