"""Places that a study had not among its sites, and layouts that keep some sites for certain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from ..arrays import Array, mask_of
from ..goals.question import Question
from ..network.ground import metres_between
from ..progress import Progress
from ..siting.search.terms import Terms
from .advice import Advice, advise


@dataclass(frozen=True)
class Times:
    """The minutes of N sites: (P, N) from the suppliers, and (N, Q) to the consumers and back."""

    first: Array
    second: Array
    back: Array | None
    """Only for rounds whose way back differs from the way out."""


@dataclass(frozen=True)
class Offers:
    """N further sites. The other arrays are (N,)."""

    points: Array
    times: Times
    capacity: Array
    charge: Array
    attraction: Array
    terms: Terms


def with_offers(question: Question, is_existing: Array, offers: Offers) -> Question:
    """The offers follow its sites."""
    problem, times, rounds = question.problem, offers.times, question.problem.rounds
    if rounds is not None and rounds.return_minutes is not None and times.back is not None:
        rounds = replace(rounds, return_minutes=np.vstack([rounds.return_minutes, times.back]))
    numbered = (f"Offer {number}" for number in count(1))
    unused = (name for name in numbered if name not in problem.site_ids)
    none = np.zeros(len(offers.points), dtype=bool)
    problem = replace(
        problem,
        first_minutes=np.hstack([problem.first_minutes, times.first]),
        second_minutes=np.vstack([problem.second_minutes, times.second]),
        site_ids=(*problem.site_ids, *islice(unused, len(none))),
        capacity=np.append(problem.capacity, offers.capacity),
        charge=np.append(problem.charge, offers.charge),
        attraction=np.append(problem.attraction, offers.attraction),
        rounds=rounds,
    )
    return replace(
        question,
        problem=problem,
        terms=question.terms.followed_by(offers.terms),
        site_points=np.vstack([question.site_points, offers.points]),
        existing=np.append(is_existing, none),
    )


def too_near(question: Question, sites: Array) -> list[tuple[int, int, float]]:
    """The pairs of these sites that break the spacing, with the metres between them."""
    is_spared = (question.spared_spacing | question.terms.required)[sites]
    points = question.site_points[sites]
    metres = metres_between(points[:, None], points)
    is_near = (metres < question.spacing_metres) & ~(is_spared[:, None] & is_spared)
    pairs = np.argwhere(np.triu(is_near, 1))
    return [(int(sites[a]), int(sites[b]), float(metres[a, b])) for a, b in pairs]


def choose_rest(
    question: Question,
    is_existing: Array,
    pinned: Array,
    barred: Array,
    total: int | None,
    seconds: float,
    progress: Progress,
) -> Advice:
    """The best layout with the `pinned` sites and none of the `barred`.

    `total` is the study's number of sites in all. An existing site that had to stay is not
    replaced if it is barred, since the study's number is then that of the new sites.
    """
    terms, size = question.terms, len(is_existing)
    is_pinned, is_barred = mask_of(size, pinned), mask_of(size, barred)
    required = (terms.required & ~is_barred) | is_pinned
    excluded = (terms.excluded | is_barred) & ~is_pinned
    if total is not None:
        total -= int((terms.required & is_barred & is_existing).sum())
        total = min(max(total, int(required.sum()), 1), int((~excluded).sum()))
    pinning = replace(question, terms=replace(terms, required=required, excluded=excluded))
    return advise(pinning, total, is_existing & ~is_barred, seconds, progress)
