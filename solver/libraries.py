"""Importing the libraries we rest on, and what to tell a user whose copy cannot be used.

This imports none of them until asked, so that the plugin can always load and explain itself.
"""

from __future__ import annotations

import importlib
import importlib.metadata
import re
import sys
from enum import IntEnum
from types import ModuleType

from .errors import SitingError

OLDEST = {"numpy": "1.24", "scipy": "1.10", "shapely": "1.8", "rasterio": "1.3"}
# SciPy's parts load one by one, so a damaged copy can pass a plain `import scipy`.
_ESSENTIALS = (
    "numpy",
    "scipy.interpolate",
    "scipy.linalg",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.sparse.csgraph",
    "scipy.spatial",
)
_PACKAGE_NAMES = {"osgeo": "gdal"}
_INSTEAD = {
    "distributed": "Without it, leave the scheduler empty to use this computer's cores.",
    "h5py": "Without it, use a CSV matrix instead of OMX.",
    "plotly": "Without it, use the picture or the QGIS 3D project instead of the web page.",
}


class LibraryError(SitingError, ImportError):
    """A library is absent, too old or broken."""


class _Fault(IntEnum):
    ABSENT = 0
    OLD = 1
    BROKEN = 2


# For each system, what to do about a library that is absent, old or broken, in that order.
_REMEDIES = {
    "pip": (
        "Run 'python -m pip install {package}' with this Python.",
        "Run 'python -m pip install --upgrade {package}' with this Python.",
        "Run 'python -m pip install --force-reinstall {package}' with this Python.",
    ),
    "win32": (
        "Close QGIS, run the OSGeo4W Setup, choose Advanced Install, and install "
        "python3-{package}.",
        "Close QGIS, run the OSGeo4W Setup, choose Advanced Install, and update python3-{package}.",
        "Close QGIS, run the OSGeo4W Setup, choose Advanced Install, and reinstall "
        "python3-{package}.",
    ),
    "darwin": (
        "Install the newest QGIS for macOS from qgis.org.",
        "Install the newest QGIS for macOS from qgis.org. Its builds up to at least 3.40.0 carry "
        "NumPy 1.20 and SciPy 1.5.",
        "Install the newest QGIS for macOS from qgis.org.",
    ),
    "linux": (
        "Install your Linux distribution's package (python3-{package} on Debian and Ubuntu), "
        "and restart QGIS.",
        "Run QGIS on a newer release of your Linux distribution, such as Debian 12 or later.",
        "Reinstall your Linux distribution's package (python3-{package} on Debian and Ubuntu), "
        "and restart QGIS.",
    ),
}


def _remedy(package: str, fault: _Fault) -> str:
    """What to do on this system."""
    system = sys.platform if "qgis.core" in sys.modules else "pip"
    if system == "darwin" and fault is _Fault.ABSENT and package in ("h5py", "plotly"):
        return "The newer QGIS builds for macOS come without it."
    remedy = _REMEDIES.get(system, _REMEDIES["linux"])[fault].format(package=package)
    if system == "pip" or fault is _Fault.ABSENT:
        return remedy
    return f"{remedy} If you added a copy with pip, remove it first: it hides the one QGIS uses."


def _error(library: str, fault: _Fault, finding: str, **blanks: str) -> LibraryError:
    package = _PACKAGE_NAMES.get(library, library)
    needed = f"{package} {OLDEST[library]} or newer" if library in OLDEST else package
    sentences = [finding.format(needed=needed, **blanks), _remedy(package, fault)]
    if library in _INSTEAD:
        sentences.append(_INSTEAD[library])
    return LibraryError(" ".join(sentences), name=library)


def _version(library: str) -> str:
    """The imported copy's version, or else the installed one's. Empty if neither is known."""
    if stated := getattr(sys.modules.get(library), "__version__", None):
        return str(stated)
    try:
        return importlib.metadata.version(_PACKAGE_NAMES.get(library, library)) or ""
    except importlib.metadata.PackageNotFoundError:
        return ""


def _release(version: str) -> list[int]:
    """'1.24.0rc1' as [1, 24]."""
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def _check_version(library: str) -> None:
    if library not in OLDEST:
        return
    version = _version(library)
    found = _release(version)
    if found and found < _release(OLDEST[library]):
        finding = "This needs the Python library {needed}, but version {version} is installed."
        raise _error(library, _Fault.OLD, finding, version=version)


def broken_library(library: str, reason: str) -> LibraryError:
    """The error for a library that is installed and does not work."""
    finding = (
        "This needs the Python library {needed}, but the installed copy does not work ({reason})."
    )
    if version := _version(library):
        finding = (
            "This needs the Python library {needed}, but the installed version {version} does not "
            "work ({reason})."
        )
    return _error(library, _Fault.BROKEN, finding, version=version, reason=reason)


def require(module: str) -> ModuleType:
    """Import a library or a part of one, or raise an error that says what to do about it."""
    library = module.partition(".")[0]
    try:
        importlib.import_module(library)
        imported = importlib.import_module(module)
    # A copy built for another NumPy, or with a lost DLL, raises errors of many kinds.
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == library:
            finding = "This needs the Python library {needed}, but it is not installed."
            raise _error(library, _Fault.ABSENT, finding) from error
        _check_version(library)
        # NumPy's own message runs to a page, and ends with the cause.
        last_line = str(error).strip().rpartition("\n")[2]
        raise broken_library(library, f"{type(error).__name__}: {last_line}") from error
    _check_version(library)
    return imported


def is_usable(module: str) -> bool:
    try:
        require(module)
    except LibraryError:
        return False
    return True


def require_essentials() -> None:
    """Check NumPy and SciPy, which the solver's modules import as they load."""
    for module in _ESSENTIALS:
        require(module)
