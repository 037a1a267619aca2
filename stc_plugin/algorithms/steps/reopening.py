"""A saved study posed again, and kept in memory so that the next options are quick to score."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....solver.errors import InputError
from ....solver.record.record import Record
from ....solver.siting.selection.choose import Plan
from ....solver.study.figures import round_standard, service_of
from ....solver.study.study import busiest_new
from ... import last_study
from ...files.outputs import Outputs
from ...inputs.land.surroundings import read_surroundings
from ...inputs.layers.capture import capture_sources
from ...inputs.results.format_2_study import stored_record
from ...inputs.results.saved_study import FaultKind, SavedStudy
from ...run import Run
from .ground import ground_of
from .offer_values import Valuer
from .option_layouts import Changes
from .option_places import site_to_close, site_to_open
from .options import Basis
from .posing import Posed, pose_study
from .study_findings import map_frame, mapped_consumers, name_sites

_FOR_MAPS = ("CONTEXT",)
_FOR_THE_SURFACE = ("MASK",)
_SAME_SHARE = 1e-6
_STALE = (
    "The proposal no longer scores what the study's report says, so an input or a setting has "
    "changed. The figures here are for the inputs as they are now. Run the study again to see "
    "whether the proposal is still the best."
)


class _Relay:
    """The feedback of a run that outlives its task. It speaks to the run that uses it now."""

    def __init__(self) -> None:
        self.target: Any = None

    def isCanceled(self) -> bool:
        return bool(self.target and self.target.isCanceled())

    def __getattr__(self, name: str) -> Any:
        return getattr(self.target, name)


@dataclass(frozen=True)
class Reopened:
    basis: Basis
    doubts: list[str]
    """On whether this is still the study that was saved."""
    title_suffix: str


def study_run(run: Run, saved: SavedStudy, feedback: Any, for_maps: bool) -> Run:
    """A run with the study's parameters, and either the maps' own layers or all the others."""
    tool = run.tool.provider().algorithm("sitingstudy").create()
    missing = {fault.parameter for fault in saved.faults if fault.kind is not FaultKind.CHANGED}
    skipped = {"FOLDER", *missing, *_FOR_THE_SURFACE}
    for definition in tool.parameterDefinitions():
        is_layer = definition.type() in ("source", "raster", "multilayer")
        if is_layer and (definition.name() in _FOR_MAPS) != for_maps:
            skipped.add(definition.name())
    parameters = {name: value for name, value in saved.parameters.items() if name not in skipped}
    sources = capture_sources(tool, parameters, run.context, run.progress)
    return Run(tool, parameters, run.context, feedback, *sources)


def _check_inputs(saved: SavedStudy) -> list[str]:
    """A missing input is an error. Gives a sentence for each that has changed."""
    faults = [one for one in saved.faults if one.parameter not in _FOR_MAPS + _FOR_THE_SURFACE]
    if lost := [fault.sentence for fault in faults if fault.kind is not FaultKind.CHANGED]:
        remedy = "Open the study in the Siting panel, and point to the input again."
        if saved.lacks:
            remedy = (
                "An earlier STC Siting wrote this folder, and kept too little to score options. "
                "Open it in the Siting panel, choose its layers, and run it again."
            )
        raise InputError(" ".join([*lost, remedy]))
    return [fault.sentence for fault in faults]


def _proposal(posed: Posed, saved: SavedStudy, run: Run) -> Plan:
    opened = [site_to_open(posed, site) for site in saved.proposal.new_sites]
    fixed = posed.question.terms.fixed
    if any(site is None or np.isnan(fixed[site]) for site in opened):
        raise InputError(
            "A site of the study's proposal is no longer among its candidates, or has lost its "
            "price. Run the study again, and then compare the options."
        )
    closed = [site_to_close(posed, site) for site in saved.proposal.closed_sites]
    changes = Changes(np.array(opened, dtype=np.intp), np.array(closed, dtype=np.intp))
    sites = changes.layout(posed.case.is_existing)
    return posed.question.plan(sites, run.progress, serve_what_fits=True)


def _scores_as_before(plan: Plan, stored: Record) -> bool:
    outcome, proof = stored.outcome, stored.proof
    pairs = [
        (outcome.transport_cost, plan.layout.total_cost),
        (outcome.construction_cost, plan.fixed_cost + plan.size_cost),
    ]
    # With no number of sites given, the stored objective is the number that was found.
    if proof and stored.constraints.count is not None:
        pairs.append((proof.objective, plan.objective))
    known = [(then, now) for then, now in pairs if then is not None]
    return all(math.isclose(then, now, rel_tol=_SAME_SHARE) for then, now in known)


def _pose_again(run: Run, saved: SavedStudy, stored: Record) -> Reopened:
    outputs = Outputs(run)
    posed = pose_study(run, outputs)
    question, parties = posed.question, posed.case.parties
    plan = _proposal(posed, saved, run)
    service = service_of(question.problem, plan, question.least_trip_share)
    cutoff = question.time_standard(run.optional_number("CUTOFF")) or round_standard(service)
    run.record.model.goal, run.record.constraints.cutoff_minutes = stored.model.goal, cutoff
    new_sites, around = busiest_new(plan, parties.is_existing), read_surroundings(run)
    spoken_of = [*plan.sites.tolist(), *np.flatnonzero(question.terms.required).tolist()]
    frame, consumers = map_frame(parties), parties.consumers
    is_mapped = mapped_consumers(consumers, consumers.points_in(frame), service, posed.joined)
    basis = Basis(
        run=run,
        posed=posed,
        proposal=plan.sites,
        cutoff_minutes=cutoff,
        valuer=Valuer(run, posed, new_sites),
        names=name_sites(parties, spoken_of, new_sites, posed.joined, around),
        around=around,
        frame=frame,
        consumer_ground=ground_of(consumers, frame, is_mapped, run.progress),
    )
    doubts = [] if _scores_as_before(plan, stored) else [_STALE]
    return Reopened(basis, doubts, outputs.title_suffix)


@contextmanager
def reopened(run: Run, saved: SavedStudy) -> Iterator[Reopened]:
    """Meanwhile, the study's own run has the feedback and the context of this one."""
    changed = _check_inputs(saved)
    stored = stored_record(saved.folder)
    key = repr((saved.fingerprint, saved.proposal, stored.run_id))
    study: Reopened | None = last_study.take(key)
    own = study.basis.run if study else study_run(run, saved, _Relay(), for_maps=False)
    own.feedback.target, own.context = run.feedback, run.context
    try:
        study = study or _pose_again(own, saved, stored)
        yield Reopened(study.basis, [*changed, *study.doubts], study.title_suffix)
    finally:
        own.close()
        own.feedback.target = None
        if study:
            last_study.keep(key, study)
