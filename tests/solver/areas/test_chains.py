import numpy as np
from scipy.sparse.csgraph import dijkstra
from stc_siting.solver.areas.chains import Chains
from stc_siting.solver.network.paths import simple_arcs


def random_roads(random):
    """Roads of several arcs between 6 junctions, some one-way, and a ring that meets none."""
    roads, count = [[6, 7, 8, 6]], 9
    for first, last in random.integers(0, 6, (8, 2)):
        inner = range(count, count + random.integers(0, 7))
        roads.append([first, *inner, last])
        count += len(inner)
    pairs = []
    for road in roads:
        pairs += zip(road, road[1:])
        if random.random() < 0.6:
            pairs += zip(road[1:], road)
    return simple_arcs(count, *np.array(pairs).T, random.random(len(pairs)))


def test_a_search_of_the_junctions_gives_the_times_of_a_whole_search():
    random = np.random.default_rng(0)
    for _ in range(60):
        arcs = random_roads(random)
        origin = random.integers(arcs.node_count)
        chains = Chains(arcs, np.array([origin]))
        assert chains.junctions.node_count <= 7 + 8
        minutes = dijkstra(chains.junctions.matrix(), indices=chains.number[origin])
        expected = dijkstra(arcs.matrix(), indices=origin)
        np.testing.assert_allclose(chains.node_minutes(minutes), expected)
