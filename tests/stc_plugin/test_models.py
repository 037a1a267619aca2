"""The bundled model, and our tools as steps of any model."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
)

HERE = Path(__file__).parent
REMEDY = "run: python tests/stc_plugin/update_model.py"


def test_the_bundled_model_is_valid():
    model = QgsApplication.processingRegistry().algorithmById("stc:layerstoreport")
    assert model.validate() == (True, []), REMEDY


def test_the_bundled_model_has_the_defaults_of_its_tools():
    script = runpy.run_path(str(HERE / "update_model.py"))
    is_current = script["MODEL"].read_text(encoding="utf-8") == script["updated_text"]()
    assert is_current, REMEDY


@pytest.mark.desktop
def test_the_modeler_opens_and_runs_the_bundled_model(root, example, tmp_path):
    install = ["--output", tmp_path / "plugin.zip", "--install", tmp_path / "profiles" / "default"]
    subprocess.run([sys.executable, root / ".ci/package.py", *install], check=True)
    values = {**example, "report:Report": str(tmp_path / "report.pdf")}
    (tmp_path / "values.json").write_text(json.dumps(values))
    desktop = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path]
    subprocess.run(
        ["xvfb-run", "-a", "timeout", "200", *desktop, "--code", HERE / "modeler_session.py"],
        env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "STC_SESSION": str(tmp_path)},
        capture_output=True,
    )
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    assert "Ranked sites" in seen["layers"], seen["log"]
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
    assert "Best sites" in text and "Mountain view" in text


def test_our_tools_work_in_the_tasks_of_models_and_scripts():
    """These need Qt's event loop. Here it would first meet the events of all earlier tests."""
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", HERE / "tools_in_tasks.py"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
