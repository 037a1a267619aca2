"""Small random regions for whole studies, and what any layout in them does, by plain arithmetic."""

import itertools
import math
import random
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from qgis_helpers import layer
from scipy.optimize import linprog

LEAST_COST, MOST_DEMAND, FEWEST_SITES, WORST_TRIP, MARKET_SHARE = GOALS = range(5)
SENSITIVITY = 6.0
_GRID_METRES = 9000
_TREES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fir", "Ginkgo", "Hazel", "Ivy"]


@dataclass(frozen=True)
class Place:
    """A town, a site or a competitor. It stands at a junction."""

    name: str
    point: tuple
    demand: int = 0
    capacity: float = math.inf
    status: str = "candidate"
    is_existing: bool = False


@dataclass(frozen=True)
class Region:
    goal: int
    roads: list
    """Each has a start, an end and a speed in km/h."""
    island: list
    towns: list
    candidates: list
    existing: list
    rivals: list
    keeps_existing: bool
    count: int
    """As the dialog takes it, or None."""
    target: int
    fixed_cost: int
    cutoff: float
    spacing: int
    moved: dict = field(default_factory=dict)
    """Other points for some places, by name."""

    @property
    def sites(self):
        return self.candidates + self.existing

    @property
    def demand(self):
        return sum(town.demand for town in self.towns)

    def _layer(self, places, **columns):
        points = [self.moved.get(place.name, place.point) for place in places]
        return layer(points, id=[place.name for place in places], **columns)

    def _site_layer(self, sites, **columns):
        if any(site.capacity < math.inf for site in sites):
            columns["capacity"] = [s.capacity if s.capacity < math.inf else None for s in sites]
        return self._layer(sites, **columns)

    def parameters(self):
        statuses = [site.status for site in self.candidates]
        given = {
            "GOAL": self.goal,
            "NETWORK": layer([road[:2] for road in self.roads], speed=[r[2] for r in self.roads]),
            "CONSUMERS": self._layer(self.towns, demand=[town.demand for town in self.towns]),
            "CANDIDATES": self._site_layer(self.candidates, status=statuses),
            "STATUS_FIELD": "status",
            "KEEP_EXISTING": self.keeps_existing,
            "COUNT": self.count,
            "TARGET": self.target,
            "FIXED_COST": self.fixed_cost,
            "CUTOFF": self.cutoff,
            "MIN_SPACING": self.spacing,
        }
        if self.existing:
            given["EXISTING"] = self._site_layer(self.existing)
        if self.rivals:
            given |= {"COMPETITORS": self._layer(self.rivals), "SENSITIVITY": SENSITIVITY}
        return given


def _mainland(rng, size):
    """Junctions near the points of a grid. Each has a road to one or two earlier neighbours."""
    cells = [divmod(number, 3) for number in range(size)]
    points = {
        cell: tuple(_GRID_METRES * step + rng.randint(-2500, 2500) for step in cell)
        for cell in cells
    }
    links = []
    for row, column in cells[1:]:
        earlier = [cell for cell in ((row - 1, column), (row, column - 1)) if cell in points]
        for cell in rng.sample(earlier, rng.randint(1, len(earlier))):
            links.append((points[cell], points[row, column]))
    return list(points.values()), links


def _draw_region(rng, goal):
    junctions, links = _mainland(rng, rng.randint(5, 7))
    island = [(45_000, 0), (45_000 + rng.randint(2000, 6000), 3000)] if rng.random() < 0.5 else []
    junctions += island
    links += [tuple(island)] if island else []
    name_at = dict(zip(junctions, _TREES))
    towns = [Place(f"{name_at[at]}ton", at, demand=rng.randint(10, 400)) for at in junctions]
    demand, has_capacities = sum(town.demand for town in towns), rng.random() < 0.4

    def site(at, kind, **more):
        is_limited = has_capacities and rng.random() < 0.7
        capacity = round(demand * rng.uniform(0.2, 0.8)) if is_limited else math.inf
        return Place(f"{name_at[at]} {kind}", at, capacity=capacity, **more)

    def status():
        return rng.choices(["candidate", "excluded", "required"], [12, 2, 1])[0]

    in_use = rng.sample(junctions, rng.choice([0, 1, 1, 2, 2, 3]))
    existing = [site(at, "Depot", is_existing=True) for at in in_use]
    on_offer = junctions if rng.random() < 0.3 else [at for at in junctions if at not in in_use]
    on_offer = rng.sample(on_offer, min(len(on_offer), 5))
    candidates = [site(at, "Yard", status=status()) for at in on_offer]
    contested = rng.sample([at for at in junctions if at not in in_use], 2)
    rivals = [Place(f"{name_at[at]} Rival", at) for at in contested if goal == MARKET_SHARE]

    keeps_existing = not existing or rng.random() < 0.5
    count = rng.randint(1, 2) if keeps_existing else max(1, len(existing) + rng.randint(-1, 1))
    fixed_cost = rng.choice([0, 15, 60]) if goal == LEAST_COST else 0
    is_count_free = goal == FEWEST_SITES or (fixed_cost and rng.random() < 0.6)
    return Region(
        goal=goal,
        roads=[(start, end, rng.choice([30, 50, 80])) for start, end in links],
        island=island,
        towns=towns,
        candidates=candidates,
        existing=existing,
        rivals=rivals,
        keeps_existing=keeps_existing,
        count=None if is_count_free else count,
        target=rng.choice([None, 60, 85, 100]) if goal == FEWEST_SITES else None,
        fixed_cost=fixed_cost,
        cutoff=rng.choice([8, 12, 15, 20]),
        spacing=rng.choice([0, 0, 11_000]),
    )


def _is_near_a_threshold(region):
    """Whether 20 m could rightly decide what is covered, or which sites are too close."""
    pairs = list(itertools.combinations([town.point for town in region.towns], 2))
    minutes = shortest_minutes(region.roads)
    return any(
        abs(minutes[pair] - region.cutoff) < 0.3 or abs(math.dist(*pair) - region.spacing) < 100
        for pair in pairs
    )


def random_region(seed):
    """The goals take turns."""
    rng = random.Random(seed)
    while True:
        region = _draw_region(rng, seed % len(GOALS))
        if not _is_near_a_threshold(region):
            return region


def with_one_place_moved(region, seed, metres=20):
    rng = random.Random(seed)
    groups = (region.towns, region.candidates, region.existing, region.rivals)
    place = rng.choice(rng.choice([group for group in groups if group]))
    (x, y), angle = place.point, rng.uniform(0, math.tau)
    point = (x + metres * math.cos(angle), y + metres * math.sin(angle))
    return replace(region, moved={place.name: point})


def shortest_minutes(roads):
    """Floyd and Warshall's method, by pair of junctions."""
    junctions = {end for road in roads for end in road[:2]}
    minutes = {(a, b): 0.0 if a == b else math.inf for a in junctions for b in junctions}
    for start, end, speed in roads:
        minutes[start, end] = minutes[end, start] = math.dist(start, end) / 1000 / speed * 60
    for via, a, b in itertools.product(junctions, repeat=3):
        minutes[a, b] = min(minutes[a, b], minutes[a, via] + minutes[via, b])
    return minutes


class Oracle:
    """A layout is a frozenset of sites."""

    def __init__(self, region):
        self.region = region
        self.minutes = shortest_minutes(region.roads)
        self.today = frozenset(region.existing)
        self.deliver = cache(self._deliver)

    def _deliver(self, layout, limit=1e6):
        """The most that trips within the limit can deliver, and its least unit-hours."""
        towns = self.region.towns
        trips = [(s, t) for s in layout for t in towns if self.minutes[s.point, t.point] <= limit]
        if not trips:
            return 0.0, 0.0
        hours = np.array([self.minutes[site.point, town.point] / 60 for site, town in trips])
        limits = {town: town.demand for town in towns}
        limits |= {site: site.capacity for site in layout if site.capacity < math.inf}
        uses = [[place in trip for trip in trips] for place in limits]
        reward = 1000  # for each unit: more than any rearranging of the others can cost
        flows = linprog(hours - reward, A_ub=uses, b_ub=list(limits.values())).x
        return round(flows.sum(), 6), flows @ hours

    def served(self, layout):
        return self.deliver(layout)[0]

    def reached(self, sites):
        """The demand that has a road to any of these sites."""
        return self.served(frozenset(replace(site, capacity=math.inf) for site in sites))

    def cost(self, layout):
        return self.deliver(layout)[1] + self.region.fixed_cost * len(layout)

    def covered(self, layout):
        return self.deliver(layout, self.region.cutoff)[0]

    def worst_trip(self, layout):
        times = {self.minutes[s.point, t.point] for s in layout for t in self.region.towns}
        served = self.served(layout)
        return next(time for time in sorted(times) if self.deliver(layout, time)[0] >= served)

    def won(self, layout):
        def pull(places, town):
            times = [self.minutes[place.point, town.point] for place in places]
            return sum(math.exp(-SENSITIVITY * minutes / 60) for minutes in times)

        return sum(
            town.demand * ours / (ours + pull(self.region.rivals, town))
            for town in self.region.towns
            if (ours := pull(layout, town))
        )

    def score(self, layout):
        """In the goal's measure."""
        measures = (self.cost, self.covered, self.covered, self.worst_trip, self.won)
        return measures[self.region.goal](layout)

    @property
    def must_serve_all(self):
        return self.region.goal in (LEAST_COST, WORST_TRIP)

    def loss(self, layout):
        """Less is better."""
        return self.score(layout) if self.must_serve_all else -self.score(layout)

    @property
    def required(self):
        kept = self.today if self.region.keeps_existing else frozenset()
        return kept | {site for site in self.region.candidates if site.status == "required"}

    def is_spaced(self, layout):
        """Sites that stand already, or that must open, may be as close as they are."""
        settled = self.required | self.today
        return all(
            math.dist(a.point, b.point) >= self.region.spacing or {a, b} <= settled
            for a, b in itertools.combinations(layout, 2)
        )

    def layouts(self, size=None, barred=()):
        """All that keep to the statuses and the spacing, of one size or of any."""
        sites = [s for s in self.region.sites if s.status != "excluded" and s.name not in barred]
        sizes = range(1, len(sites) + 1) if size is None else [size]
        every = [frozenset(some) for n in sizes for some in itertools.combinations(sites, n)]
        required = self.required & set(sites)
        return [layout for layout in every if required <= layout and self.is_spaced(layout)]

    @property
    def size_asked(self):
        region = self.region
        return region.count and region.count + len(region.existing) * region.keeps_existing
