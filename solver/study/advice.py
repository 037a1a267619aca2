"""The layout to propose, and what must be said before it: that it is not worth having, say."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InfeasibleError, counted
from ..goals.keeping import best_keeping, keeping_most
from ..goals.question import Answer, Question, is_no_more
from ..progress import Progress
from ..record.record import Caution, Doubt
from ..record.words import percent_below

# Each further question gets this share of the search's time limit.
_SHARE = 0.1
# A change of the score by less than this share of today's is not worth a move.
_NO_GAIN = 0.0005
# Amounts served that differ by less than this share differ by rounding.
_SAME_AMOUNT = 1e-7


@dataclass(frozen=True)
class Advice:
    question: Question
    """With a lower target, if the one asked for is out of reach."""
    count: int | None
    answer: Answer
    verdict: Caution | None
    """What the reader must know first."""


def _fewest_as_good(
    question: Question, most: int, loss: float, seconds: float, progress: Progress
) -> int:
    """By bisection, given that `most` sites have this loss. Mostly, one fewer already fails."""
    low, stop = max(1, int(question.terms.required.sum())), time.monotonic() + seconds
    count = most - 1
    while low < most:
        is_as_good = False
        with suppress(InfeasibleError):
            found = question.choose(count, max(0.0, stop - time.monotonic()) / 2, progress)
            is_as_good = is_no_more(question.loss_of(found), loss)
        low, most = (low, count) if is_as_good else (count + 1, most)
        count = (low + most) // 2
    return most


def _highest_target(
    question: Question, below: float, seconds: float, progress: Progress
) -> tuple[Question, Answer, int] | None:
    """By bisection, the highest whole percentage that a layout is found for."""
    low, high, best = 1, int(np.ceil(100 * below)) - 1, None
    while low <= high:
        middle = (low + high + 1) // 2
        lowered = question.with_target(middle / 100)
        try:
            best, low = (lowered, lowered.choose(None, seconds, progress), middle), middle + 1
        except InfeasibleError:
            high = middle - 1
    return best


def _out_of_reach(asked: float, possible: float, are_all_existing: bool) -> Caution:
    sites, remedy = "every possible site", "Lower the target, or add candidates."
    if are_all_existing:
        sites, remedy = "all of today's sites", "Lower the target, or allow new sites."
    text = (
        f"The target of {100 * asked:g}% cannot be reached: with {sites} open, "
        f"{percent_below(possible, asked)} is the most."
    )
    return Caution(Doubt.TARGET_OUT_OF_REACH, text, remedy)


def _what_is_possible(
    question: Question, is_existing: Array, seconds: float, progress: Progress
) -> Advice | None:
    """For a target that no layout was found for. None if the target is not the cause."""
    allowed = np.flatnonzero(~question.terms.excluded)
    if not len(allowed):
        return None
    possible = question.share(question.plan(allowed, progress).objective)
    asked = question.target or possible
    if 0 < possible < asked:
        with suppress(InfeasibleError):
            lowered = question.with_best_target(possible)
            verdict = _out_of_reach(asked, possible, bool(is_existing[allowed].all()))
            return Advice(lowered, None, lowered.choose(None, seconds, progress), verdict)
    if highest := _highest_target(question, min(asked, possible), _SHARE * seconds, progress):
        lowered, answer, percentage = highest
        text = (
            f"No layout that meets the conditions was found for the target of {100 * asked:.4g}%: "
            f"the highest target reached is {percentage}%."
        )
        return Advice(lowered, None, answer, Caution(Doubt.TARGET_OUT_OF_REACH, text))
    return None


def _least_loss(question: Question, progress: Progress) -> float:
    """With every allowed site open."""
    allowed = np.flatnonzero(~question.terms.excluded)
    return question.loss_of(question.plan(allowed, progress, serve_what_fits=True))


def _best_number(
    question: Question, count: int, loss: float, seconds: float, progress: Progress
) -> int:
    """The number of sites to have, given that `count` sites have this loss."""
    if not question.prices_sites:
        return _fewest_as_good(question, count, loss, seconds, progress)
    with suppress(InfeasibleError):
        free = question.choose(None, seconds, progress)
        if not is_no_more(loss, question.loss_of(free)):
            return len(free.sites)
    return count


def _number_in_words(question: Question, count: int, is_existing: Array) -> str:
    today = int(is_existing.sum())
    if count == today:
        return f"the best number of sites is {count:,}, as today"
    if not today:
        return f"the best number of sites is {count:,}"
    if question.terms.required[is_existing].all():
        return f"the best number of new sites is {count - today:,}"
    return f"the best number of sites is {count:,}, against {today:,} today"


def _may_gain_more(question: Question, loss: float, progress: Progress) -> bool:
    """Whether more sites may do better at no price, so that no number can be called the best."""
    if question.prices_sites:
        return False
    return _least_loss(question, progress) < loss - _NO_GAIN * abs(loss)


def _first_gain(
    question: Question, count: int, loss: float, seconds: float, progress: Progress
) -> str:
    """A worst trip with two far ends shortens only when both get a site."""
    most, stop = int((~question.terms.excluded).sum()), time.monotonic() + seconds
    with suppress(InfeasibleError):
        for more in range(count + 1, most + 1):
            found = question.choose(more, max(0.0, stop - time.monotonic()) / 2, progress)
            if question.loss_of(found) < loss - _NO_GAIN * abs(loss):
                return f"{more:,} sites in all would"
            if time.monotonic() > stop:
                break
    return "more sites may"


def _verdict(
    question: Question, answer: Answer, is_existing: Array, seconds: float, progress: Progress
) -> Caution | None:
    """On a layout whose number of sites was given."""
    count, loss, today = len(answer.sites), question.loss_of(answer), np.flatnonzero(is_existing)
    if np.array_equal(np.sort(answer.sites), today):
        return None
    before = np.inf
    if len(today):
        before = question.loss(today, float(answer.layout.load.sum()), progress)
    slack = _NO_GAIN * abs(before) if np.isfinite(before) else 0.0
    is_worse = loss > before + slack
    if is_worse or (loss >= before - slack and count >= len(today)):
        best = _best_number(question, len(today), before, seconds, progress)
        number = _number_in_words(question, best, is_existing)
        may_gain_more = _may_gain_more(question, before, progress)
        if may_gain_more:
            number = f"it takes {counted(best, 'site')} to do as well as today"
        text = f"The change asked for gains nothing over today: {number}."
        if is_worse:
            text = question.worse_than_today.format(best_number=number)
        elif may_gain_more:
            more = _first_gain(question, count, before, seconds, progress)
            text = f"The change asked for gains nothing over today, but {more}."
        return Caution(Doubt.NO_GAIN, text)
    best = _best_number(question, count, loss, seconds, progress)
    if best >= count:
        return None
    number = _number_in_words(question, best, is_existing)
    if best == len(today):
        number = f"the best number of sites is {best:,}, but not all where they are today"
    if _may_gain_more(question, loss, progress):
        number = f"that takes only {best:,} in all, and more than {count:,} may do better"
    text = f"Fewer than {counted(count, 'site')} would do at least as well: {number}."
    return Caution(Doubt.NO_GAIN, text)


def advise(
    question: Question, count: int | None, is_existing: Array, seconds: float, progress: Progress
) -> Advice:
    """The best layout of `count` sites in all, which keeps existing sites where that is as good.

    With no count, and a goal that finds none, it is the fewest sites that do as well as all.
    """
    side_seconds, quiet, verdict = _SHARE * seconds, progress.quiet(), None
    is_count_given = count is not None
    if count is None and not (question.prices_sites or question.has_target):
        most = int((~question.terms.excluded).sum())
        count = _fewest_as_good(question, most, _least_loss(question, quiet), seconds, quiet)
    try:
        answer = question.choose(count, seconds, progress)
    except InfeasibleError:
        is_for_target = count is None and question.has_target
        possible = (
            _what_is_possible(question, is_existing, seconds, quiet) if is_for_target else None
        )
        if possible is None:
            raise
        question, answer, verdict = possible.question, possible.answer, possible.verdict
    warm = question.warm_started(answer)
    answer = keeping_most(warm, answer, is_existing, count, 2 * side_seconds, quiet)
    if is_count_given:
        verdict = _verdict(warm, answer, is_existing, side_seconds, quiet)
    return Advice(question, count, answer, verdict)


def still_needed(advice: Advice, is_existing: Array, progress: Progress) -> Array:
    """Of the sites that it closes, some that must stay if as much is to be served as today.

    None must if a target is met, for a target says what may be given up.
    """
    question, today, quiet = advice.question, np.flatnonzero(is_existing), progress.quiet()
    closed = np.setdiff1d(today, advice.answer.sites)
    if not len(closed) or (question.target and advice.verdict is None):
        return closed[:0]
    loads = question.plan(today, quiet, serve_what_fits=True).layout.load

    def serves_as_much(sites: Array) -> bool:
        served = question.plan(sites, quiet, serve_what_fits=True).layout.load.sum()
        return bool(served >= loads.sum() * (1 - _SAME_AMOUNT))

    if serves_as_much(advice.answer.sites):
        return closed[:0]
    kept = today
    for site in closed[np.argsort(loads[np.isin(today, closed)], kind="stable")]:
        if serves_as_much(kept[kept != site]):
            kept = kept[kept != site]
    return np.intersect1d(kept, closed)


def keeping_all(
    advice: Advice, is_existing: Array, seconds: float, progress: Progress
) -> Answer | None:
    """The best layout that closes no site, if the advice is to open some and close others."""
    sites, today = advice.answer.sites, int(is_existing.sum())
    if is_existing[sites].all() or is_existing[sites].sum() == today:
        return None
    count = None if advice.count is None else max(advice.count, today)
    return best_keeping(advice.question, is_existing, count, _SHARE * seconds, progress)
