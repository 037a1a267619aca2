"""How much of the answer rests on a site's own zone being served in no time."""

from __future__ import annotations

import numpy as np

from ....solver.progress import Progress
from ....solver.record.words import percent
from ....solver.study.intrazonal import intrazonal_losses
from ....solver.study.study import Study
from .score import Score

# It is said if it changes the gain, or else the score, by this share.
_MATTERS = 0.1
_PART_OF_GAIN = (
    "{share} of the gain rests on sites serving their own zones in no time: if a trip within a "
    "zone takes half the time to the next zone, the gain is {gain}."
)
_ALL_OF_GAIN = (
    "All of the gain rests on sites serving their own zones in no time: if a trip within a zone "
    "takes half the time to the next zone, there is none."
)
_SCORE = (
    "Sites serve their own zones in no time here: if a trip within a zone takes half the time to "
    "the next zone, the {noun} is {score}."
)
_ROUNDING = 1e-9


def _of_gain(stated: float, left: float, score: Score) -> str:
    if stated <= 0 or stated - left < _MATTERS * stated:
        return ""
    if left <= _ROUNDING * stated:
        return _ALL_OF_GAIN
    return _PART_OF_GAIN.format(share=percent(1 - left / stated), gain=score.amount(left))


def own_zone_sentence(study: Study, score: Score, progress: Progress) -> str:
    """Empty unless it matters."""
    slower = intrazonal_losses(study, progress)
    if slower is None:
        return ""
    stated = [study.question.loss_of(side.plan) for side in study.sides]
    # Serving less lowers a cost or a worst trip, so those compare only for the same demand.
    are_comparable = score.seeks_more or study.serves_alike
    if study.changed_from and are_comparable and np.isfinite([*stated, *slower]).all():
        return _of_gain(stated[0] - stated[1], slower[0] - slower[1], score)
    if slower[-1] - stated[-1] <= _MATTERS * abs(stated[-1]):
        return ""
    return _SCORE.format(noun=score.noun, score=score.show(score.of(slower[-1])))
