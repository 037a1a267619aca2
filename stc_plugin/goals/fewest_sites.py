"""The fewest sites that cover a target. Their layout is described as for the most demand."""

from __future__ import annotations

import numpy as np

from ...solver.goals.fewest_sites import FewestSites
from ...solver.record.record import Record
from ...solver.record.words import percent
from ...solver.siting.search.terms import Terms
from ..inputs.places.parties import Parties
from ..inputs.question.goals import read_target_share
from ..maps.study.findings import Findings
from ..run import Run
from .goal import MARKET_ONLY, Case, Inputs
from .most_demand import MostDemandGoal


class FewestSitesGoal(MostDemandGoal):
    name = "fewest_sites"
    inputs = Inputs(
        "Fewest sites",
        question="How few sites can reach the demand in time?",
        main=("COUNT", "CUTOFF", "TARGET"),
        unused=("COUNT", *MARKET_ONLY),
        serves_all=False,
        counts_cost=False,
    )
    needs = ("CUTOFF",)

    def count(self, run: Run, parties: Parties, terms: Terms) -> int | None:
        run.record.constraints.target_share = read_target_share(run)
        return None

    def pose(self, run: Run, case: Case) -> FewestSites:
        cutoff, target = self.cutoff(run, case), run.record.constraints.target_share
        return FewestSites(*case.conditions(run), cutoff_minutes=cutoff, target_share=target)

    def trial_target(self, found: Findings, record: Record) -> str:
        study = found.study
        least, proposed = min(-trial.loss for trial in study.trials), study.selection.objective
        if (
            record.constraints.target_share
            or least >= proposed
            or np.isclose(least, proposed, 1e-9)
        ):
            return super().trial_target(found, record)
        lost = percent(study.question.share(proposed - least))
        return f"At worst, another {lost} goes uncovered."
