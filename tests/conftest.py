"""Makes the checkout importable as stc_siting, whatever its folder is called."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

if importlib.util.find_spec("stc_siting") is None:
    spec = importlib.util.spec_from_file_location(
        "stc_siting", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["stc_siting"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["stc_siting"])


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("STC_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data at {folder}; set STC_DATA")
    return folder
