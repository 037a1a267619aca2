"""OSRM's car profile, from a raw extract to a matrix. Run as a script, it prints JSON.

`osrm-bindings` needs Python 3.12 or later, so it has an environment of its own.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PACKAGE = "osrm-bindings==26.10.*"
HOME = Path(__file__).resolve().parent.parent / ".venv-osrm"
_IS_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 12))"


def _new_python():
    names = [os.environ.get("STC_OSRM_PYTHON"), sys.executable]
    names += [f"python3.{minor}" for minor in (14, 13, 12)]
    for python in filter(None, map(shutil.which, filter(None, names))):
        if not subprocess.run([python, "-c", _IS_NEW_ENOUGH], capture_output=True).returncode:
            return python
    return None


def installed_python():
    """None where OSRM cannot be installed."""
    python, ready = HOME / "bin" / "python", HOME / "ready"
    if ready.exists() and ready.read_text() == PACKAGE:
        return python
    if not (base := _new_python()):
        return None
    subprocess.run([base, "-m", "venv", HOME], check=True)
    install = [python, "-m", "pip", "install", "-q", "--only-binary", ":all:", PACKAGE]
    if subprocess.run(install).returncode:
        return None
    ready.write_text(PACKAGE)
    return python


def matrix(extract, places_file, folder):
    import osrm

    with open(places_file) as file:
        places = [(float(row["lon"]), float(row["lat"])) for row in csv.DictReader(file)]
    package, graph = Path(osrm.__file__).parent, f"{folder}/roads.osrm"
    copy = shutil.copy(extract, f"{folder}/roads.osm.pbf")
    start = time.perf_counter()
    for command in (
        [package / "bin/osrm-extract", "--profile", package / "share/profiles/car.lua", copy],
        [package / "bin/osrm-contract", graph],
    ):
        subprocess.run(command, check=True, capture_output=True)
    prepared = time.perf_counter()
    engine = osrm.OSRM(storage_config=graph, algorithm="CH", use_shared_memory=False)
    table = engine.Table(osrm.TableParameters(coordinates=places))
    seconds = time.perf_counter() - start
    rows = [list(row) for row in table["durations"]]
    return {"seconds": seconds, "preparation": prepared - start, "durations": rows}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(matrix(*sys.argv[1:], scratch)))
