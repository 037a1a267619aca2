"""Coverage and market share against enumeration and published answers."""

import runpy
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stc_siting.solver import Problem, Progress, SitingError, capture_market, cover_demand
from stc_siting.solver.siting.search import maximising

SEEDS = range(40)


class Case:
    """A small region with a random mix of conditions."""

    def __init__(self, seed, has_capacities=True):
        rng = self.rng = np.random.default_rng(seed)
        sites, consumers = rng.integers(5, 10), rng.integers(6, 25)
        self.points = rng.uniform(0, 100, (sites, 2))
        homes = rng.uniform(0, 100, (consumers, 2))
        self.minutes = np.linalg.norm(self.points[:, None] - homes, axis=2).round(seed % 2 * 6)
        self.minutes[rng.random(self.minutes.shape) < 0.1 * (seed % 3 == 0)] = np.inf
        self.demand = rng.uniform(0, 9, consumers).round(seed % 4)
        self.capacity = np.full(sites, np.inf)
        if has_capacities and seed % 5 < 2:
            self.capacity = (rng.uniform(0.1, 0.8, sites) * self.demand.sum()).round()
        self.count, self.cutoff = int(rng.integers(2, 5)), rng.uniform(25, 60)
        self.options = {
            "required": [0] if rng.random() < 0.3 else [],
            "excluded": [1] if rng.random() < 0.3 else [],
            "min_spacing_metres": 25.0 * (rng.random() < 0.4),
            "site_points": self.points,
        }

    def problem(self, **more):
        return Problem(
            demand=self.demand, second_minutes=self.minutes, capacity=self.capacity, **more
        )

    def layouts(self, count):
        rules = self.options
        for sites in combinations(range(len(self.points)), count):
            gaps = [np.hypot(*(self.points[a] - self.points[b])) for a, b in combinations(sites, 2)]
            is_spaced = min(gaps, default=np.inf) >= rules["min_spacing_metres"]
            has_right_sites = set(rules["required"]) <= set(sites) <= self.allowed
            if is_spaced and has_right_sites:
                yield list(sites)

    @property
    def allowed(self):
        return set(range(len(self.points))) - set(self.options["excluded"])

    def covered(self, sites, cutoff):
        """The least cut: some sites are full, and the rest serve all that they reach."""
        covers = self.minutes <= cutoff
        sizes = range(len(sites) + 1) if np.isfinite(self.capacity).any() else [0]
        return min(
            self.capacity[list(full)].sum()
            + self.demand[covers[[k for k in sites if k not in full]].any(axis=0)].sum()
            for size in sizes
            for full in combinations(sites, size)
        )

    def travel(self, sites):
        used = self.minutes[sorted(self.allowed)][:, self.demand > 0]
        worst = 2 * used[np.isfinite(used)].max() + 1
        return self.demand @ np.minimum(self.minutes[sites].min(axis=0), worst)

    def fewest(self, holds):
        for count in range(1, len(self.points) + 1):
            if found := [sites for sites in self.layouts(count) if holds(sites)]:
                return found
        return []


@pytest.fixture(params=["with heuristics", "by the bounds alone"])
def search(request, monkeypatch):
    """Good first layouts would hide a bound that cuts off the optimum."""
    if request.param == "by the bounds alone":
        monkeypatch.setattr(maximising.MaximisingSearch, "local_search", lambda *_: None)
        monkeypatch.setattr(
            maximising.SubmodularObjective,
            "greedy",
            worst_first(maximising.SubmodularObjective.greedy),
        )


def worst_first(grown):
    def grow(self, rules, sites=(), until=np.inf):
        if rules.count and not sites:
            return rules.take(np.argsort(self.gains(())), None)
        return grown(self, rules, sites, until)

    return grow


def check(solve, case, best, objective):
    """`best` are all the optimal layouts, and empty if there is none."""
    if not best:
        with pytest.raises(SitingError):
            solve()
        return None
    found = solve()
    assert found.is_optimal and sorted(found.sites) in best
    assert (found.objective, found.bound) == pytest.approx((objective, objective), rel=1e-8)
    assert found.layout.load.sum() + found.layout.unserved.sum() == pytest.approx(case.demand.sum())
    return found


def check_cover(case, best, objective, goal, **asked):
    def solve():
        return cover_demand(case.problem(), goal=goal, **asked, **case.options)

    if found := check(solve, case, best, objective):
        sites = sorted(found.sites)
        assert case.travel(sites) == pytest.approx(min(map(case.travel, best)))
        assert found.covered == pytest.approx(case.covered(sites, found.cutoff_minutes))


def near_best(values):
    top = max((value for value, _ in values), default=0)
    return [sites for value, sites in values if value >= top - 1e-9 * abs(top)], top


@pytest.mark.parametrize("seed", SEEDS)
def test_most_demand(seed, search):
    case = Case(seed)
    best, top = near_best([(case.covered(s, case.cutoff), s) for s in case.layouts(case.count)])
    check_cover(case, best, top, "most_demand", count=case.count, cutoff_minutes=case.cutoff)


@pytest.mark.parametrize("seed", SEEDS)
def test_fewest_sites(seed, search):
    case, share = Case(seed), (0.6, 0.85, 1.0)[seed % 3]
    need = share * case.demand.sum() * (1 - 1e-9)
    best = case.fewest(lambda sites: case.covered(sites, case.cutoff) >= need)
    count = len(best[0]) if best else 0
    check_cover(case, best, count, "fewest_sites", cutoff_minutes=case.cutoff, target_share=share)


@pytest.mark.parametrize("seed", SEEDS)
def test_worst_trip(seed, search):
    case = Case(seed)
    has_path = np.isfinite(case.minutes[sorted(case.allowed)]).any(axis=0)
    need = case.demand[has_path].sum() * (1 - 1e-9)
    values = []
    for sites in case.layouts(case.count):
        own = case.minutes[sites]
        nearest = own.min(axis=0)
        times = [
            t for t in np.unique(own[np.isfinite(own)]) if case.demand @ (nearest <= t) >= need
        ]
        if times and case.covered(sites, times[-1]) >= need:
            values.append((-next(t for t in times if case.covered(sites, t) >= need), sites))
    best, top = near_best(values)
    check_cover(case, best, -top, "worst_trip", count=case.count)


@pytest.mark.parametrize("seed", SEEDS)
def test_market_share(seed, search):
    case = Case(seed, has_capacities=False)
    theirs = case.rng.uniform(0, 120, (2, len(case.demand)))
    theirs[:, 0] = np.inf
    attraction = case.rng.uniform(0.5, 2, len(case.points))
    sensitivity, away = (1, 6, 60)[seed % 3], (None, 40)[seed % 2]
    is_huff = seed % 4 == 3

    def pull(minutes):
        return np.maximum(minutes, 1) ** -2.0 if is_huff else np.exp(-sensitivity * minutes / 60)

    def won(sites):
        ours = attraction[sites] @ pull(case.minutes[sites])
        total = ours + pull(theirs).sum(axis=0) + (pull(away) if away else 0)
        return case.demand @ np.divide(ours, total, out=np.zeros(len(ours)), where=ours > 0)

    def solve(**asked):
        problem = case.problem(attraction=attraction, sensitivity=sensitivity)
        model = {"decay": "huff" if is_huff else "logit", "stay_away_minutes": away}
        return capture_market(problem, competitor_minutes=theirs, **model, **asked, **case.options)

    best, top = near_best([(won(sites), sites) for sites in case.layouts(case.count)])
    if found := check(lambda: solve(count=case.count), case, best, top):
        assert found.captured == pytest.approx(top)
    best = case.fewest(lambda sites: won(sites) >= 0.65 * case.demand.sum())
    check(lambda: solve(target_share=0.65), case, best, len(best[0]) if best else 0)


@pytest.mark.parametrize("checks", [3, 30, 300])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_that_is_cut_short_still_has_a_true_bound(seed, checks, monkeypatch):
    case = Case(seed)
    case.options["min_spacing_metres"] = 0
    top = max(case.covered(sites, case.cutoff) for sites in case.layouts(3))
    clock = iter(range(10**9))
    monkeypatch.setattr("stc_siting.solver.deadline.time.monotonic", lambda: next(clock))
    asked = {"count": 3, "cutoff_minutes": case.cutoff, "time_limit_seconds": checks}
    found = cover_demand(case.problem(), **asked, **case.options)
    assert found.objective <= top + 1e-9 <= found.bound + 2e-9


@pytest.mark.parametrize("seed", [1, 2, 4, 7])
def test_an_unproven_worst_trip_is_that_of_the_sites_that_are_given(seed, monkeypatch):
    monkeypatch.setattr("stc_siting.solver.siting.search.bisection.Bisection.run", lambda _: None)
    case = Case(seed, has_capacities=False)
    found = cover_demand(case.problem(), "worst_trip", count=3)
    assert found.objective == case.minutes[found.sites].min(axis=0)[case.demand > 0].max()


def test_what_a_new_site_takes_and_from_whom():
    problem = Problem(demand=[120], second_minutes=[[10], [10]])
    found = capture_market(problem, [[10], [10]], count=2, required=[0], stay_away_minutes=10)
    assert_allclose(found.layout.load, [24, 24])
    assert_allclose(found.load_before, [30, 0])
    taken = [found.from_competitors, found.from_own, found.from_staying_away]
    assert_allclose(taken, [[0, 12], [0, 6], [0, 6]])
    assert_allclose(found.competitor_load_before - found.competitor_load, [6, 6])


def test_an_impossible_target_says_what_is_possible():
    problem = Problem(demand=[30, 10], second_minutes=[[5, 50], [6, 40]])
    with pytest.raises(SitingError, match=r"30 of 40 \(75%\) within 10 minutes"):
        cover_demand(problem, "fewest_sites", cutoff_minutes=10, target_share=0.9)
    found = cover_demand(problem, "fewest_sites", cutoff_minutes=10)
    assert (list(found.sites), list(found.out_of_reach)) == ([1], [0, 10])
    with pytest.raises(SitingError, match="is the most that can be won"):
        capture_market(problem, [[5, 5]], target_share=0.9)


def test_a_site_that_a_supplier_cannot_reach_covers_none_of_its_goods():
    times = {"first_minutes": [[np.inf, 1], [1, 1]], "second_minutes": [[1, 1], [1, 99]]}
    found = cover_demand(Problem(demand=[[5, 0], [0, 3]], **times), count=1, cutoff_minutes=10)
    assert (list(found.sites), found.objective, found.covered) == ([1], 5, 5)


def test_required_sites_need_not_keep_the_spacing_from_each_other():
    problem = Problem(demand=[1, 2], second_minutes=[[9, 9], [9, 9], [9, 1], [1, 9]])
    spacing = {"min_spacing_metres": 10, "site_points": [(0, 0), (1, 0), (2, 0), (50, 0)]}
    found = cover_demand(problem, count=3, cutoff_minutes=5, required=[0, 1], **spacing)
    assert list(found.sites) == [0, 1, 3]


def test_cancel_names_the_best_layout_so_far():
    rng, checks = np.random.default_rng(0), iter(range(10**9))
    problem = Problem(demand=np.ones(200), second_minutes=rng.uniform(0, 100, (200, 200)))
    progress = Progress(is_cancelled=lambda: next(checks) > 500)
    with pytest.raises(SitingError, match=r"Cancelled. The best layout so far had 8 sites"):
        cover_demand(problem, count=8, cutoff_minutes=10, progress=progress)


@pytest.fixture(scope="module")
def published(root):
    files = (root / "benchmarks" / name for name in ("orlib.py", "published_goals.py"))
    return {name: value for file in files for name, value in runpy.run_path(str(file)).items()}


def test_san_francisco(published, data):
    problem = published["san_francisco"](data)
    most = cover_demand(problem, count=4, cutoff_minutes=5000)
    worst = cover_demand(problem, "worst_trip", count=4)
    fewest = cover_demand(problem, "fewest_sites", cutoff_minutes=5000, target_share=1)
    assert (most.objective, round(worst.objective, 2), fewest.objective) == (
        875_247,
        7403.06,
        8,
    )
    assert most.is_optimal and worst.is_optimal and fewest.is_optimal


def test_published_radii_and_captures(published, data):
    for row in published["answers"](data / "orlib" / "pmed" / "p_center.csv")[:3]:
        problem, count = published["pmed"](data / "orlib" / "pmed" / f"{row['instance']}.txt")
        found = cover_demand(problem, "worst_trip", **count)
        assert found.objective == found.bound == float(row["radius"])
    for row in published["answers"](data / "capture" / "optima.csv")[:72:11]:
        found = capture_market(*published["contest"](data, row), count=int(row["sites"]))
        assert found.is_optimal and found.objective == pytest.approx(float(row["captured"]), 1e-6)
