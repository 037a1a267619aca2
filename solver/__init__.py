"""The siting methods on plain arrays. The names exported here are kept in every release.

They load on first use, so that the plugin can still explain itself when SciPy is unusable.
"""

from importlib import import_module
from typing import Any

from . import libraries

_HOMES = {
    "Problem": "choice.problem",
    "Progress": "progress",
    "Rounds": "choice.rounds",
    "SitingError": "errors",
    "calibrate": "choice.calibration",
    "capture_market": "siting.capture.market",
    "choose_sites": "siting.selection.choose",
    "compare_scenarios": "siting.scenarios.compare",
    "cover_demand": "siting.covering.cover",
    "estimate_rounds": "choice.fleet",
    "evaluate_layout": "choice.layout",
    "make_example": "example",
    "rank_sites": "siting.ranking.elimination",
    "stop_spacing": "network.spacing",
    "thermal_surface": "surface.thermal",
    "travel_times": "travel",
    "write_geotiff": "formats.raster",
}
__all__ = list(_HOMES)
_PLAIN_PYTHON = ("Progress", "SitingError")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name not in _PLAIN_PYTHON:
        libraries.require_essentials()
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
