"""Scenarios on other cores and on a cluster give what they give in the task."""

from pathlib import Path

import pytest
from qgis_helpers import column, layer, refused, run

EXECUTORS = "stc_siting.stc_plugin.algorithms.steps.executors"


@pytest.fixture
def job():
    spots = [(0, 0), (4000, 0), (0, 7000), (9000, 9000)]
    zones = layer(spots, id=[1, 2, 3, 4], demand=[5, 6, 7, 8], capacity=[7] * 4)
    return {"CONSUMERS": zones, "STRAIGHT_LINES": True, "DEMAND_SPREAD": 30, "TOP": 2}


def compared(job, **more):
    result = run("comparescenarios", **job, **more)
    return column(result["OUTPUT"], "mean_util"), result["log"]


def test_cores_and_the_way_back_when_they_fail(job, monkeypatch):
    alone, log = compared(job)
    assert "of 10 scenarios the demand that was drawn exceeds the capacities" in log
    monkeypatch.setattr(f"{EXECUTORS}.LEAST_WORK", 0)
    monkeypatch.setattr(f"{EXECUTORS}.thread_count", lambda: 2)
    shared, log = compared(job)
    assert shared == pytest.approx(alone) and "on 2 cores" in log and "instead" not in log
    monkeypatch.setattr(f"{EXECUTORS}.find_python", lambda: Path("/no/such/python"))
    again, log = compared(job)
    assert again == alone and "one core instead" in log


@pytest.fixture
def distributed():
    return pytest.importorskip("distributed")


@pytest.fixture
def cluster(distributed):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        yield cluster


def test_a_dask_with_only_the_older_name_for_plugins(job, distributed, cluster, monkeypatch):
    client = distributed.Client
    if hasattr(client, "register_plugin"):
        monkeypatch.setattr(client, "register_worker_plugin", client.register_plugin, raising=False)
        monkeypatch.delattr(client, "register_plugin")
    remote, _ = compared(job, SCHEDULER=cluster.scheduler_address)
    assert remote == pytest.approx(compared(job)[0])


def test_a_cluster_of_another_version_is_named_if_it_fails(job, distributed, cluster, monkeypatch):
    def versions(client):
        sides = {"client": distributed.__version__, "scheduler": "1.2.3"}
        return {side: {"packages": {"distributed": version}} for side, version in sides.items()}

    def fail(*arguments, **options):
        raise TypeError("unexpected keyword")

    job["SCHEDULER"] = cluster.scheduler_address
    monkeypatch.setattr(distributed.Client, "get_versions", versions)
    assert "on the Dask cluster" in compared(job)[1]
    monkeypatch.setattr(distributed.Client, "get_executor", fail)
    refused("has version 1.2.3, and failed. QGIS has version 20", "comparescenarios", **job)
    monkeypatch.setattr(distributed, "Client", fail)
    refused("may be of another version .* QGIS has version 20", "comparescenarios", **job)


def test_a_scheduler_by_its_address(job, cluster):
    address = cluster.scheduler_address
    remote, log = compared(job, SCHEDULER=address)
    assert remote == pytest.approx(compared(job)[0]) and "on the Dask cluster" in log
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    refused("has no workers", "comparescenarios", **job, SCHEDULER=address)
