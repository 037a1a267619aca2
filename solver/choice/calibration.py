"""Maximum likelihood for the choice model, from observed shipments.

    V[p,k,q] = −θ·(a·t[p,k] + t[k,q] + s[k]/r) + ln A[k] + Σ γ[j]·x[k,j]

This is a conditional logit in θ·a, θ and γ, so the log-likelihood is concave and Newton's method
finds its top. The truck charge is a ratio of two coefficients; its error is by the delta method.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, blocks, finite_or, log_sum_exp
from ..errors import ConvergenceError, InputError, counted, listed
from ..progress import SILENT, Progress
from .problem import Problem, as_numbers

WEIGHTINGS = ("amount", "equal", "count")
# A mix of coefficients with less information than this, per shipment and in units of the
# variables' own spread, is not determined by the data.
NO_INFORMATION = 1e-9
MAX_STEPS = 200


@dataclass(frozen=True)
class Estimate:
    """NaN where the data cannot identify the coefficient."""

    value: float
    standard_error: float


@dataclass(frozen=True)
class Calibration:
    sensitivity: Estimate
    truck_charge: Estimate
    weights: list[Estimate]
    """One for each site attribute, in disutility per unit, with a positive one attracting."""
    log_likelihood: float
    null_log_likelihood: float
    """With every reachable site equally likely."""
    observed_load: Array
    modelled_load: Array
    """(K,) in the shipments' own amounts."""

    @property
    def rho_squared(self) -> float:
        return (
            1 - self.log_likelihood / self.null_log_likelihood if self.null_log_likelihood else 0.0
        )


class _Likelihood:
    def __init__(
        self,
        problem: Problem,
        rows: Array,
        weight: Array,
        amounts: Array,
        attributes: Array,
        progress: Progress,
    ) -> None:
        self.problem, self.attributes, self.progress = problem, attributes, progress
        consumers = problem.second_minutes.shape[1]
        pairs, self.pair = np.unique(rows[:, 0] * consumers + rows[:, 2], return_inverse=True)
        self.supplier, self.consumer = np.divmod(pairs, consumers)
        self.site, self.weight = rows[:, 1], weight
        self.pair_weight = np.bincount(self.pair, weight)
        self.pair_amount = np.bincount(self.pair, amounts)
        self.size = 2 + attributes.shape[1]

    def at(self, beta: Array) -> tuple[float, Array, Array, Array, float]:
        """The log-likelihood, each row's score, the information, the loads, and the null fit."""
        problem, count = self.problem, len(self.supplier)
        fit, null, scores = 0.0, 0.0, np.empty((len(self.pair), self.size))
        information, load = np.zeros((self.size, self.size)), np.zeros(problem.site_count)
        for some in blocks(count, problem.site_count * self.size):
            self.progress.check()
            first = problem.first_minutes[self.supplier[some]] / 60
            second = problem.second_minutes[:, self.consumer[some]].T / 60
            reached = np.isfinite(first + second)
            x = np.empty((*first.shape, self.size))
            x[..., 0], x[..., 1] = (
                -finite_or(first),
                -finite_or(second) - problem.charge / problem.hourly_cost,
            )
            x[..., 2:] = self.attributes
            logs = np.where(reached, x @ beta + np.log(problem.attraction), -np.inf)
            logs -= log_sum_exp(logs.copy(), axis=1)[:, None]
            shares = np.exp(logs)
            x -= np.einsum("nk,nkf->nf", shares, x)[:, None]
            rows = np.flatnonzero((self.pair >= some.start) & (self.pair < some.stop))
            chosen = self.pair[rows] - some.start, self.site[rows]
            fit, scores[rows] = fit + self.weight[rows] @ logs[chosen], x[chosen]
            x *= np.sqrt(shares * self.pair_weight[some, None])[..., None]
            information += x.reshape(-1, self.size).T @ x.reshape(-1, self.size)
            load += self.pair_amount[some] @ shares
            null -= self.pair_weight[some] @ np.log(reached.sum(axis=1))
        return float(fit), scores, information, load, float(null)


def _inverse(information: Array, spread: Array, total: float, least: float) -> tuple[Array, Array]:
    """The pseudo-inverse, and which coefficients take part in a direction with no information."""
    scale = np.outer(spread, spread) * total
    values, vectors = np.linalg.eigh(information / scale)
    known = values > least
    inverse = (vectors[:, known] / values[known]) @ vectors[:, known].T / scale
    return inverse, (vectors[:, ~known] ** 2).sum(axis=1) > 1e-6


def _checked(
    problem: Problem, shipments: Any, amounts: Any, attributes: Any
) -> tuple[Array, Array, Array]:
    rows, count = np.asarray(shipments), problem.site_count
    limits = len(problem.first_minutes), count, problem.second_minutes.shape[1]
    if (
        rows.ndim != 2
        or rows.shape[1] != 3
        or rows.dtype.kind not in "iu"
        or ((rows < 0) | (rows >= limits)).any()
    ):
        raise InputError("Shipments must be rows of three indices: supplier, site and consumer.")
    amounts = np.ones(len(rows)) if amounts is None else as_numbers("amounts", amounts)
    if (
        amounts.shape != (len(rows),)
        or not (np.isfinite(amounts) & (amounts >= 0)).all()
        or not amounts.any()
    ):
        raise InputError("Each shipment needs an amount of zero or more, and not all may be zero.")
    attributes = (
        np.zeros((count, 0)) if attributes is None else as_numbers("attributes", attributes)
    )
    if attributes.ndim != 2 or len(attributes) != count:
        raise InputError(f"Attributes need one row for each of the {count} sites.")
    if (unknown := ~np.isfinite(attributes).all(axis=1)).any():
        raise InputError(f"These sites lack a value for an attribute: {problem.names(unknown)}.")
    p, k, q = rows.T
    lost = np.flatnonzero(
        np.isinf(problem.first_minutes[p, k] + problem.second_minutes[k, q]) & (amounts > 0)
    )
    if len(lost):
        raise InputError(
            f"The travel times have no path for {counted(len(lost), 'shipment')} (number "
            f"{listed(lost + 1)}; sites {problem.names(np.unique(k[lost]))})."
        )
    return (
        rows[amounts > 0].astype(np.intp),
        amounts[amounts > 0],
        attributes - attributes.mean(axis=0),
    )


def calibrate(
    problem: Problem,
    shipments: Any,
    amounts: Any = None,
    *,
    attributes: Any = None,
    weighting: str = "amount",
    progress: Progress = SILENT,
) -> Calibration:
    """Estimate the sensitivity, the truck charge, and a weight for each (K, J) site attribute.

    `shipments` are (n, 3) indices of supplier, site and consumer. The problem gives the times,
    charges and attraction; its demand and capacities are not used. With `weighting` 'amount' a
    row counts by its size, and errors are robust; with 'equal' every row counts once; with
    'count' its amount is a number of separate shipments.
    """
    if weighting not in WEIGHTINGS:
        raise InputError(f"The weighting must be one of {', '.join(WEIGHTINGS)}.")
    rows, amounts, attributes = _checked(problem, shipments, amounts, attributes)
    weight = {"amount": amounts / amounts.mean(), "equal": np.ones(len(rows)), "count": amounts}[
        weighting
    ]
    likelihood, total = (
        _Likelihood(problem, rows, weight, amounts, attributes, progress),
        weight.sum(),
    )
    beta = np.zeros(likelihood.size)
    fit, scores, information, load, null = likelihood.at(beta)
    spread = np.sqrt(np.diag(information) / total)
    spread = np.where(spread > 1e-10, spread, 1.0)
    for turn in range(MAX_STEPS):
        progress.update(1 - 0.8**turn)
        step = _inverse(information, spread, total, 1e-3 * NO_INFORMATION)[0] @ (weight @ scores)
        if step @ (weight @ scores) < 1e-15 * total:
            break
        while (trial := likelihood.at(beta + step))[0] < fit - 1e-12 * total:
            step /= 2
        beta, (fit, scores, information, load, _) = beta + step, trial
    else:
        raise ConvergenceError("The calibration did not converge. Use fewer site attributes.")

    covariance, unknown = _inverse(information, spread, total, NO_INFORMATION)
    if weighting == "amount":
        influence = (scores * weight[:, None]) @ covariance
        covariance = influence.T @ influence
    beta[unknown] = np.nan
    errors = np.where(unknown, np.nan, np.sqrt(np.maximum(np.diag(covariance), 0)))
    estimates = [Estimate(float(value), float(error)) for value, error in zip(beta, errors)]
    theta = beta[1] or np.nan
    slope = np.array([1, -beta[0] / theta]) / theta
    charge = Estimate(
        float(beta[0] / theta), float(np.sqrt(abs(slope @ covariance[:2, :2] @ slope)))
    )
    observed = np.bincount(rows[:, 1], amounts, problem.site_count)
    return Calibration(estimates[1], charge, estimates[2:], fit, null, observed, load)
