import numpy as np
import pytest
from numpy.testing import assert_allclose
from stc_siting.solver.errors import Cancelled
from stc_siting.solver.network import contraction, phast, skims, witnesses
from stc_siting.solver.network.graph import JoinRules, build_network
from stc_siting.solver.network.memory import SkimMemory
from stc_siting.solver.network.paths import Arcs, dijkstra_minutes, simple_arcs
from stc_siting.solver.network.roads import Roads
from stc_siting.solver.network.two_way import is_two_way
from stc_siting.solver.progress import SILENT, Progress


def untidy_graph(seed, side=22):
    """A grid with gaps that leave islands, and one-way, zero-time, tied and parallel links."""
    random = np.random.default_rng(seed)
    cell = np.arange(side * side).reshape(side, side)
    tail = np.concatenate(
        [cell[:-1].ravel(), cell[:, :-1].ravel(), random.integers(0, cell.size, 15)]
    )
    head = np.concatenate(
        [cell[1:].ravel(), cell[:, 1:].ravel(), random.integers(0, cell.size, 15)]
    )
    rows = random.choice(len(tail), int(len(tail) * random.uniform(0.8, 2)))
    minutes = random.integers(0, 4, len(rows)) if seed % 2 else random.exponential(3, len(rows))
    minutes = minutes * (random.random(len(rows)) > 0.1) * 1.0
    direction = random.choice(3, len(rows), p=[0.2, 0.2, 0.6])
    spots = 100.0 * np.column_stack(np.divmod(np.column_stack([tail, head])[rows].ravel(), side))
    roads = Roads(spots, 2 * np.arange(len(rows) + 1), minutes, direction != 1, direction != 0)
    places = np.vstack([random.choice(spots, 40), random.uniform(0, 100 * side, (10, 2))])
    return roads, build_network(roads, places, JoinRules(block_zones=seed % 3 == 0))


@pytest.mark.parametrize(
    ("last", "core", "slots", "searches"),
    [(1, 1, 0, 500), (10, 80, 1000, 500), (300, 1500, 10**6, 500), (100, 1, 1000, 0)],
)
@pytest.mark.parametrize("seed", range(12))
def test_the_fast_skim_equals_dijkstra(seed, last, core, slots, searches, monkeypatch):
    for name, value in (("LAST_NODES", last), ("CORE_NODES", core), ("SMALL_CORE", 50)):
        monkeypatch.setattr(contraction, name, value)
    for name, value in (("LEAST_SLOTS", slots), ("SLOTS_PER_ARC", 2), ("BLOCK_ARCS", 400)):
        monkeypatch.setattr(witnesses, name, value)
    for name in ("MANY_ENTRIES", "NEAREST_ENTRIES"):
        monkeypatch.setattr(phast, name, 2)
    monkeypatch.setattr(phast, "BLOCK_ORIGINS", 3)
    roads, network = untidy_graph(seed)
    minutes = roads.minutes[network.line] * network.share
    arcs = simple_arcs(network.node_count, network.tail, network.head, minutes)
    hierarchy = contraction.contract(arcs, searches, SILENT)
    assert isinstance(hierarchy.core, Arcs) == (searches == 0)
    for sinks in (network.sink, network.sink[:1], np.arange(network.node_count)):
        expected = dijkstra_minutes(arcs, network.source, sinks, SILENT)
        assert_allclose(
            phast.phast_minutes(hierarchy, network.source, sinks, SILENT), expected, atol=1e-9
        )
    assert np.isinf(expected).any() and np.isfinite(expected).any()


@pytest.mark.parametrize("oddity", ["none", "one slower", "one one-way"])
@pytest.mark.parametrize("seed", range(4))
def test_two_way_roads_are_contracted_by_halves_to_the_same_times(seed, oddity, monkeypatch):
    monkeypatch.setattr(contraction, "LAST_NODES", 5)
    monkeypatch.setattr(contraction, "CORE_NODES", 20)
    roads, network = untidy_graph(seed, side=12)
    tail, head = np.append(network.tail, network.head), np.append(network.head, network.tail)
    minutes = np.tile(roads.minutes[network.line] * network.share, 2)
    arcs = simple_arcs(network.node_count, tail, head, minutes)
    if oddity == "one slower":
        arcs.minutes[0] += 1
    if oddity == "one one-way":
        arcs = arcs.take(np.arange(1, len(arcs.tail)))
    assert is_two_way(arcs) == (oddity == "none")
    nodes = np.arange(arcs.node_count)
    found = phast.phast_minutes(
        contraction.contract(arcs, len(nodes), SILENT), nodes, nodes, SILENT
    )
    assert_allclose(found, dijkstra_minutes(arcs, nodes, nodes, SILENT), atol=1e-9)


def test_both_legs_share_one_contraction_and_few_origins_need_none(monkeypatch):
    calls, (roads, network) = [], untidy_graph(1)
    monkeypatch.setattr(skims, "contract", lambda *a: calls.append(a) or contraction.contract(*a))
    few, many = np.arange(5), np.tile(np.arange(50), 4)
    (plain,) = skims.skim(roads, network, [skims.Leg(few, many)])
    assert not calls
    first, _ = skims.skim(roads, network, [skims.Leg(few, many, True), skims.Leg(many, many)])
    assert len(calls) == 1
    assert_allclose(first, plain, atol=1e-9)


@pytest.mark.parametrize("few_searches", [0, 1000])
def test_only_a_huge_compact_leg_is_in_single_precision(few_searches, monkeypatch):
    monkeypatch.setattr(skims, "FEW_SEARCHES", few_searches)
    monkeypatch.setattr(skims, "DOUBLE_PAIRS", 2000)
    monkeypatch.setattr(contraction, "CORE_NODES", 1)
    monkeypatch.setattr(contraction, "LAST_NODES", 10)
    (roads, network), places, memory = untidy_graph(2), np.arange(50), SkimMemory()
    legs = [skims.Leg(origins, places, compact=True) for origins in (places, places[:40])]
    single, small = skims.skim(roads, network, legs, memory=memory)
    (double,) = skims.skim(roads, network, [skims.Leg(places, places)], memory=memory)
    assert (single.dtype, small.dtype, double.dtype) == (np.float32, float, float)
    assert_allclose(single, double, rtol=1e-6)


def stopped_early(monkeypatch):
    """A grid of one-way streets on which contraction leaves a core too large for a table."""
    for name, value in (
        ("LAST_NODES", 10),
        ("DENSEST", 7),
        ("SMALL_CORE", 0),
        ("LARGEST_TABLE", 20),
    ):
        monkeypatch.setattr(contraction, name, value)
    cell = np.arange(900).reshape(30, 30)
    streets = np.vstack([cell[::2], cell[1::2, ::-1], cell.T[::2, ::-1], cell.T[1::2]])
    minutes = np.random.default_rng(0).uniform(1, 2, 60 * 29)
    return simple_arcs(900, streets[:, :-1].ravel(), streets[:, 1:].ravel(), minutes)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shape", [(160, 900), (900, 160)])
def test_an_early_stop_leaves_only_the_core_to_search_from_the_smaller_side(
    shape, dtype, monkeypatch
):
    arcs, searched = stopped_early(monkeypatch), []

    def search(graph, sources, *rest):
        searched.extend([graph.node_count] * len(sources))
        return dijkstra_minutes(graph, sources, *rest)

    monkeypatch.setattr(phast, "dijkstra_minutes", search)
    ends = [np.random.default_rng(count).permutation(900)[:count] for count in shape]
    (found,) = skims.node_minutes(arcs, [ends], SILENT, [dtype])
    assert len(searched) == 160 and max(searched) < 600
    assert found.dtype == dtype and found.flags.c_contiguous
    assert_allclose(found, dijkstra_minutes(arcs, *ends, SILENT), rtol=20 * np.finfo(dtype).eps)


def test_cancel_is_heard_within_a_block_of_core_searches(monkeypatch):
    hierarchy, nodes = contraction.contract(stopped_early(monkeypatch), 9, SILENT), np.arange(9)
    done = []
    monkeypatch.setattr(phast._DownwardSweep, "sweep", lambda *_: done.append(True))
    with pytest.raises(Cancelled):
        phast.phast_minutes(hierarchy, nodes, nodes, Progress(is_cancelled=lambda: True))
    assert not done


def test_a_graph_that_will_not_contract_falls_back_to_dijkstra():
    random, nodes = np.random.default_rng(0), np.arange(400)
    arcs = simple_arcs(400, *random.integers(0, 400, (2, 40_000)), random.random(40_000))
    assert contraction.contract(arcs, 400, SILENT) is None
    expected = dijkstra_minutes(arcs, nodes, nodes, SILENT)
    assert_allclose(skims.node_minutes(arcs, [(nodes, nodes)], SILENT)[0], expected)
