"""Whether results belong together."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace

from .lines import settings
from .record import FORMAT_1_RUN, Caution, Doubt, Record

_ROUTINGS = {"logit": "logit choice", "cheapest": "the cheapest site"}


def _basis(record: Record) -> Record:
    """Just what the model was solved on."""
    return Record(
        inputs=replace(record.inputs, carried_fields=[]),
        travel=record.travel,
        model=record.model,
        constraints=record.constraints,
        choosing=record.choosing,
        scenarios=record.scenarios,
    )


def _is_solved(record: Record) -> bool:
    return record.inputs.consumers is not None


def mixed_runs(one: Record, other: Record, what: str) -> Caution | None:
    """A caution if two layers that are shown as one result come from different runs."""
    if not (_is_solved(one) and _is_solved(other)) or one.is_partial or other.is_partial:
        return None
    has_ids = FORMAT_1_RUN not in (one.origin, other.origin)
    if has_ids and one.origin == other.origin:
        return None
    ours, theirs = settings(_basis(one)), settings(_basis(other))
    for name in {**ours, **theirs}:
        left, right = ours.get(name, "none"), theirs.get(name, "none")
        if left != right:
            difference = f"{name.lower()}: {left} against {right}"
            return Caution(Doubt.MIXED_RUNS, f"{what} come from different runs ({difference}).")
    if one.origin == other.origin:
        return None
    return Caution(Doubt.MIXED_RUNS, f"{what} come from different runs with the same settings.")


def mixed_models(one: Record, other: Record) -> Caution | None:
    """A caution if two results both state costs, and those do not measure the same thing."""
    if one.outcome.transport_cost is None or other.outcome.transport_cost is None:
        return None
    ours, theirs = one.model, other.model
    if ours.routing != theirs.routing:
        reason = (
            f"one sends goods by {_ROUTINGS[ours.routing]}, and the other by "
            f"{_ROUTINGS[theirs.routing]}"
        )
    elif (ours.truck_charge, ours.hourly_cost) != (theirs.truck_charge, theirs.hourly_cost):
        reason = "they price an hour of travel differently"
    elif ours.routing == "logit" and ours.sensitivity != theirs.sensitivity:
        reason = "their sensitivities differ"
    else:
        return None
    text = f"The two results come from different models, so their costs do not compare: {reason}."
    return Caution(Doubt.MIXED_MODELS, text)


def merged(first: Record, *others: Record) -> Record:
    """The first record, with what only the others say about surfaces, land and doubts."""
    record = deepcopy(first)
    for other in others:
        if _is_solved(other) and not _is_solved(record):
            record, other = deepcopy(other), record
        record.surface = record.surface or other.surface
        record.surface_of = record.surface_of or other.surface_of
        record.land_price = record.land_price or other.land_price
        record.overlay = record.overlay or other.overlay
        record.remarks = {**other.remarks, **record.remarks}
        for caution in other.cautions:
            record.add_caution(caution)
    return record
