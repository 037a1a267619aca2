"""The words that a layer may put on a map or in its legend."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsMapLayer, QgsVectorLayer


def _label_fields(layer: QgsVectorLayer) -> set[str]:
    labelling = layer.labeling()
    if not (layer.labelsEnabled() and labelling):
        return set()
    fields = set()
    for provider in labelling.subProviders():
        settings = labelling.settings(provider)
        if settings.isExpression:
            fields |= QgsExpression(settings.fieldName).referencedColumns()
        else:
            fields.add(settings.fieldName)
    return fields


def map_texts(layer: QgsMapLayer) -> list[str]:
    """Every value of a labelled field counts, though the map may have no room for it."""
    texts = [layer.name()]
    if not isinstance(layer, QgsVectorLayer):
        return texts
    if renderer := layer.renderer():
        texts += [entry.label() for entry in renderer.legendSymbolItems()]
    for name in sorted(_label_fields(layer)):
        index = layer.fields().lookupField(name)
        if index >= 0 and not layer.fields().at(index).isNumeric():
            texts += sorted(value for value in layer.uniqueValues(index) if isinstance(value, str))
    return texts
