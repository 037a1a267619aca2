"""What a parameter is called outside the Toolbox dialog."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition

# Keys of a parameter's metadata.
PLAIN_LABEL = "stc_label"
PANEL_SECTION = "stc_panel_section"


def plain_label(definition: QgsProcessingParameterDefinition) -> str:
    """The label without the heading that it has under Advanced."""
    return str(definition.metadata().get(PLAIN_LABEL, definition.description()))


def findable_label(definition: QgsProcessingParameterDefinition) -> str:
    """For a message. If the dialog leaves the parameter out, this says where it is."""
    label, section = plain_label(definition), definition.metadata().get(PANEL_SECTION)
    return f"Siting panel → {section} → {label}" if section else label
