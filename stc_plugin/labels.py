"""What a parameter is called outside the Toolbox dialog."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition

# Keys of a parameter's metadata.
PLAIN_LABEL = "stc_label"
PANEL_SECTION = "stc_panel_section"


def plain_label(definition: QgsProcessingParameterDefinition) -> str:
    """The label without the heading that it has under Advanced."""
    return str(definition.metadata().get(PLAIN_LABEL, definition.description()))


def is_left_to_panel(definition: QgsProcessingParameterDefinition) -> bool:
    return PANEL_SECTION in definition.metadata()


def findable_label(definition: QgsProcessingParameterDefinition) -> str:
    """For a message. If the dialog leaves the parameter out, this says where it is."""
    if not is_left_to_panel(definition):
        return plain_label(definition)
    return f"Siting panel → {definition.metadata()[PANEL_SECTION]} → {plain_label(definition)}"
