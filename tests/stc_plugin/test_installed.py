"""The zip as users get it: in the desktop, from the command line, and short of libraries."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from qgis_helpers import column


def package(root, folder, *options):
    archive = folder / "stc_siting.zip"
    command = [sys.executable, "-S", root / ".ci/package.py", "--output", archive, *options]
    subprocess.run(command, check=True, capture_output=True)
    return archive


def clean_environment(folder, **extra):
    """As a user's shell has it: no checkout on the path and an empty home."""
    return {"PATH": "/usr/bin:/bin", "HOME": str(folder), "LANG": "C.UTF-8", **extra}


def test_the_zip_has_one_folder_and_nothing_that_the_repository_refuses(root, tmp_path):
    names = zipfile.ZipFile(package(root, tmp_path)).namelist()
    assert {name.split("/")[0] for name in names} == {"stc_siting"}
    assert {"stc_siting/LICENSE", "stc_siting/metadata.txt"} <= set(names)
    assert not [name for name in names if "__pycache__" in name or "/tests/" in name]


def test_the_desktop_installs_runs_twice_cancels_and_unloads(root, tmp_path):
    package(root, tmp_path)
    script = Path(__file__).with_name("desktop_session.py")
    options = ["--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code", script]
    subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", "qgis", *options],
        env=clean_environment(tmp_path, STC_SESSION=str(tmp_path)),
        capture_output=True,
        timeout=240,
    )
    if shots := os.environ.get("STC_SCREENSHOTS"):
        for picture in tmp_path.glob("*.png"):
            shutil.copy(picture, shots)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    assert seen["home"].startswith(str(tmp_path))
    assert seen["example"][0] == "Suppliers (made up)"
    assert seen["ranked"].index("Ranked sites") < seen["ranked"].index("Roads (made up)")
    assert seen["ranked"].index("Roads (made up)") < seen["ranked"].index("Utilisation")
    assert seen["renderers"] == ["RuleRenderer"] * 2 + ["singlebandpseudocolor"] * 2
    assert seen["log"].count("Best sites, with their utilisation: 177") == 2
    assert "Cancelled" in seen["cancelled"] and "Traceback" not in seen["cancelled"]
    for tool, file in (("planningreport", "report.pdf"), ("layerstoreport", "model.pdf")):
        text = subprocess.check_output(["pdftotext", tmp_path / file, "-"], text=True)
        assert "Best sites" in text and "72,742" in text, seen[tool]
    assert len(seen["layouts"]) == 2
    assert seen["batch"] == ["batch2.gpkg", "batch5.gpkg"]
    assert seen["left"] == [] and seen["unloaded"]


def test_the_command_line_ranks_the_example(root, tmp_path, example):
    package(root, tmp_path, "--install", tmp_path / ".local/share/QGIS/QGIS3/profiles/default")
    program = shutil.which("qgis_process.bin") or "qgis_process"
    environment = clean_environment(tmp_path, QT_QPA_PLATFORM="offscreen")
    values = [f"{name}={value}" for name, value in example.items()]
    for arguments in (
        ["plugins", "enable", "stc_siting"],
        ["run", "stc:ranksites", "--", *values, "OUTPUT=r.gpkg", "SURFACE=s.tif"],
    ):
        subprocess.run(
            [program, *arguments], env=environment, cwd=tmp_path, capture_output=True, check=True
        )
    assert column(tmp_path / "r.gpkg", "site_id")[0] == "177"
    assert (tmp_path / "s.qml").exists()


@pytest.mark.parametrize(("library", "tool"), [("scipy", "ranksites"), ("shapely", "example")])
def test_the_plugin_loads_without_a_library_and_names_it(library, tool, tmp_path):
    script = f"""
import sys
sys.modules[{library!r}] = None
from stc_siting.stc_plugin.headless import start
start()
from qgis import processing
processing.run("stc:{tool}", {{"FOLDER": {str(tmp_path)!r}}})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert f"needs the Python library {library}" in done.stderr
