"""The order of building, and what each stage brings."""

from __future__ import annotations

import numpy as np

from ....solver.choice.layout import OVERFLOW_NOISE
from ....solver.errors import counted
from ....solver.goals.question import Answer, Question, is_no_more
from ....solver.record.words import NO_FIGURE, Figure, in_a_row, percent, reworded, rounded, signed
from ....solver.siting.selection.choose import Plan
from ....solver.study.stages import Stage
from ....solver.study.study import Study
from ...maps.study.findings import Findings
from ..content import Report, Table, Tone
from ..counts import NO_BOUND
from .score import Score

_TITLE = "The order of building"
_MOST_NAMED = 4
# A stage falls well short if it misses this share of the best layout's gain over today,
_SHORT_OF_GAIN = 0.2
# or, where today does not compare, this share of the best layout's score.
_SHORT_OF_SCORE = 0.05
_SHORT = {
    True: "Stage {number} falls well short of the best layout with {sites}: {gap}.",
    False: "Stage {number} falls well short of the best layout found with {sites}: {gap}.",
}


def order_sentence(found: Findings) -> str:
    letters = [found.names.short(site) for site in found.study.staging.order]
    if len(letters) < 2:
        return ""
    if len(letters) > _MOST_NAMED:
        return f"The order of building starts with {', then '.join(letters[:3])}."
    return f"The order of building is {', then '.join(letters)}."


def _named(numbers: list[int]) -> str:
    noun = "stage" if len(numbers) == 1 else "stages"
    return f"{noun} {in_a_row([str(number) for number in numbers])}"


def _today(study: Study) -> Plan | None:
    return study.today.plan if study.today else None


def _serves_more(question: Question, plan: Plan, other: Plan) -> float:
    """How much less demand the plan leaves unserved, rounding apart."""
    more = question.unserved(other) - question.unserved(plan)
    return more if abs(question.share(more)) > OVERFLOW_NOISE else 0.0


def _gain(question: Question, before: Plan | None, after: Plan | None) -> float:
    """The fall in loss. NaN where the two do not compare."""
    if before is None or after is None:
        return np.nan
    differences = np.abs(after.layout.unserved - before.layout.unserved)
    if question.must_serve_all and question.share(differences.max()) > OVERFLOW_NOISE:
        return np.nan
    old, new = question.loss_of(before), question.loss_of(after)
    if not (np.isfinite(old) and np.isfinite(new)):
        return np.nan
    return 0.0 if is_no_more(old, new) and is_no_more(new, old) else old - new


def _score_cell(question: Question, score: Score, plan: Plan | None) -> str:
    if plan is None:
        return NO_FIGURE
    value = score.of(question.loss_of(plan))
    return score.show(value) if score.whole else score.number(value)


def _change_cell(score: Score, gain: float) -> str:
    return NO_FIGURE if np.isnan(gain) else signed(score.number(abs(gain)), score.of(-gain))


def _known_best(question: Question, stage: Stage) -> Answer | None:
    """None if its score does not compare with the stage's, or a short search left it worse."""
    gain = _gain(question, stage.plan, stage.best)
    if stage.best is None or np.isnan(gain):
        return None
    return stage.best if stage.best.is_optimal or gain >= 0 else None


def _has_yardstick(study: Study) -> bool:
    return any(_known_best(study.question, stage) for stage in study.staging.stages)


def _best_cell(study: Study, score: Score, stage: Stage) -> str:
    if stage.plan is study.selection:
        return NO_FIGURE
    best = _known_best(study.question, stage)
    if best is None:
        return NO_BOUND
    shown = _score_cell(study.question, score, best)
    return shown if best.is_optimal else reworded(f"{shown}, not proven", shown, "not proven")


def _unserved(question: Question, plan: Plan | None) -> float:
    """Rounding apart. With no plan, it is all the demand."""
    amount = question.unserved(plan) if plan else float(question.problem.demand.sum())
    return amount if question.share(amount) > OVERFLOW_NOISE else 0.0


def _serves_less(study: Study, plan: Plan | None) -> bool:
    """Than the proposal."""
    return plan is None or _serves_more(study.question, study.selection, plan) > 0


def _table(found: Findings, score: Score) -> Table:
    study, question, today = found.study, found.question, _today(found.study)
    staging = study.staging
    plans = [stage.plan for stage in staging.stages]
    labels: list[str] = []
    opens, done = [], 0
    for stage in staging.stages:
        sites = staging.order[done : stage.number]
        is_single = len(sites) == 1
        span = Figure(f"{done + 1} to {stage.number}", stage.number, remark=f"from {done + 1}")
        labels.append(Figure(str(stage.number), stage.number) if is_single else span)
        letters = [found.names.short(site) for site in sites]
        opens.append(in_a_row(letters, _MOST_NAMED))
        done = stage.number
    best = [_best_cell(study, score, stage) for stage in staging.stages]
    if today:
        plans, labels, opens, best = (
            [today, *plans],
            ["Today", *labels],
            ["", *opens],
            [NO_FIGURE, *best],
        )

    heading = score.heading if score.whole else f"{score.heading} ({score.unit})"
    steps = [_gain(question, before, after) for before, after in zip([None, *plans], plans)]
    since_today = [np.nan, *(_gain(question, today, plan) for plan in plans[1:])]
    columns = {
        "Stage": labels,
        "Opens": opens,
        heading: [_score_cell(question, score, plan) for plan in plans],
    }
    for title, gains in (("Change", steps), ("Against today", since_today)):
        if np.isfinite(gains).any():
            columns[f"{title} ({score.unit})"] = [_change_cell(score, gain) for gain in gains]
    waiting = [rounded(_unserved(question, plan)) for plan in plans]
    # What no stage changes is on page one, and the table has no room to spare.
    if len(set(waiting)) > 1:
        columns[f"Not yet served ({found.words.demand})"] = waiting
    if _has_yardstick(study):
        columns["Best of that size"] = best
    return Table(list(columns), list(zip(*columns.values())), (0, 1))


def _first_stage(found: Findings, score: Score) -> str:
    study, question, today = found.study, found.question, _today(found.study)
    first = study.staging.stages[0].plan
    gain, in_all = _gain(question, today, first), _gain(question, today, study.selection)
    if not 0 < gain <= in_all:
        return ""
    return (
        f"The first stage brings {percent(gain / in_all)} of the whole gain over today, "
        f"or {score.amount(gain)}."
    )


def _not_yet_served(found: Findings) -> list[str]:
    study, question = found.study, found.question
    short = [stage for stage in study.staging.stages if _serves_less(study, stage.plan)]
    if not short:
        return []
    early, last = (
        question.share(_unserved(question, plan)) for plan in (short[0].plan, study.selection)
    )
    return [
        f"After stage {short[0].number}, {percent(early)} of the demand still waits for a site "
        "that can reach it and has room.",
        f"After the last stage, {percent(last)} is still not served." if last else "",
    ]


def _idle_stages(study: Study, score: Score) -> list[str]:
    stages, idle, worse = study.staging.stages, [], []
    plans = [_today(study), *(stage.plan for stage in stages)]
    for place, stage in enumerate(stages, 1):
        is_single = stage.number == place
        gain = _gain(study.question, plans[place - 1], stage.plan)
        if is_single and gain == 0:
            idle.append(stage.number)
        elif is_single and gain < 0:
            worse.append(stage.number)
    return [
        sentence.format(noun=score.noun, stages=_named(numbers))
        for numbers, sentence in (
            (idle, "The {noun} does not change at {stages}."),
            (worse, "The {noun} gets worse at {stages}."),
        )
        if numbers
    ]


def _shortfall(found: Findings, score: Score, stage: Stage) -> str:
    """Empty unless the stage is known to fall well short."""
    question, best, plan = found.question, stage.best, stage.plan
    if best is None or plan is None:
        return ""
    sites = counted(stage.number, "new site" if found.study.is_existing.any() else "site")
    if question.must_serve_all and (more := _serves_more(question, best, plan)) > 0:
        return (
            f"Another layout with {sites} would serve {found.words.amount(more)} more than "
            f"stage {stage.number}."
        )
    missed, possible = _gain(question, plan, best), _gain(question, _today(found.study), best)
    margin = _SHORT_OF_SCORE * abs(question.loss_of(best))
    own, other = (score.show(score.of(question.loss_of(one))) for one in (plan, best))
    gap = f"{own} against {other}"
    if possible > 0:
        margin = _SHORT_OF_GAIN * possible
    if 0 < missed < possible:
        gap = f"it brings {percent(1 - missed / possible)} of that layout's gain"
    if not missed > margin:
        return ""
    return _SHORT[bool(best.is_optimal)].format(number=stage.number, sites=sites, gap=gap)


def _shortfalls(found: Findings, score: Score) -> list[str]:
    stages = found.study.staging.stages
    short = {stage.number: text for stage in stages if (text := _shortfall(found, score, stage))}
    if not short:
        return []
    first, *later = short
    return [
        short[first],
        f"There is such a gap at {_named(later)} too." if later else "",
        "If building may stop there, run the study for that number of sites.",
    ]


def _small_print(found: Findings) -> list[str]:
    study, staging = found.study, found.study.staging
    sentences = ["No other order does better over all stages together, if they last equally long."]
    if not staging.is_optimal:
        sentences = ["The order was chosen one stage at a time, so a better one may exist."]
    if not staging.compared:
        sentences = ["There was no time to compare orders, so the busiest sites come first."]
    elif staging.compared < len(staging.order):
        sentences.append(f"Time ran out after stage {staging.compared}; then the busiest go first.")
    plans = [stage.plan for stage in staging.stages]
    if study.today:
        plans.append(study.today.plan)
    if found.question.must_serve_all and any(_serves_less(study, plan) for plan in plans):
        sentences.append(
            "Serving more comes first, and rows that serve different amounts are not compared."
        )
    if not _has_yardstick(study):
        sentences.append("The best score with as many sites as an early stage is not known.")
    return sentences


def add_stages(report: Report, found: Findings, score: Score) -> None:
    """Only with several new sites."""
    study = found.study
    if not study.staging.stages:
        return
    closing = ""
    if len(study.closed_sites):
        names = in_a_row([found.names.full(site) for site in study.closed_sites])
        closing = f"The last stage also closes {names}. Until then, all of today's sites stay open."
    report.heading(_TITLE)
    report.say(
        f"{found.names.full(study.staging.order[0])} comes first.",
        _first_stage(found, score),
        *_not_yet_served(found),
        *_idle_stages(study, score),
        closing,
        *_shortfalls(found, score),
    )
    report.add(_table(found, score))
    report.say(*_small_print(found), tone=Tone.NOTE)
