import pytest
from qgis_helpers import run
from stc_siting.solver.network.memory import REMEMBERED
from stc_siting.stc_plugin.headless import start


@pytest.fixture(scope="session", autouse=True)
def qgis_application():
    yield start()[0]


@pytest.fixture(autouse=True)
def nothing_remembered():
    REMEMBERED.clear()


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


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


@pytest.fixture(scope="session")
def chicago(qgis_application, data, root, tmp_path_factory):
    """The problem group for the paper's case."""
    import runpy

    layers = runpy.run_path(str(root / "benchmarks" / "chicago.py"))["layers"]
    return layers(tmp_path_factory.mktemp("chicago"))
