"""Capacities, BPR coefficients, tolls and lengths of roads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.formats.tables import NOT_AN_AMOUNT
from ....solver.network.assignment import Delays
from ....solver.network.graph import Network, arc_minutes
from ...run import Run
from ..layers.reader import Reader
from ..parameters import Form
from .roads import RoadLayer

_USUAL_B = 0.15
_USUAL_POWER = 4
_NO_CAPACITY = "{where}: expected a capacity above zero (or set a default capacity), found {found}."
_NO_LENGTH = "{where}: expected a length, found {found}."


def define_delays(form: Form) -> None:
    more = form.advanced
    form.field(
        "LINK_CAPACITY",
        "Road capacity (trips each way)",
        "For the same period as the trips.",
        "NETWORK",
    )
    more.number(
        "DEFAULT_CAPACITY",
        "Default capacity (trips each way)",
        "For roads with none, or zero.",
        None,
        1e-6,
    )
    more.field(
        "B_FIELD",
        "BPR coefficient b",
        "Time is free × (1 + b × saturation^power). Empty means 0.15.",
        "NETWORK",
    )
    more.field("POWER_FIELD", "BPR power", "Empty means 4.", "NETWORK")
    more.field("TOLL_FIELD", "Toll (money)", "For the whole feature. Empty means none.", "NETWORK")
    more.number(
        "TOLL_WEIGHT",
        "Toll weight (minutes per unit of money)",
        "Steers routes; adds no time.",
        0.0,
    )
    more.field(
        "LENGTH_FIELD", "Road length (any unit)", "If empty, the drawn length in km.", "NETWORK"
    )
    more.number(
        "DISTANCE_WEIGHT",
        "Distance weight (minutes per unit of length)",
        "Steers routes; adds no time.",
        0.0,
    )


class DelayFields(NamedTuple):
    capacity: str | None
    b: str | None
    power: str | None
    toll: str | None
    length: str | None


def delay_fields(run: Run, reader: Reader) -> DelayFields:
    capacity = reader.field("LINK_CAPACITY", "capacity")
    if not (capacity or run.given("DEFAULT_CAPACITY")):
        raise InputError(
            f"{reader.name} has no field 'capacity'. Choose one under "
            f"'{run.label('LINK_CAPACITY')}', or set the default capacity under Advanced."
        )
    for field, weight in (("TOLL_FIELD", "TOLL_WEIGHT"), ("LENGTH_FIELD", "DISTANCE_WEIGHT")):
        if run.given(field) and not run.number(weight):
            run.warn(f"'{run.label(field)}' has no effect while '{run.label(weight)}' is 0.")
    b_guesses = ["alpha"]
    power_guesses = ["beta"]
    # A lone 'b' is more likely the B-node of a model network.
    if reader.find("b") and reader.find("power"):
        b_guesses.append("b")
        power_guesses.append("power")
    return DelayFields(
        capacity=capacity,
        b=reader.field("B_FIELD", *b_guesses),
        power=reader.field("POWER_FIELD", *power_guesses),
        toll=reader.needed_field("TOLL_FIELD", "toll") if run.number("TOLL_WEIGHT") else None,
        length=reader.field("LENGTH_FIELD"),
    )


def read_delays(run: Run, layer: RoadLayer, network: Network, fields: DelayFields) -> Delays:
    table = layer.table
    # For each link: its feature's row, and the share of that feature which it covers.
    row = layer.feature[network.line]
    share = layer.share[network.line] * network.share
    used = np.isin(np.arange(len(table), dtype=np.intp), row)

    def values(field: str | None, default: float) -> Array:
        found = table.numbers_or(field, default)
        if field:
            table.refuse(used & ((found < 0) | np.isinf(found)), field, NOT_AN_AMOUNT)
        return found

    capacity = values(fields.capacity, default=0)
    b = values(fields.b, default=_USUAL_B)
    power = values(fields.power, default=_USUAL_POWER)
    toll = values(fields.toll, default=0)
    length = values(fields.length, default=np.nan)

    missing = used & (capacity == 0)
    if run.given("DEFAULT_CAPACITY") and missing.any():
        run.note(f"{counted(int(missing.sum()), 'road')} got the default capacity.")
        capacity[missing] = run.number("DEFAULT_CAPACITY")
    elif fields.capacity:
        table.refuse(missing, fields.capacity, _NO_CAPACITY)

    if fields.length:
        table.refuse(used & np.isnan(length), fields.length, _NO_LENGTH)
        distance = length[row] * share
    else:
        drawn_metres = layer.metres[network.line] * network.share
        distance = drawn_metres / 1000
    toll_minutes = run.number("TOLL_WEIGHT") * toll[row] * share
    distance_minutes = run.number("DISTANCE_WEIGHT") * distance
    free_minutes = arc_minutes(layer.roads, network)
    return Delays(free_minutes, capacity[row], b[row], power[row], toll_minutes + distance_minutes)
