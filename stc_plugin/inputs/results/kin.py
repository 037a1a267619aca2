"""The other layers of the run that made some sites, so that nobody has to pick them one by one."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ...metadata import read_record
from ...run import Run
from ...sources import Source
from ...threads import on_main_thread_with
from ..layers.capture import whole_layer
from ..places.own_layers import subject_field

KIN_FIELDS = {
    "CONSUMERS": (("demand", "served", "unserved"), ("consumer", "site_id")),
    "UNCOVERED": (("uncovered", "no_site"), ("consumer",)),
    "LOSSES": (("lost", "lost_share"), ("competitor",)),
}
"""For each role, the numeric and the text fields by which its layer is known."""


def _in_project(context: QgsProcessingContext, run_id: str) -> list[Source]:
    project = context.project()
    layers = project.mapLayers().values() if project else []
    vectors = [layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isValid()]
    return [
        whole_layer(layer, context)
        for layer in vectors
        if read_record(layer.metadata()).run_id == run_id
    ]


def _can_be_mapped(source: Source) -> bool:
    """Not if the consumers or competitors came from a plain table."""
    has_a_place = any(not one.geometry().isEmpty() for one in source.features.getFeatures())
    return has_a_place and source.features.sourceCrs().isValid()


def _roles(source: Source) -> list[str]:
    header = source.features.fields().names()
    if not (subject_field(header) and _can_be_mapped(source)):
        return []
    names = set(header)
    return [role for role, (numbers, texts) in KIN_FIELDS.items() if names >= {*numbers, *texts}]


def adopt_kin(run: Run) -> None:
    """Make them sources under their roles. The context layers are searched, then the project."""
    run_id = run.sources["SITES"].record.run_id if "SITES" in run.sources else ""
    # Beside a second result, they would make the two maps differ in more than their sites.
    is_comparison = "SECOND_SITES" in run.sources or "SECOND_SURFACE" in run.rasters
    if not run_id or is_comparison:
        return
    listed = [
        key
        for key, source in run.sources.items()
        if key.startswith("CONTEXT_") and source.record.run_id == run_id and _roles(source)
    ]
    given = [run.sources.pop(key) for key in listed]
    found = on_main_thread_with(run.context, lambda: _in_project(run.context, run_id), run.progress)
    for source in (*given, *found):
        for role in _roles(source):
            if role not in run.sources:
                run.sources[role] = source
                run.note(f"Also took '{source.name}', which was made with the sites.")
