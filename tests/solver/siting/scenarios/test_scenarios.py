import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import reference
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from stc_siting.solver import Problem, Progress, SitingError, compare_scenarios, cores, make_example
from stc_siting.solver.siting.scenarios import workers

STUDY = {"truck_charges": [1, 6], "sensitivities": [0.5, 4], "demand_spread": 0.3, "samples": 40}


@pytest.fixture(scope="module")
def problem():
    return make_example().problem()


@pytest.fixture(scope="module")
def serial(problem):
    return compare_scenarios(problem, **STUDY)


def assert_same(found, expected):
    assert_array_equal(found.ranks, expected.ranks)
    assert_allclose(found.typical_utilisation, expected.typical_utilisation, rtol=1e-12)


def test_a_grid_sums_up_the_single_rankings():
    small = reference.random_problem(1)
    found = compare_scenarios(small, truck_charges=[5, 1, 2], sensitivities=[1, 9], top=3)
    singles = [
        reference.eliminate(replace(small, truck_charge=a, sensitivity=s))
        for s in (1, 9)
        for a in (1, 2, 5)
    ]
    ranks, utilisation = np.swapaxes(singles, 0, 1)
    assert_array_equal(found.ranks, ranks)
    assert_array_equal(
        [found.best_rank, found.median_rank, found.worst_rank], np.quantile(ranks, [0, 0.5, 1], 0)
    )
    assert_allclose(found.top_share, (ranks <= 3).sum(axis=0) / 6)
    assert_allclose(found.lowest_utilisation, utilisation.min(axis=0))
    assert (np.diff(found.top_share[found.order]) <= 0).all()


def test_a_sample_is_seeded_covers_its_ranges_and_keeps_only_a_few_maps(problem, serial):
    charges = sorted(scenario.truck_charge for scenario in serial.scenarios)
    assert [int((charge - 1) / 5 * 40) for charge in charges] == list(range(40))
    assert len(serial.shown) == 6
    other = compare_scenarios(reference.random_problem(1), **STUDY, seed=2)
    assert other.scenarios != serial.scenarios
    factors = [s.applied_to(problem).demand[0] / problem.demand[0] for s in serial.scenarios]
    assert np.mean(factors) == pytest.approx(1, abs=0.15)
    assert np.mean(np.std(factors, axis=1) / np.mean(factors, axis=1)) == pytest.approx(
        0.3, abs=0.02
    )


@pytest.mark.parametrize(
    "options",
    [
        {"sensitivities": [0]},
        {"truck_charges": []},
        {"truck_charges": "1 2"},
        {"samples": 10**6},
        {"top": 0},
        {"demand_spread": 20},
    ],
)
def test_bad_values_are_refused(problem, options):
    with pytest.raises(SitingError, match=r"must be|over the limit"):
        compare_scenarios(problem, **options)


@pytest.fixture
def sendings(monkeypatch):
    """One entry for each time that this process serialises a problem."""
    sent = []
    monkeypatch.setattr(
        Problem, "__getstate__", lambda self: sent.append(1) or self.__dict__, raising=False
    )
    return sent


def test_threads_and_processes_give_the_serial_result(problem, serial, sendings):
    with ThreadPoolExecutor(2) as threads:
        assert_same(compare_scenarios(problem, **STUDY, executor=threads), serial)
    assert not sendings and not workers.HELD
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert_same(compare_scenarios(problem, **STUDY, executor=processes), serial)
    assert sendings


def test_a_process_keeps_the_problem_once_it_is_sent(problem, serial, sendings):
    # With two processes, how often it is sent depends on which of them takes each task.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        assert_same(compare_scenarios(problem, **STUDY, executor=process), serial)
    assert len(sendings) == 1


def test_a_dask_cluster_gives_the_serial_result_even_when_workers_are_killed(
    problem, serial, sendings
):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert_same(compare_scenarios(problem, **STUDY, executor=client.get_executor()), serial)
        assert len(sendings) == 1
        victims = list(client.run(os.getpid).values())
        assert len(victims) == 2 and os.getpid() not in victims

        def kill(fraction):
            while victims and fraction > 0.05:
                os.kill(victims.pop(), signal.SIGKILL)

        assert_same(
            compare_scenarios(problem, **STUDY, executor=client, progress=Progress(kill)), serial
        )
        assert len(sendings) == 2 and not victims
        held = client.run(
            eval, "len(__import__('stc_siting.solver.siting.scenarios.workers', fromlist='_').HELD)"
        )
        assert set(held.values()) == {0}


def test_our_own_processes_give_the_serial_result_and_pass_errors_on(problem, serial):
    with cores.Cores(cores.find_python(), 2) as pool:
        assert_same(compare_scenarios(problem, **STUDY, executor=pool), serial)
        assert pool.submit(os.getpid).result() != os.getpid()
        with pytest.raises(SitingError, match="cannot carry"):
            compare_scenarios(replace(problem, capacity=1e-3), executor=pool)
        with pytest.raises(cores.WorkerLost):
            pool.submit(os._exit, 1).result()


def test_inside_qgis_the_interpreter_is_not_the_running_program(monkeypatch, tmp_path):
    (tmp_path / "python.exe").touch()
    monkeypatch.setattr("sys.executable", str(tmp_path / "bin" / "qgis-bin.exe"))
    monkeypatch.setattr("sys.exec_prefix", str(tmp_path))
    assert cores.find_python() == tmp_path / "python.exe"


def test_draws_that_exceed_the_capacities_are_counted_and_left_out():
    small = Problem(demand=[10, 10], second_minutes=[[1, 9], [9, 1]], capacity=10.5)
    found = compare_scenarios(small, demand_spread=0.3, draws=20)
    over = [each.applied_to(small).demand.sum() > 21 for each in found.over_capacity]
    fit = [each.applied_to(small).demand.sum() <= 21 for each in found.scenarios]
    assert over and fit and all(over + fit) and len(over + fit) == 20
    assert len(found.ranks) == len(fit) and found.shown and max(found.shown) < len(fit)
    with pytest.raises(SitingError, match="No draw of the demand fits"):
        compare_scenarios(replace(small, capacity=1), demand_spread=0.1)
