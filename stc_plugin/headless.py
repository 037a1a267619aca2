"""QGIS with this plugin and no window, for scripts, tests and benchmarks."""

from __future__ import annotations

import atexit
import os
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication


@cache
def start() -> tuple[Any, ...]:
    """Start QGIS once, on an empty profile. After this, `from qgis import processing` works."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    profile = tempfile.TemporaryDirectory(prefix="stc-profile-")
    atexit.register(profile.cleanup)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile.name
    os.environ.setdefault("XDG_RUNTIME_DIR", profile.name)
    application = QgsApplication([], True, profile.name)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    from .plugin import Plugin

    Processing.initialize()
    plugin = Plugin()
    plugin.initProcessing()
    return application, plugin, profile
