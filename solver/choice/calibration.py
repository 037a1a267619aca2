"""Maximum likelihood for the choice model, from observed shipments.

    V[p,k,q] = −θ·(a·t[p,k] + t[k,q] + s[k]/r) + ln A[k] + Σ γ[j]·x[k,j]

This is a conditional logit in θ·a, θ and γ, so the log-likelihood is concave and Newton's method
finds its top. The truck charge is a ratio of two coefficients; its error is by the delta method.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, as_numbers, blocks, finite_or, log_sum_exp
from ..errors import ConvergenceError, InputError, counted, listed
from ..progress import SILENT, Progress
from .problem import Problem

WEIGHTINGS = ("amount", "equal", "count")
# A mix of coefficients with less information than this, per shipment and in units of the
# variables' own spread, is not determined by the data.
NO_INFORMATION = 1e-9
MAX_STEPS = 200
# Per shipment: a gain in log-likelihood that is not worth a step, and a loss that is rounding.
LEAST_GAIN = 1e-15
ROUNDING = 1e-12
# Where θ·a, θ and the weights γ are among the coefficients.
FIRST_LEG = 0
SECOND_LEG = 1
ATTRIBUTES = slice(2, None)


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
        if not self.null_log_likelihood:
            return 0.0
        return 1 - self.log_likelihood / self.null_log_likelihood

    def attraction_factors(self, attributes: Array) -> Array:
        """(K,) exp(Σ weight · (attribute − its mean)) for the (K, J) site attributes.

        A weight that could not be estimated counts as zero.
        """
        weights = np.nan_to_num([weight.value for weight in self.weights])
        return np.exp((attributes - attributes.mean(axis=0)) @ weights)


@dataclass(frozen=True)
class _Fit:
    """How well some F coefficients explain the n shipments."""

    log_likelihood: float
    null_log_likelihood: float
    scores: Array
    """(n, F) each row's gradient."""
    information: Array
    """(F, F)"""
    load: Array
    """(K,)"""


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
        self.problem = problem
        self.attributes = attributes
        self.progress = progress
        self.weight = weight
        supplier, self.site, consumer = rows.T
        consumers = problem.second_minutes.shape[1]
        pairs, self.pair = np.unique(supplier * consumers + consumer, return_inverse=True)
        self.supplier, self.consumer = np.divmod(pairs, consumers)
        self.pair_weight = np.bincount(self.pair, weight)
        self.pair_amount = np.bincount(self.pair, amounts)
        self.size = 2 + attributes.shape[1]

    def _variables(self, pairs: slice) -> tuple[Array, Array]:
        """(pairs, K, F) what the coefficients multiply, and (pairs, K) where there is a path."""
        problem = self.problem
        first_hours = problem.first_minutes[self.supplier[pairs]] / 60
        second_hours = problem.second_minutes[:, self.consumer[pairs]].T / 60
        x = np.empty((*first_hours.shape, self.size))
        x[..., FIRST_LEG] = -finite_or(first_hours)
        x[..., SECOND_LEG] = -finite_or(second_hours) - problem.charge / problem.hourly_cost
        x[..., ATTRIBUTES] = self.attributes
        return x, np.isfinite(first_hours + second_hours)

    def at(self, beta: Array) -> _Fit:
        problem = self.problem
        log_likelihood = 0.0
        null = 0.0
        scores = np.empty((len(self.pair), self.size))
        information = np.zeros((self.size, self.size))
        load = np.zeros(problem.site_count)
        for some in blocks(len(self.supplier), problem.site_count * self.size):
            self.progress.check()
            x, reached = self._variables(some)
            logs = np.where(reached, x @ beta + np.log(problem.attraction), -np.inf)
            logs -= log_sum_exp(logs.copy(), axis=1)[:, None]
            shares = np.exp(logs)
            x -= np.einsum("nk,nkf->nf", shares, x)[:, None]
            rows = np.flatnonzero((self.pair >= some.start) & (self.pair < some.stop))
            chosen = self.pair[rows] - some.start, self.site[rows]
            log_likelihood += self.weight[rows] @ logs[chosen]
            scores[rows] = x[chosen]
            x *= np.sqrt(shares * self.pair_weight[some, None])[..., None]
            information += x.reshape(-1, self.size).T @ x.reshape(-1, self.size)
            load += self.pair_amount[some] @ shares
            null -= self.pair_weight[some] @ np.log(reached.sum(axis=1))
        return _Fit(float(log_likelihood), float(null), scores, information, load)


def _inverse(information: Array, spread: Array, total: float, least: float) -> tuple[Array, Array]:
    """The pseudo-inverse, and which coefficients take part in a direction with no information."""
    scale = np.outer(spread, spread) * total
    values, vectors = np.linalg.eigh(information / scale)
    known = values > least
    inverse = (vectors[:, known] / values[known]) @ vectors[:, known].T / scale
    return inverse, (vectors[:, ~known] ** 2).sum(axis=1) > 1e-6


def _checked_rows(problem: Problem, shipments: Any) -> Array:
    rows = np.asarray(shipments)
    limits = len(problem.first_minutes), problem.site_count, problem.second_minutes.shape[1]
    is_index_table = rows.ndim == 2 and rows.shape[1] == 3 and rows.dtype.kind in "iu"
    if not is_index_table or ((rows < 0) | (rows >= limits)).any():
        raise InputError("Shipments must be rows of three indices: supplier, site and consumer.")
    return rows


def _checked_amounts(given: Any, row_count: int) -> Array:
    amounts = np.ones(row_count) if given is None else as_numbers("amounts", given)
    is_valid = np.isfinite(amounts) & (amounts >= 0)
    if amounts.shape != (row_count,) or not is_valid.all() or not amounts.any():
        raise InputError("Each shipment needs an amount of zero or more, and not all may be zero.")
    return amounts


def _checked_attributes(problem: Problem, given: Any) -> Array:
    count = problem.site_count
    attributes = np.zeros((count, 0)) if given is None else as_numbers("attributes", given)
    if attributes.ndim != 2 or len(attributes) != count:
        raise InputError(f"Attributes need one row for each of the {count} sites.")
    unknown = ~np.isfinite(attributes).all(axis=1)
    if unknown.any():
        raise InputError(f"These sites lack a value for an attribute: {problem.names(unknown)}.")
    return attributes


def _checked(
    problem: Problem, shipments: Any, amounts: Any, attributes: Any
) -> tuple[Array, Array, Array]:
    """The rows that carry goods, their amounts, and the attributes about their means."""
    rows = _checked_rows(problem, shipments)
    amounts = _checked_amounts(amounts, len(rows))
    attributes = _checked_attributes(problem, attributes)
    carries = amounts > 0
    supplier, site, consumer = rows.T
    minutes = problem.first_minutes[supplier, site] + problem.second_minutes[site, consumer]
    lost = np.flatnonzero(np.isinf(minutes) & carries)
    if len(lost):
        raise InputError(
            f"The travel times have no path for {counted(len(lost), 'shipment')} (number "
            f"{listed(lost + 1)}; sites {problem.names(np.unique(site[lost]))})."
        )
    return rows[carries].astype(np.intp), amounts[carries], attributes - attributes.mean(axis=0)


def _row_weights(amounts: Array, weighting: str) -> Array:
    if weighting == "amount":
        return amounts / amounts.mean()
    if weighting == "equal":
        return np.ones(len(amounts))
    return amounts


def _newton_raphson(likelihood: _Likelihood, progress: Progress) -> tuple[Array, _Fit, Array]:
    """The best coefficients, their fit, and the spread of each one's variable."""
    total = likelihood.weight.sum()
    beta = np.zeros(likelihood.size)
    fit = likelihood.at(beta)
    spread = np.sqrt(np.diag(fit.information) / total)
    # A variable that never varies has no scale of its own.
    spread = np.where(spread > 1e-10, spread, 1.0)
    for turn in range(MAX_STEPS):
        progress.update(1 - 0.8**turn)
        gradient = likelihood.weight @ fit.scores
        inverse, _ = _inverse(fit.information, spread, total, 1e-3 * NO_INFORMATION)
        step: Array = inverse @ gradient
        if step @ gradient < LEAST_GAIN * total:
            return beta, fit, spread
        trial = likelihood.at(beta + step)
        while trial.log_likelihood < fit.log_likelihood - ROUNDING * total:
            step /= 2
            trial = likelihood.at(beta + step)
        beta = beta + step
        fit = trial
    raise ConvergenceError("The calibration did not converge. Use fewer site attributes.")


def _truck_charge(beta: Array, covariance: Array) -> Estimate:
    """θ·a over θ, with its error by the delta method."""
    theta = np.nan if beta[SECOND_LEG] == 0 else beta[SECOND_LEG]
    ratio = beta[FIRST_LEG] / theta
    slope = np.array([1, -ratio]) / theta
    variance = slope @ covariance[:2, :2] @ slope
    return Estimate(float(ratio), float(np.sqrt(abs(variance))))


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
    if problem.rounds is not None:
        raise InputError(
            "Calibration fits logit choice, which cannot take delivery rounds. "
            "Give a problem without rounds."
        )
    rows, amounts, attributes = _checked(problem, shipments, amounts, attributes)
    weight = _row_weights(amounts, weighting)
    likelihood = _Likelihood(problem, rows, weight, amounts, attributes, progress)
    beta, fit, spread = _newton_raphson(likelihood, progress)

    covariance, unknown = _inverse(fit.information, spread, weight.sum(), NO_INFORMATION)
    if weighting == "amount":
        # The sandwich estimator.
        influence = (fit.scores * weight[:, None]) @ covariance
        covariance = influence.T @ influence
    beta[unknown] = np.nan
    errors = np.where(unknown, np.nan, np.sqrt(np.maximum(np.diag(covariance), 0)))
    estimates = [Estimate(float(value), float(error)) for value, error in zip(beta, errors)]
    return Calibration(
        sensitivity=estimates[SECOND_LEG],
        truck_charge=_truck_charge(beta, covariance),
        weights=estimates[ATTRIBUTES],
        log_likelihood=fit.log_likelihood,
        null_log_likelihood=fit.null_log_likelihood,
        observed_load=np.bincount(likelihood.site, amounts, problem.site_count),
        modelled_load=fit.load,
    )
