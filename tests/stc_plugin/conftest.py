import contextlib
import fcntl
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import qgis.utils  # noqa: F401 (it resets the warning filters, so it must come before any test)
from qgis_helpers import box, layer, run
from report_helpers import write_empty_project
from stc_siting.solver.network.memory import REMEMBERED
from stc_siting.stc_plugin.algorithms.steps import study_folder
from stc_siting.stc_plugin.headless import start
from stc_siting.stc_plugin.reports import mountains
from stc_siting.stc_plugin.reports.paper.printer import Printer


@pytest.fixture(scope="session", autouse=True)
def qgis_application():
    application = start()[0]
    # A run that replaces a file collects garbage, and would search every loaded module for it.
    gc.collect()
    gc.freeze()
    yield application


@pytest.fixture(autouse=True)
def nothing_remembered():
    REMEMBERED.clear()


def _held_open():
    for descriptor in os.listdir("/proc/self/fd"):
        with contextlib.suppress(OSError):
            yield os.readlink(f"/proc/self/fd/{descriptor}")


@pytest.fixture(autouse=True)
def open_files_cannot_move(monkeypatch):
    """As on Windows: no test may move or remove a file that this process has open."""
    refusals = []

    def guarded(action):
        def act(*paths, **options):
            touched = [Path(path).absolute() for path in paths if isinstance(path, (str, Path))]
            beginnings = tuple(os.path.join(path, "") for path in touched)
            for held in _held_open():
                if f"{held}/".startswith(beginnings):
                    refusals.append(f"{action.__name__} of {held}")
                    raise PermissionError(13, "The file is in use", held)
            return action(*paths, **options)

        return act

    for module, name in ((os, "replace"), (os, "rename"), (Path, "unlink"), (shutil, "rmtree")):
        monkeypatch.setattr(module, name, guarded(getattr(module, name)))
    yield refusals
    assert refusals == []


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def no_web_maps(monkeypatch):
    """For a study whose PDF or project is looked at, and whose pictures of maps are not."""
    monkeypatch.setattr(study_folder, "write_maps", lambda *_: None)
    monkeypatch.setattr(Printer, "start_picture", lambda *_: None)
    monkeypatch.setattr(Printer, "draw_maps", lambda *_: b"")


@pytest.fixture
def only_the_pdf(no_web_maps, monkeypatch):
    """For a study whose pages are looked at, and whose saved project is not."""
    monkeypatch.setattr(Printer, "write_project", write_empty_project)


@pytest.fixture
def coarse_mountains(monkeypatch):
    """For a report whose mountain view must be there, and whose pixels are not looked at."""
    monkeypatch.setattr(mountains, "_DPI", 40)


@pytest.fixture(scope="session")
def region(qgis_application, tmp_path_factory):
    return run("example", FOLDER=tmp_path_factory.mktemp("example"))


@pytest.fixture
def example(region):
    """The problem group for the example."""
    return {
        "CONSUMERS": region["ZONES"],
        "SUPPLIERS": region["SUPPLIERS"],
        "NETWORK": region["ROADS"],
        "DEMAND": region["DEMAND"],
    }


def _run_release(release, script, root, home):
    git = ["git", "-c", "safe.directory=*", "-C", root]
    archive = subprocess.run(
        [*git, "archive", "--prefix=stc_siting/", release], capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"the history of this checkout does not reach the release {release}")
    subprocess.run(["tar", "-x", "-C", home], input=archive.stdout, check=True)
    command = [sys.executable, Path(__file__).with_name(script), home / "results"]
    subprocess.run(command, env={**os.environ, "PYTHONPATH": str(home)}, check=True)


def _written_by(release, script, root, tmp_path_factory):
    """This worker's copy of the results that a release wrote, with its own code, once for all."""
    own = tmp_path_factory.getbasetemp()
    home = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / release
    home.mkdir(exist_ok=True)
    with (home / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / "done").exists():
            _run_release(release, script, root, home)
            (home / "done").touch()
    return shutil.copytree(home / "results", tmp_path_factory.mktemp("release") / "results")


@pytest.fixture(scope="session")
def format_1(root, tmp_path_factory):
    return _written_by("841a201", "write_format_1.py", root, tmp_path_factory)


@pytest.fixture(scope="session")
def format_2(root, tmp_path_factory):
    return _written_by("d4ada89", "write_format_2.py", root, tmp_path_factory)


@pytest.fixture(scope="session")
def chicago(qgis_application, data, root, tmp_path_factory):
    """The problem group for the paper's case."""
    import runpy

    layers = runpy.run_path(str(root / "benchmarks" / "chicago.py"))["layers"]
    return layers(tmp_path_factory.mktemp("chicago"))


@pytest.fixture
def slope():
    """A surface over a 4 km square that rises to the east."""
    corners = [(0, 0), (4000, 0), (0, 4000), (4000, 4000)]
    points = layer(corners, util=[1.0, 9.0, 1.0, 9.0])
    mask = layer([box(0, 0, 4000, 4000)], id=[1])
    return {"INPUT": points, "MASK": mask, "CELL_SIZE": 100, "SURFACE": "TEMPORARY_OUTPUT"}
