"""Who may use which road, in which direction and how fast."""

import math

import numpy as np
import pytest
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.tables import Table
from stc_siting.solver.network.roads import Lines
from stc_siting.solver.progress import SILENT, Progress
from stc_siting.solver.ways import osm
from stc_siting.solver.ways.assembly import assemble_roads
from stc_siting.solver.ways.fields import Choices
from stc_siting.solver.ways.modes import BICYCLE, CAR, FOOT, LIMITS, LORRY, mode_named

RIDE, PUSH, WALK = 15, 4.5, 5
BIG = osm.Lorry(18, 4)


def parsed(text):
    return dict(pair.split("=", 1) for pair in text.split(", "))


def assembled(rows, progress=SILENT, **choices):
    """Each row is a road of one kilometre that meets no other."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    columns = [[row.get(key) for row in rows] for key in header]
    table = Table("roads", header, columns, range(len(rows)))
    points = np.array([(x, 5000.0 * row) for row in range(len(rows)) for x in (0.0, 1000.0)])
    lines = Lines(points, np.arange(0, len(points) + 1, 2), np.arange(len(rows)))
    return assemble_roads(table, lines, Choices(**choices), progress).roads


def first_kmh(roads):
    """Forward and backward, with zero for a direction that is shut."""
    factor = 1 if roads.backward_factor is None else roads.backward_factor[0]
    ahead = 60 / roads.minutes[0] if roads.forward[0] else 0
    back = 60 / roads.minutes[0] / factor if roads.backward[0] else 0
    return pytest.approx((ahead, back))


def tagged_kmh(text, mode, **choices):
    streets = [{"highway": "residential"}] * 2
    return first_kmh(assembled([parsed(text), *streets], mode=mode, **choices))


@pytest.mark.parametrize(
    ("tags", "walking", "cycling"),
    [
        ("highway=primary, maxspeed=80", WALK, RIDE),
        ("highway=footway", WALK, PUSH),
        ("highway=footway, bicycle=yes", WALK, 12),
        ("highway=pedestrian, area=yes", WALK, PUSH),
        ("highway=steps, bicycle=yes", 3, 2),
        ("man_made=pier", WALK, PUSH),
        ("highway=cycleway, foot=no", 0, RIDE),
        ("highway=cycleway, bicycle=dismount", WALK, PUSH),
        ("highway=path, bicycle=no", WALK, 0),
        ("highway=path, sac_scale=mountain_hiking", 4, 4),
        ("highway=path, sac_scale=alpine_hiking", 0, 0),
        ("highway=residential, surface=cobblestone", WALK, 10),
        ("highway=residential, motor_vehicle=no", WALK, RIDE),
        ("highway=residential, vehicle=no", WALK, PUSH),
        ("highway=service, access=private", 0, 0),
        ("highway=service, access=no, foot=yes", WALK, PUSH),
        ("highway=motorway, foot=yes, bicycle=yes", 0, 0),
        ("highway=motorway_link", 0, 0),
        ("highway=trunk, motorroad=yes", 0, 0),
        ("railway=rail, foot=yes, bicycle=yes", 0, 0),
        ("route=shuttle_train, foot=yes, bicycle=yes", 0, 0),
        ("route=ferry, foot=yes, motor_vehicle=no, duration=00:10", 6, 6),
        ("route=ferry, bicycle=no, duration=00:10", 6, 0),
    ],
)
def test_walkers_and_cyclists_follow_their_own_rules(tags, walking, cycling):
    assert tagged_kmh(tags, FOOT) == (walking, walking)
    assert tagged_kmh(tags, BICYCLE) == (cycling, cycling)


@pytest.mark.parametrize(
    ("tags", "cycling"),
    [
        ("oneway=yes", (RIDE, PUSH)),
        ("oneway=-1", (PUSH, RIDE)),
        ("junction=roundabout", (RIDE, PUSH)),
        ("oneway:bicycle=yes", (RIDE, PUSH)),
        ("oneway=yes, oneway:bicycle=no", (RIDE, RIDE)),
        ("oneway=yes, cycleway=opposite_lane", (RIDE, RIDE)),
        ("oneway=yes, cycleway:left:oneway=-1", (RIDE, RIDE)),
        ("oneway=yes, cycleway=opposite, oneway:bicycle=yes", (RIDE, PUSH)),
    ],
)
def test_a_bicycle_is_pushed_against_a_one_way_street_that_a_walker_ignores(tags, cycling):
    assert tagged_kmh(f"highway=residential, {tags}", BICYCLE) == cycling
    assert tagged_kmh(f"highway=residential, {tags}", FOOT) == (WALK, WALK)


def test_a_bicycle_is_not_pushed_where_nobody_may_walk():
    assert tagged_kmh("highway=primary, oneway=yes, foot=no", BICYCLE) == (RIDE, 0)


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ("barrier=bollard", {LORRY, CAR}),
        ("barrier=stile", {LORRY, CAR, BICYCLE}),
        ("barrier=fence", {LORRY, CAR, BICYCLE, FOOT}),
        ("barrier=gate, locked=yes", {LORRY, CAR, BICYCLE, FOOT}),
        ("barrier=gate, access=private, foot=yes", {LORRY, CAR}),
        ("barrier=gate, bicycle=no", {BICYCLE}),
        ("barrier=gate, hgv=no", {LORRY}),
        ("barrier=height_restrictor, maxheight=3", {LORRY}),
    ],
)
def test_barriers(tags, stopped):
    modes = (LORRY, CAR, BICYCLE, FOOT)
    assert {mode for mode in modes if osm.blocks(parsed(tags), BIG, mode)} == stopped


@pytest.mark.parametrize("tags", ["hgv=no", "maxweight=7.5", "maxheight=3", "oneway:hgv=yes"])
def test_rules_for_lorries_do_not_bind_a_car(tags):
    rows = [parsed(f"highway=primary, {tags}"), {"highway": "primary"}]
    assert not assembled(rows, mode=LORRY, lorry=BIG).backward[0]
    assert assembled(rows, mode=CAR, lorry=BIG).backward[0]


@pytest.mark.parametrize(
    ("tags", "use"),
    [
        ("maxweight=7.5, maxweight:conditional=none @ destination", "local"),
        ("maxweight=7.5, maxweight:conditional=none @ (psv); none @ (delivery)", "local"),
        ("maxweight=7.5, maxweight:conditional=12 @ delivery", "shut"),
        ("maxweight=7.5, maxweight:conditional=none @ agricultural", "shut"),
        ("maxweight=7.5, maxweight:conditional=none @ (delivery and 06:00-10:00)", "shut"),
        ("maxweight=7.5, maxweight:destination=none", "local"),
        ("maxweight=20, maxweight:conditional=none @ destination", "through"),
        ("maxweightrating:hgv=3.5, maxweightrating:hgv:conditional=none @ delivery", "local"),
        ("hgv=no, hgv:conditional=yes @ delivery", "local"),
        ("hgv:conditional=no @ (weight>7.5)", "shut"),
        ("hgv:conditional=no @ (weight>20)", "through"),
        ("hgv:conditional=no @ (22:00-06:00)", "through"),
        ("motor_vehicle:conditional=destination @ weight >= 12 t", "local"),
    ],
)
def test_conditional_limits(tags, use):
    roads = assembled([parsed(f"highway=primary, {tags}"), {"highway": "primary"}], lorry=BIG)
    open_use = "local" if roads.marked(roads.local_only)[0] else "through"
    assert (open_use if roads.forward[0] else "shut") == use


def test_no_speed_limit_is_fast_only_on_a_fast_road():
    assert tagged_kmh("highway=motorway, maxspeed=none", LIMITS) == (140, 0)
    assert tagged_kmh("highway=residential, maxspeed=none", LIMITS) == (25, 25)
    assert math.isnan(osm.read_way(parsed("highway=trunk, maxspeed=none"), BIG, FOOT).forward_kmh)


def test_only_a_chosen_field_times_a_walker():
    rows = [{"minutes": 1, "speed": 4, "oneway": "yes"}]
    assert first_kmh(assembled(rows, mode=FOOT, congestion=2)) == (WALK, WALK)
    assert first_kmh(assembled(rows, mode=BICYCLE)) == (RIDE, PUSH)
    assert first_kmh(assembled(rows, mode=FOOT, speed="speed")) == (4, 4)
    assert first_kmh(assembled(rows, mode=FOOT, time="minutes")) == (60, 60)


@pytest.mark.parametrize(
    ("choices", "kmh", "count"),
    [({"default_kmh": 30}, WALK, 1), ({"speed": "stroll"}, 4, 0), ({"speed": "drive"}, 30, 1)],
)
def test_a_speed_that_is_unused_or_too_fast_on_foot_is_warned_of(choices, kmh, count):
    warnings = []
    rows = [{"highway": "footway", "stroll": 4, "drive": 30}]
    roads = assembled(rows, Progress(warn=warnings.append), mode=FOOT, **choices)
    assert first_kmh(roads) == (kmh, kmh)
    assert len(warnings) == count


def test_an_unknown_mode_is_refused():
    with pytest.raises(InputError, match="'bicycle'"):
        mode_named("horse")
