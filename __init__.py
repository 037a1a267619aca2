"""STC Siting: where should the terminals between suppliers and consumers stand?"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import is late so that the solver works without QGIS."""
    from .stc_plugin.plugin import Plugin

    return Plugin(iface)
