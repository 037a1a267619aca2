"""The report on a calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...solver.choice.calibration import Calibration, Estimate
from ...solver.errors import figure
from ..maps.colours import BLUE, INK
from ..run import Run
from .charts import chart, plain_axes
from .content import Report, Tone

WEIGHTING_WORDS = {
    "amount": "Each shipment counts in proportion to its amount. The weights add up to the number "
    "of rows, and the standard errors are robust, so the unit of the amounts changes nothing.",
    "equal": "Each row counts as one shipment, whatever its amount.",
    "count": "Each amount is a number of separate shipments, each of which counts once.",
}
MOST_ROWS = 50
SENSITIVITY, TRUCK_CHARGE = "sensitivity", "truck charge"
"""The keys of the two estimates that must be above zero; the others are weights."""


def findings(estimates: Mapping[str, Estimate]) -> list[str]:
    """A sentence for each coefficient that the data identify."""
    return [
        f"The {name} is {estimate.value:.4g} ± {estimate.standard_error:.2g}."
        for name, estimate in estimates.items()
        if np.isfinite(estimate.value)
    ]


def doubts(estimates: Mapping[str, Estimate]) -> list[str]:
    """A sentence for each coefficient that should not be trusted."""
    sentences = []
    for name, estimate in estimates.items():
        if np.isnan(estimate.value):
            sentences.append(
                f"The data cannot identify the {name}: what it measures does not vary between "
                "sites, moves in step with another variable, or predicts every choice perfectly."
            )
        elif estimate.value <= 0 and name in (SENSITIVITY, TRUCK_CHARGE):
            sentences.append(
                f"The {name} is not above zero: these shippers do not avoid long trips."
            )
        elif 1.96 * estimate.standard_error > abs(estimate.value):
            sentences.append(f"The {name} is poorly determined: its 95% interval includes zero.")
    return sentences


def _load_chart(found: Calibration) -> Any:
    observed, modelled = found.observed_load, found.modelled_load
    axes = plain_axes("Observed load", "Modelled load", (5.6, 4.6))
    top = 1.05 * max(observed.max(), modelled.max())
    axes.plot([0, top], [0, top], color=INK, linewidth=0.8, label="Perfect fit")
    axes.scatter(observed, modelled, color=BLUE, s=26, label="Sites", zorder=3)
    axes.legend(frameon=False)
    return axes.figure


def _row(name: str, estimate: Estimate) -> list[str]:
    value, error = estimate.value, estimate.standard_error
    title = name[0].upper() + name[1:]
    if np.isnan(value):
        return [title, "not identified", "–", "–"]
    interval = f"{value - 1.96 * error:.3g} to {value + 1.96 * error:.3g}"
    return [title, f"{value:.4g}", f"{error:.3g}", interval]


def calibration_report(
    run: Run,
    found: Calibration,
    estimates: Mapping[str, Estimate],
    ids: Sequence[str],
    weighting: str,
) -> Report:
    report = Report("Calibrated choice model", run.record)
    report.say(*findings(estimates), tone=Tone.LEAD)
    for sentence in doubts(estimates):
        report.say(sentence, tone=Tone.LEAD)
    report.cautions()
    report.heading("Coefficients")
    header = ("Coefficient", "Estimate", "Standard error", "95% interval")
    report.table(header, (_row(name, estimate) for name, estimate in estimates.items()))
    report.say(WEIGHTING_WORDS[weighting])
    report.say(
        "The estimate assumes that every reachable site was open to every shipper. If some were "
        "full, shippers look less sensitive than they are."
    )
    report.heading("Fit")
    observed, modelled = found.observed_load, found.modelled_load
    misplaced = np.abs(observed - modelled).sum() / 2 / observed.sum()
    rows = [
        ("Log-likelihood", f"{found.log_likelihood:,.1f}"),
        ("With all sites equally likely", f"{found.null_log_likelihood:,.1f}"),
        ("McFadden's ρ² (0 is no better, 1 is perfect)", f"{found.rho_squared:.3f}"),
        ("Share of the load modelled at the wrong site", f"{misplaced:.1%}"),
    ]
    report.table(("Measure", "Value"), rows)
    report.heading("Observed against modelled loads")
    report.add(chart("Observed against modelled loads", lambda: _load_chart(found), run.progress))
    busiest = np.argsort(-observed, kind="stable")[:MOST_ROWS]
    loads = ((ids[k], figure(observed[k]), figure(modelled[k])) for k in busiest)
    report.table(("Site", "Observed", "Modelled"), loads)
    if len(ids) > MOST_ROWS:
        report.say(f"These are the {MOST_ROWS} busiest of {len(ids):,} sites; the layer has all.")
    report.settings()
    return report
