"""Nothing depends on NumPy's default integer, which has 32 bits on Windows before NumPy 2."""

import ast
from pathlib import Path

import narrow_integers
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from stc_siting import solver

# These folders number only sites and pairs of places, whose limits are under 2³¹.
UNCHECKED = {"choice", "selection"}


@pytest.fixture(scope="module")
def narrow():
    with narrow_integers.narrow_solver() as load:
        yield load


@pytest.fixture
def silent(narrow):
    return narrow("progress").SILENT


@pytest.mark.parametrize(
    ("expression", "bits"),
    [
        ("np.arange(3)", 32),
        ("np.array([1, 2])", 32),
        ("np.full(2, -1)", 32),
        ("np.zeros(2, dtype=int)", 32),
        ("np.ones(2).astype(int)", 32),
        ("np.cumsum([1, 2])", 32),
        ("np.cumsum(np.ones(2, bool))", 32),
        ("np.ones(2, np.int8).sum()", 32),
        ("np.append(0, np.arange(2))", 32),
        ("np.repeat(np.arange(2), np.ones(2, np.intp))", 32),
        ("np.arange(3)[2] * 2048", 32),
        ("np.arange(3, dtype=np.intp) * 2048", 64),
        ("np.cumsum(np.ones(2, bool), dtype=np.intp)", 64),
        ("np.flatnonzero([1]).sum()", 64),
        ("np.array([2**40])", 64),
    ],
)
def test_the_emulation_narrows_what_windows_narrows(expression, bits):
    namespace = {"np": np}
    narrow_integers.execute(f"result = {expression}", namespace)
    assert namespace["result"].dtype == f"int{bits}"


def test_pair_keys_and_offsets_widen_what_they_are_given(narrow):
    arrays = narrow("arrays")
    large = np.full(2, 2**31 - 1, dtype=np.int32)
    assert arrays.pair_keys(large, large, 3).tolist() == [4 * (2**31 - 1)] * 2
    assert arrays.offsets(large).tolist() == [0, 2**31 - 1, 2**32 - 2]
    assert arrays.offsets([]).tolist() == [0]


def test_a_matrix_whose_size_wraps_round_is_refused(narrow):
    side = np.int32(65_536)
    with pytest.raises(narrow("errors").InputError, match="4,294,967,296 is over the limit"):
        narrow("limits").check_matrix(side, side)


@pytest.mark.parametrize("index_type", [np.int32, np.intp])
def test_the_climb_keeps_nodes_and_origins_apart(narrow, silent, index_type):
    """Each origin is one arc below the top node, and nodes × origins is over 2³¹."""
    nodes, origins = 1_140_000, 2048
    top = nodes - 1
    sources = np.arange(top - origins, top, dtype=index_type)
    minutes = np.linspace(1, 2, origins)
    up = narrow("network.paths").Arcs(nodes, sources, np.full(origins, top, index_type), minutes)
    hierarchy = narrow("network.contraction").Hierarchy(
        position=np.arange(nodes, dtype=index_type),
        levels=np.array([0, top], dtype=index_type),
        up=up,
        down=up,
        core=np.zeros((1, 1)),
    )
    found = narrow("network.phast").phast_minutes(hierarchy, sources, sources[:1], silent)
    assert_allclose(found[1:, 0], minutes[1:] + minutes[0])


def test_contraction_keeps_the_times_when_nodes_squared_overflow(narrow, silent):
    nodes = 70_000
    ahead = np.arange(nodes - 1, dtype=np.int32)
    tail, head = np.append(ahead, ahead + 1), np.append(ahead + 1, ahead)
    arcs = narrow("network.paths").simple_arcs(nodes, tail, head, np.ones(len(tail)))
    hierarchy = narrow("network.contraction").contract(arcs, 11, silent)
    ends = np.arange(0, nodes, 6999, dtype=np.int32)
    found = narrow("network.phast").phast_minutes(hierarchy, ends, ends, silent)
    assert_allclose(found, np.abs(ends[:, None] - ends))


def test_a_beaten_arc_is_found_among_high_node_numbers(narrow, silent):
    nodes = 70_000
    low = [(node, node + 1) for node in range(8)]
    triangle = [(40_000, 50_000), (40_000, 60_000), (50_000, 60_000)]
    tail, head = np.array(low + triangle, dtype=np.int32).T
    minutes = np.where(head - tail == 20_000, 5.0, 1.0)
    arcs = narrow("network.paths").Arcs(nodes, tail, head, minutes)
    beaten = narrow("network.witnesses").witness_search(arcs, np.arange(len(tail)), silent)
    assert np.delete(minutes, beaten).tolist() == [1] * 10


def test_snapping_keeps_places_and_segments_apart(narrow, monkeypatch):
    snapping = narrow("network.snapping")
    # With all places in one block, places × segments is over 2³¹ on a short road.
    monkeypatch.setattr(snapping, "blocks", lambda count, *_: [slice(0, count)])
    count = 50_000
    vertices = np.column_stack([20.0 * np.arange(count + 1), np.zeros(count + 1)])
    places = vertices[:-1] + np.array([5, 3])
    segments = np.arange(count, dtype=np.int32)
    place, position, metres = snapping.nearest_segments(vertices, segments, places)
    assert_array_equal(place, segments)
    assert_allclose(position, segments + 0.25)
    assert_allclose(metres, 3)


def test_an_end_joins_a_line_whose_key_would_wrap_round_onto_its_own(narrow):
    """With 2¹⁶ lines, the keys of vertices 2¹⁶ apart are equal in 32 bits."""
    roads = narrow("network.roads")
    count = 2**16
    points = np.column_stack([np.zeros(3 * count), 100.0 * np.arange(3 * count)])
    end, middle = count + 1, 1
    # The first line's middle nearly meets an end that is 2¹⁶ spots north of that line's start.
    points[middle] = points[end] + (0, 0.05)
    both_ways = np.ones(count, dtype=bool)
    starts = 3 * np.arange(count + 1, dtype=np.int32)
    lines = roads.Roads(points, starts, np.ones(count), both_ways, both_ways)
    junctions, node = narrow("network.junctions").find_junctions(lines, 0.1)
    node_of = dict(zip(junctions.tolist(), node.tolist()))
    assert node_of.get(middle) == node_of[end]


def test_amounts_reach_their_cells_from_narrow_indices(narrow):
    pairs = narrow("formats.pairs")
    ids = [str(number) for number in range(300)]
    index = np.array([299, 299, 0], dtype=np.int16)
    table = pairs.Pairs("trips", ids, ids, index, index, np.array([1.0, 2, 4]), "trips")
    amounts = pairs.amount_matrix(table, ids, ids, ("zones", "zones"))
    assert (amounts[0, 0], amounts[299, 299], amounts.sum()) == (4, 3, 7)


def test_the_pipeline_gives_the_same_results_with_the_default_narrowed(narrow):
    def results(api):
        region = api.make_example()
        problem = region.problem(truck_charge=5)
        ranking = api.rank_sites(problem)
        surface = api.thermal_surface(region.zone_points, ranking.utilisation, crs=region.crs)
        few = problem.only(ranking.order[:12])
        layout = api.evaluate_layout(few)
        chosen = api.choose_sites(few, count=3)
        return problem.second_minutes, ranking.order, surface.values, layout.load, chosen.sites

    for found, expected in zip(results(narrow()), results(solver)):
        assert_allclose(found, expected, rtol=1e-9)


def default_integers(source):
    """The lines on which an array's integer type is left to the platform."""
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Attribute):
            continue
        name = call.func.attr
        types = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
        if name in ("arange", "cumsum") and not types:
            yield call.lineno
        if name in narrow_integers.CALLS:
            types += call.args
        if any(ast.unparse(kind) in ("int", "np.int_", "'int'") for kind in types):
            yield call.lineno


@pytest.mark.parametrize(
    "line", ["np.arange(3)", "a.cumsum()", "a.astype(int)", "np.zeros(3, int)", "np.f(dtype=int)"]
)
def test_the_check_of_the_source_sees_a_default_integer(line):
    assert list(default_integers(line)) == [1]


def test_the_source_never_leaves_an_integer_type_to_the_platform():
    folder = Path(solver.__file__).parent
    found = [
        f"{path.relative_to(folder)}:{line}"
        for path in folder.rglob("*.py")
        if UNCHECKED.isdisjoint(path.relative_to(folder).parts)
        for line in default_integers(path.read_bytes())
    ]
    assert found == []
