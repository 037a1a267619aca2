"""What a form needs to know of a parameter: its topic, its label, and when to show it.

`Form` stores the conditions in the parameter's metadata, as plain lists that QGIS can copy.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsProcessingParameterDefinition

from ..labels import plain_label
from .headings import HEADING_OF, Topic

__all__ = ["APPLIES_IF", "MAIN_IF", "Topic", "applies", "is_main", "plain_label", "topic_of"]

# Keys of a parameter's metadata. Each holds conditions, all of which must be met. A condition is
# a list of alternatives [name, wanted, default]. `wanted` is a list of that parameter's options,
# or else whether it is filled in or ticked.
APPLIES_IF = "stc_applies_if"
MAIN_IF = "stc_main_if"


def topic_of(definition: QgsProcessingParameterDefinition) -> Topic | None:
    """None for an output, and for an input that only scripts give."""
    heading = HEADING_OF.get(definition.name())
    return heading.topic if heading else None


def is_main(
    definition: QgsProcessingParameterDefinition, values: Mapping[str, Any] | None = None
) -> bool:
    """Whether a first study wants it: with these values, or else for some goal."""
    conditions = definition.metadata().get(MAIN_IF)
    return conditions is not None and (values is None or _are_met(conditions, values))


def applies(definition: QgsProcessingParameterDefinition, values: Mapping[str, Any]) -> bool:
    """Whether it has a say, given the other values. One that is left out has its default."""
    if definition.type() == "field" and not _is_set(
        values.get(definition.parentLayerParameterName())
    ):
        return False
    return _are_met(definition.metadata().get(APPLIES_IF, []), values)


def _are_met(conditions: Sequence[Sequence[Any]], values: Mapping[str, Any]) -> bool:
    return all(
        any(_matches(values.get(name, default), wanted) for name, wanted, default in condition)
        for condition in conditions
    )


def _matches(value: Any, wanted: bool | list[int]) -> bool:
    return _is_set(value) == wanted if isinstance(wanted, bool) else value in wanted


def _is_set(value: Any) -> bool:
    is_null = hasattr(value, "isNull") and value.isNull()
    is_blank = isinstance(value, str) and not value.strip()
    return not (value is None or value is False or is_null or is_blank)
