"""Results of format 1, which stored their settings only as lines of 'name: value'.

This is the one place that reads such text. What logic needs becomes typed fields; every other line
is kept, word for word, as a remark.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from . import lines
from .aims import COSTS
from .record import (
    Caution,
    Counted,
    Demand,
    Doubt,
    Equilibrium,
    Interpolation,
    ModelTimes,
    Proof,
    Record,
    Scenarios,
    StraightLines,
)

_NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?:e[+-]?\d\d?)?)"


def _number(text: str) -> float:
    return float(text.replace(",", ""))


def _match(form: str, text: str) -> re.Match[str] | None:
    """In a form, # stands for a number."""
    return re.fullmatch(form.replace("#", _NUMBER), text, re.DOTALL)


def _figure(stated: dict[str, str], name: str, form: str = "#") -> float | None:
    found = _match(form, stated.get(name, ""))
    return _number(found[1]) if found else None


def _layer(text: str) -> Counted | None:
    found = _match(r"# \w+ in '(.*)'(?:, zones blocked)?", text)
    return Counted(found[2], int(_number(found[1]))) if found else None


def _read_inputs(record: Record, stated: dict[str, str]) -> None:
    inputs = record.inputs
    inputs.consumers = _layer(stated.get("Consumers", ""))
    inputs.suppliers = _layer(stated.get("Suppliers", ""))
    inputs.sites = _layer(stated.get("Sites", ""))
    if found := _match("# in '(.*)'", stated.get("Demand", "")):
        inputs.demand = Demand(_number(found[1]), table=found[2])
    elif found := _match("# in the field '(.*)'", stated.get("Demand", "")):
        inputs.demand = Demand(_number(found[1]), field=found[2])


def _read_travel(record: Record, stated: dict[str, str]) -> None:
    travel, roads, times = record.travel, stated.get("Roads", ""), stated.get("Times", "")
    travel.roads, travel.blocks_zones = _layer(roads), roads.endswith(", zones blocked")
    if found := _match("none: straight lines × # at # km/h", roads):
        travel.straight_lines = StraightLines(_number(found[1]), _number(found[2]))
        record.add_caution(lines.STRAIGHT_LINES)
    form = "user equilibrium, gap # after # iterations(?:, short of the # asked for)?"
    if found := _match(form, times):
        gap = _number(found[1])
        wanted_gap = _number(found[3]) if found[3] else gap
        travel.equilibrium = Equilibrium(gap, int(_number(found[2])), wanted_gap)
        if found[3]:
            record.add_caution(lines.not_converged(travel.equilibrium))
    elif found := _match("free flow|congested, at the flows of (.*)", times):
        travel.model_times = ModelTimes(found[1] or "")


def _read_model(record: Record, stated: dict[str, str]) -> None:
    model = record.model
    model.truck_charge = _figure(stated, "Truck charge")
    model.sensitivity = _figure(stated, "Sensitivity", "# per hour")
    model.hourly_cost = _figure(stated, "Delivery cost", "# per unit and hour")
    if stated.get("Choice") in ("logit", "cheapest"):
        model.choice = stated["Choice"]
    goals = {words: goal for goal, words in COSTS.items()}
    model.goal = goals.get(stated.get("Minimised", ""), "")
    if found := _match(r"# (sampled )?scenarios?", stated.get("Scenarios", "")):
        record.scenarios = Scenarios(int(_number(found[1])), is_sample=bool(found[2]))


def _read_outcome(record: Record, stated: dict[str, str]) -> None:
    # The proof of any other goal stays a remark.
    proof = stated.get("Proof", "") if record.model.goal else ""
    if proof.startswith("This layout is proven optimal"):
        record.proof = Proof(True)
    elif found := _match(".* by more than #, which is #% of the actual cost.", proof):
        record.proof = Proof(False, _number(found[1]), _number(found[2]) / 100)
    record.outcome.transport_cost = _figure(stated, "Transport and charges")
    record.outcome.construction_cost = _figure(stated, "Construction")
    record.outcome.unserved = _figure(stated, "Unserved demand") or 0.0


def _read_surface(record: Record, stated: dict[str, str]) -> None:
    record.surface_of, text = stated.get("Surface of", ""), stated.get("Surface", "")
    ending = ", (log|linear) scale, # m cells"
    if found := _match(f"IDW, power #, # neighbours{ending}", text):
        power, neighbours = _number(found[1]), int(_number(found[2]))
        record.surface = Interpolation(
            "idw", found[3] == "log", _number(found[4]), power, neighbours
        )
    elif found := _match(f"spline, smoothing #{ending}", text):
        record.surface = Interpolation(
            "spline", found[2] == "log", _number(found[3]), smoothing=_number(found[1])
        )


def migrate(history: Iterable[str]) -> Record:
    """The record behind the History lines of a layer's metadata."""
    record, stated = Record(), {}
    for line in history:
        name, colon, text = line.partition(": ")
        if name == "Caution":
            record.add_caution(Caution(Doubt.OTHER, text))
        elif colon:
            stated[name] = text
    for read in (_read_inputs, _read_travel, _read_model, _read_outcome, _read_surface):
        read(record, stated)
    derived = lines.settings(record)
    record.remarks = {name: text for name, text in stated.items() if name not in derived}
    return record
