"""Whether results belong together."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace

from .lines import settings
from .record import FORMAT_1_RUN, Caution, DeliveryRounds, Doubt, Record


def _rounds_asked(record: Record) -> DeliveryRounds | None:
    """The values alone, however they were given, and without what came of them."""
    if record.rounds is None:
        return None
    return replace(record.rounds, defaults=[], days_of="", proposal=None, today=None)


def _basis(record: Record) -> dict[str, str]:
    """The settings of just what the model was solved on."""
    basis = Record(
        inputs=record.inputs,
        travel=record.travel,
        model=record.model,
        constraints=record.constraints,
        rounds=_rounds_asked(record),
        choosing=record.choosing,
        scenarios=record.scenarios,
    )
    return settings(basis)


def _is_solved(record: Record) -> bool:
    return record.inputs.consumers is not None


def mixed_runs(sites: Record, other: Record, layer: str) -> Caution | None:
    """A caution if the sites and a layer that is shown with them come from different runs."""
    if not (_is_solved(sites) and _is_solved(other)) or sites.is_partial or other.is_partial:
        return None
    if sites.origin == other.origin and sites.origin != FORMAT_1_RUN:
        return None
    ours, theirs = _basis(sites), _basis(other)
    for name in {**ours, **theirs}:
        left, right = ours.get(name, "none"), theirs.get(name, "none")
        if left != right:
            difference = f"{name.lower()}: {left} against {right}"
            text = f"The sites and the {layer} come from different runs ({difference})."
            return Caution(Doubt.MIXED_RUNS, text)
    if sites.origin == other.origin:
        return None
    text = f"The sites and the {layer} come from different runs with the same settings."
    return Caution(Doubt.MIXED_RUNS, text)


def mixed_models(one: Record, other: Record) -> Caution | None:
    """A caution if two results both state costs, and those do not measure the same thing."""
    if one.outcome.transport_cost is None or other.outcome.transport_cost is None:
        return None
    ours, theirs = one.model, other.model
    if ours.routing != theirs.routing:
        reason = "One shares out demand by logit choice, and the other by the cheapest site."
    elif _rounds_asked(one) != _rounds_asked(other):
        reason = "They do not cost deliveries as the same rounds."
    elif (ours.truck_charge, ours.hourly_cost) != (theirs.truck_charge, theirs.hourly_cost):
        reason = "They price an hour of travel differently."
    elif ours.routing == "logit" and ours.sensitivity != theirs.sensitivity:
        reason = "Their sensitivities differ."
    else:
        return None
    text = f"The two results come from different models, so their costs do not compare. {reason}"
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
