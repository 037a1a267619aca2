"""Who may use a road of each source, and what the run says where a source cannot tell."""

import json

import numpy as np
import pytest
from stc_siting.solver import SitingError
from stc_siting.solver.formats.tables import Table
from stc_siting.solver.network.roads import Lines
from stc_siting.solver.progress import Progress
from stc_siting.solver.ways.assembly import assemble_roads
from stc_siting.solver.ways.fields import Choices, wanted_fields
from stc_siting.solver.ways.modes import BICYCLE, CAR, FOOT, LIMITS, LORRY
from stc_siting.solver.ways.osm import Lorry
from stc_siting.solver.ways.parts import cut_at_rules

EVERYONE = {"L": LORRY, "C": CAR, "B": BICYCLE, "F": FOOT}


def read(fields, said=None, shape=((0, 0), (1000, 0)), **choices):
    """Parallel roads of one shape, as many as each field has values."""
    count, choices = len(next(iter(fields.values()))), Choices(**choices)
    header = wanted_fields(list(fields), choices)
    table = Table("Roads", header, [fields[name] for name in header], range(count))
    points = np.vstack([np.add(shape, (0.0, 100 * row)) for row in range(count)])
    lines = Lines(points, len(shape) * np.arange(count + 1), np.arange(count))
    said = [] if said is None else said
    progress = Progress(note=said.append, warn=said.append)
    table, lines = cut_at_rules(table, lines, choices, lambda spots: spots, progress)
    return assemble_roads(table, lines, choices, progress).roads


def users(fields):
    """The letters of those who may use the first road."""
    roads = {letter: read(fields, mode=mode) for letter, mode in EVERYONE.items()}
    return "".join(letter for letter, own in roads.items() if own.forward[0] or own.backward[0])


def overture(kind="residential", **rules):
    texts = {name: [json.dumps(value), None] for name, value in rules.items()}
    return {"subtype": ["road"] * 2, "class": [kind, "residential"], **texts}


def rule(kind, between=None, **when):
    return {"access_type": kind, "when": when or None, "between": between}


def size(dimension, comparison, value, unit):
    return {"dimension": dimension, "comparison": comparison, "value": value, "unit": unit}


def speed(kmh, between=None, **when):
    return {"max_speed": {"value": kmh, "unit": "km/h"}, "between": between, "when": when}


@pytest.mark.parametrize(
    ("kind", "rules", "expected"),
    [
        ("motorway", [], "LC"),
        ("sidewalk", [rule("denied", mode=["bicycle"])], "F"),
        ("footway", [rule("allowed")], "BF"),
        ("primary", [rule("denied", mode=["motor_vehicle"])], "BF"),
        ("primary", [rule("denied", mode=["vehicle"])], "F"),
        ("primary", [rule("denied", mode=["car"])], "LBF"),
        ("primary", [rule("denied", mode=["truck"])], "CBF"),
        ("primary", [rule("denied", mode=["bus", "foot"])], "LCB"),
        ("primary", [rule("denied"), rule("designated", mode=["foot"])], "F"),
        ("primary", [rule("allowed", mode=["hgv"]), rule("denied")], ""),
        ("primary", [rule("denied", mode=["hgv"]), rule("allowed")], "LCBF"),
        ("primary", [rule("allowed", using=["to_farm"], mode=["motor_vehicle"])], "BF"),
        ("primary", [rule("allowed"), rule("allowed", recognized=["as_private"])], "LCBF"),
        ("primary", [rule("allowed", using=["to_deliver"], recognized=["as_employee"])], ""),
        ("pedestrian", [rule("allowed", using=["to_deliver"], mode=["hgv"])], "LBF"),
    ],
)
def test_the_last_rule_that_matches_a_mode_decides(kind, rules, expected):
    assert users(overture(kind, access_restrictions=rules)) == expected


@pytest.mark.parametrize("other", [[], [rule("allowed", recognized=["as_private"])]])
def test_a_ban_that_is_lifted_at_the_destination_leaves_a_road_for_access(other):
    rules = [rule("denied", mode=["motor_vehicle"]), rule("allowed", using=["at_destination"])]
    roads = read(overture(access_restrictions=rules + other))
    assert roads.forward[0] and roads.backward[0] and roads.local_only.tolist() == [True, False]


def test_a_one_way_road_binds_vehicles_unless_a_later_rule_frees_them():
    one_way = [rule("denied", heading="backward")]
    freed = [*one_way, rule("allowed", heading="backward", mode=["bicycle"])]
    local = [*one_way, rule("allowed", using=["at_destination"])]
    for rules in (one_way, freed, local):
        assert not read(overture(access_restrictions=rules), mode=CAR).backward[0]
        assert read(overture(access_restrictions=rules), mode=FOOT).backward[0]
    cycled = read(overture(access_restrictions=freed), mode=BICYCLE)
    assert cycled.backward[0] and cycled.backward_factor is None


TALL, HEAVY = size("height", "greater_than", 3, "m"), size("weight", "greater_than", 30, "t")


@pytest.mark.parametrize(
    ("rules", "passes"),
    [
        ([rule("denied", vehicle=[TALL])], False),
        ([rule("denied", vehicle=[TALL, HEAVY])], True),
        ([rule("denied", vehicle=[TALL]), rule("allowed", mode=["hgv"])], True),
        ([rule("denied", vehicle=[size("height", "greater_than", 4, "m")])], True),
        ([rule("denied", vehicle=[size("height", "greater_than_equal", 4, "m")])], False),
        ([rule("denied", vehicle=[size("height", "greater_than", 4, "yd")])], False),
        ([rule("denied", vehicle=[size("length", "greater_than", 4, "m")])], True),
        ([rule("allowed", vehicle=[size("weight", "less_than", 7500, "kg")])], False),
        ([rule("denied"), rule("allowed", vehicle=[size("weight", "less_than", 20, "t")])], True),
    ],
)
def test_a_rule_of_size_matches_if_all_its_conditions_do(rules, passes):
    fields = overture(access_restrictions=rules)
    assert read(fields, lorry=Lorry(18, 4)).forward[0] == passes
    assert read(fields, lorry=Lorry(18, 4), mode=CAR).forward[0]


def test_each_low_bridge_shuts_its_own_part():
    low, high = TALL, size("height", "greater_than", 4.5, "m")
    rules = [
        rule("denied", [0.2, 0.25], vehicle=[low]),
        rule("denied", [0.7, 0.75], vehicle=[high]),
    ]
    roads = read(overture(access_restrictions=rules), lorry=Lorry(0, 4))
    assert roads.points[roads.starts[:5], 0] == pytest.approx([0, 200, 250, 700, 750])
    assert roads.forward.tolist() == [True, False, True, True, True, True]


def test_speeds_and_flags_hold_on_their_own_parts():
    limits = [speed(60), speed(30, [0, 0.25]), speed(10, mode=["bus"]), speed(5, during="Su")]
    flags = [{"values": ["is_bridge"], "between": [0.5, 1]}]
    roads = read(overture(speed_limits=limits, road_flags=flags), mode=LIMITS)
    assert roads.minutes[:3] == pytest.approx([0.5, 0.25, 0.5])
    assert roads.no_stopping.tolist() == [False, False, True, False]


def test_a_later_speed_limit_replaces_a_lower_one():
    roads = read(overture(speed_limits=[speed(30), speed(60, heading="forward")]))
    assert (roads.minutes[0], roads.backward_factor[0]) == pytest.approx((1, 2))


def test_parts_share_a_stated_time_and_end_at_a_vertex_that_is_near():
    fields = overture(speed_limits=[speed(30, [0, 0.4003])])
    fields.update(minutes=[10, 1], a=[1, 3], b=[2, 4])
    roads = read(fields, shape=[(0, 0), (400, 0), (400, 600)], from_node="a", to_node="b")
    assert roads.points[:4].tolist() == [[0, 0], [400, 0], [400, 0], [400, 600]]
    assert roads.minutes == pytest.approx([4.003, 5.997, 1])
    assert roads.end_nodes[0, 1] == roads.end_nodes[1, 0] and len(np.unique(roads.end_nodes)) == 5


def test_a_range_that_is_no_pair_is_refused():
    with pytest.raises(SitingError, match="not a list of Overture's rules"):
        read(overture(speed_limits=[speed(30, [0.5])]))


def pgrouting(tag_ids, priorities=None):
    times = {"cost_s": [60, 60], "reverse_cost_s": [60, 60], "tag_id": tag_ids}
    return {**times, "priority": priorities} if priorities else times


def bd_topo(**fields):
    return {"SENS": ["Double sens"] * 2, **{name: [own, "Libre"] for name, own in fields.items()}}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (pgrouting([117, 106], [3, 1.15]), "LCBF"),
        (pgrouting([114, 106], [2.5, 1.15]), "LCBF"),
        (pgrouting([117, 112]), "LCBF"),
        (pgrouting([117, 106], [0, 0]), "BF"),
        (pgrouting([117, 123]), "BF"),
        (pgrouting([115, 112], [2.5, 2.5]), "BF"),
        (pgrouting([119, 112], [5, 2.5]), "LCBF"),
        (pgrouting([101, 112], [1, 2.5]), "LC"),
        (pgrouting([101, 509]), "LCBF"),
        (pgrouting([501, 509]), "BF"),
        ({"fclass": ["footway", "residential"]}, "BF"),
        ({"highway": ["motorway", "residential"], "osmid": [1, 2]}, "LC"),
        ({"DIR_TRAVEL": ["B", "B"], "AR_AUTO": ["N", "Y"], "AR_PEDEST": ["Y", "Y"]}, "BF"),
        ({"DIR_TRAVEL": ["B", "B"], "AR_AUTO": ["N", "Y"], "AR_TRUCKS": ["Y", "Y"]}, "LBF"),
        ({"DIR_TRAVEL": ["F", "B"], "AR_TRUCKS": ["N", "Y"], "AR_PEDEST": ["N", "Y"]}, "C"),
        ({"DIR_TRAVEL": ["N", "B"]}, "BF"),
        ({"AJOSUUNTA": [2, 2], "TOIMINN_LK": [8, 3]}, "BF"),
        ({"AJOSUUNTA": [2, 2], "LINKKITYYP": [9.0, 3.0]}, "BF"),
        ({"AJOSUUNTA": [4, 2], "LINKKITYYP": [1, 3]}, "LC"),
        ({"SENS": ["Sans objet", "Double sens"]}, "BF"),
        (bd_topo(acces_vehicule_leger="Physiquement impossible"), "BF"),
        (bd_topo(ACCES_VL="A péage", NATURE="Type autoroutier"), "LC"),
        (bd_topo(NATURE="Escalier"), "F"),
        (bd_topo(ETAT="En construction"), ""),
    ],
)
def test_who_may_use_a_road(fields, expected):
    assert users(fields) == expected


@pytest.mark.parametrize(
    ("fields", "mode", "words", "count"),
    [
        (pgrouting([117, 106]), FOOT, "no footways", 1),
        (pgrouting([119, 106]), FOOT, "no footways", 0),
        (pgrouting([117, 106]), CAR, "no footways", 0),
        (pgrouting([501, 509]), CAR, "no motorways", 1),
        ({"fclass": ["primary"]}, CAR, "no access rules", 1),
        ({"AJOSUUNTA": [2]}, LORRY, "does not say where lorries may go", 1),
        ({"speed": [50]}, FOOT, "does not say where walkers may go", 1),
        ({"speed": [50]}, CAR, "does not say where", 0),
        ({"AJOSUUNTA": [2], "LINKKITYYP": [3]}, FOOT, "does not say where", 0),
    ],
)
def test_what_a_source_cannot_tell_is_said_once(fields, mode, words, count):
    said = []
    read(fields, said, mode=mode)
    assert sum(words in sentence for sentence in said) == count


@pytest.mark.parametrize("mode", [LIMITS, *EVERYONE.values()])
@pytest.mark.parametrize(
    ("fields", "minutes"),
    [
        ({"DIR_TRAVEL": ["B", "B"], "FERRY_TYPE": ["B", "H"]}, 3),
        ({"DIR_TRAVEL": ["B", "B"], "FERRY_TYPE": ["R", "H"], "minutes": [9, 1]}, 9),
        ({"AJOSUUNTA": [2, 2], "LINKKITYYP": [21.0, 3.0]}, 3),
        ({**bd_topo(NATURE="Bac ou liaison maritime"), "VIT_MOY_VL": [10, 50]}, 6),
    ],
)
def test_a_national_ferry_takes_the_same_time_in_every_mode(fields, minutes, mode):
    said = []
    roads = read(fields, said, mode=mode, congestion=2)
    assert roads.is_ferry.tolist() == [True, False]
    assert roads.minutes[0] == pytest.approx(minutes)
    assert any("1 ferry link" in sentence for sentence in said) == (minutes == 3)


def test_the_letters_of_geofabrik_mean_one_thing_in_each_field():
    flags = {"oneway": list("FTB"), "bridge": list("TFF"), "tunnel": list("FTF")}
    roads = read({"fclass": ["tertiary"] * 3, "maxspeed": [60, 0, 0], **flags})
    assert roads.forward.tolist() == [True, False, True]
    assert roads.backward.tolist() == [False, True, True]
    assert roads.no_stopping.tolist() == [True, True, False]
    assert roads.minutes == pytest.approx([1, 1.5, 1.5])


@pytest.mark.parametrize("one_way", [[True, False], [1, 0], ["True", "False"]])
def test_osmnx_has_already_turned_a_reversed_one_way_road(one_way):
    fields = {"highway": ["primary"] * 2, "osmid": [1, 2], "reversed": [True, True]}
    roads = read({**fields, "oneway": one_way, "bridge": ["nan", "yes"]})
    assert roads.forward.all() and roads.backward.tolist() == [False, True]
    assert roads.no_stopping.tolist() == [False, True]
