"""Which districts stay behind."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ....solver.errors import counted
from ....solver.record.words import fine_percent, in_a_row, minutes, rounded
from ....solver.study.districts import Tally
from ...inputs.places.districts import Counting
from ...maps.study.districts import DistrictFigures, Yardstick, district_figures, tallies
from ...maps.study.findings import Findings
from ..content import Maps, Report, Table, Tone
from .sections import Mapper

_MOST_ROWS = 12
_MOST_NAMED = 3
_NOISE = 1e-9
_COUNTING = {
    Counting.POINTS: "Each consumer counts whole in the district where its point lies.",
    Counting.AREAS: (
        "A consumer that crosses a boundary is shared by area, and has one time for all its parts."
    ),
    Counting.MEMBERS: (
        "Each cell or feature of the demand counts in the district where its middle lies, with "
        "the time of its zone."
    ),
}


def _ranked(figures: DistrictFigures) -> list[int]:
    """The districts that have demand, the worst served first."""
    return [row for row in figures.ranking if figures.proposal.demand[row] > 0]


def _districts_behind(found: Findings, figures: DistrictFigures) -> str:
    yardstick, ranked, names = figures.yardstick, _ranked(figures), figures.names
    if not ranked:
        return "No district has any demand."
    share, demand = yardstick.share(figures.proposal), figures.proposal.demand
    if np.ptp(share[ranked]) < _NOISE:
        return yardstick.alike.format(time=figures.time, share=fine_percent(share[ranked[0]]))
    whole = np.nansum(share * demand) / demand.sum()
    behind = [row for row in ranked if share[row] < whole - _NOISE][:_MOST_NAMED] or ranked[:1]
    named = [
        f"{names[row]} ({fine_percent(share[row])} of {found.words.amount(demand[row])})"
        for row in behind
    ]
    if tied := sum(share[row] < share[behind[-1]] + _NOISE for row in ranked[len(behind) :]):
        named.append(f"{tied:,} more at {fine_percent(share[behind[-1]])}")
    return yardstick.behind.format(
        time=figures.time, districts=in_a_row(named), whole=fine_percent(whole)
    )


def _who_stays_behind(found: Findings, figures: DistrictFigures) -> str:
    """The demand outside all districts is named too, if it fares worse than any of them."""
    sentence, ranked = _districts_behind(found, figures), _ranked(figures)
    share, demand = figures.yardstick.share(figures.proposal), figures.proposal.demand
    if ranked and figures.outside and share[-1] < share[ranked].min() - _NOISE:
        return (
            f"{sentence} Outside all districts, the share is only {fine_percent(share[-1])} of "
            f"{found.words.amount(demand[-1])}."
        )
    return sentence


def districts_in_brief(found: Findings, yardstick: Yardstick) -> str:
    """For page one. Empty if there are no districts."""
    figures = district_figures(found, yardstick)
    return _who_stays_behind(found, figures) if figures else ""


def _most_missed(found: Findings, figures: DistrictFigures, ranked: list[int]) -> str:
    """The lowest shares may be those of districts with very little demand."""
    demand = figures.proposal.demand
    missed = demand * (1 - figures.yardstick.share(figures.proposal))
    row = max(ranked, key=lambda row: missed[row])
    if missed[row] <= _NOISE * demand[row]:
        return ""
    return figures.yardstick.most_missed.format(
        time=figures.time, district=figures.names[row], amount=found.words.amount(missed[row])
    )


def _changes(figures: DistrictFigures, today: Tally, ranked: list[int]) -> list[str]:
    before, after = map(figures.yardstick.share, (today, figures.proposal))
    change, sentences = after - before, []
    for sign, sentence in (
        (1, "The share rises in {count}. In {name}, it goes from {before} to {after}."),
        (-1, "The share falls in {count}. In {name}, it goes from {before} to {after}."),
    ):
        if rows := [row for row in ranked if sign * change[row] > _NOISE]:
            row = rows[int(np.abs(change[rows]).argmax())]
            blanks = {"before": fine_percent(before[row]), "after": fine_percent(after[row])}
            count = counted(len(rows), "district")
            sentences.append(sentence.format(count=count, name=figures.names[row], **blanks))
    return sentences


def _cells(sides: list[Tally], row: int, yardstick: Yardstick, with_unserved: bool) -> list[str]:
    cells = [rounded(sides[0].demand[row])]
    cells += [fine_percent(yardstick.share(side)[row]) for side in sides]
    cells += [minutes(side.minutes[row]) for side in sides]
    if with_unserved:
        cells += [rounded(side.unserved[row]) for side in sides]
    return cells


def _table(found: Findings, figures: DistrictFigures, ranked: list[int]) -> Table:
    yardstick, names, unit = figures.yardstick, figures.names, found.words.demand
    as_one = csr_matrix(np.ones((1, figures.districts.shares.shape[1])))
    today, proposal = tallies(found, yardstick, as_one)
    sides, wholes, endings = [figures.proposal], [proposal], [""]
    if found.study.changed_from and figures.today and today:
        sides, wholes = [figures.today, *sides], [today, *wholes]
        endings = [", today", ", proposed"]
    with_unserved = yardstick.unserved_is_failure and any(side.unserved.any() for side in sides)
    measures = [figures.heading, "Mean minutes", *(["Unserved"] if with_unserved else [])]
    header = ["District", f"Demand ({unit})", *(one + end for one in measures for end in endings)]

    def rows_of(rows: list[int]) -> list[list[str]]:
        return [[names[row], *_cells(sides, row, yardstick, with_unserved)] for row in rows]

    last = [*rows_of(figures.outside), ["All demand", *_cells(wholes, 0, yardstick, with_unserved)]]
    rows = [*rows_of(ranked), *last]
    in_full = Table(header, rows, strong_rows=[len(rows) - 1])
    if rest := ranked[_MOST_ROWS:]:
        together = csr_matrix(figures.districts.shares[rest].sum(axis=0))
        others = [side for side in tallies(found, yardstick, together) if side][-len(sides) :]
        label = counted(len(rest), "other district")
        rows = [*rows[:_MOST_ROWS], [label, *_cells(others, 0, yardstick, with_unserved)], *last]
    if len(sides) == 2:
        # A page has room for neither the long titles nor today's unserved demand.
        header = ["District", "Demand", f"{figures.heading}: today", "proposed"]
        header += ["Minutes: today", "proposed"]
        if with_unserved:
            header, rows = [*header, "Unserved"], [[*row[:-2], row[-1]] for row in rows]
    return Table(header, rows, strong_rows=[len(rows) - 1], in_full=in_full)


def _small_print(found: Findings, figures: DistrictFigures, ranked: list[int]) -> list[str]:
    study, districts = found.study, figures.districts
    sentences = ["A share is of all the district's demand."]
    if not figures.yardstick.is_like_for_like:
        sentences.append("Minutes are for the demand won.")
    elif study.changed_from and not study.serves_alike:
        sentences.append(
            "As on page one, minutes are for the demand that both layouts serve. A district with "
            "no such demand shows the mean of what is served."
        )
    elif figures.proposal.unserved.any():
        sentences.append("Minutes leave out the demand that is unserved.")
    sentences.append(_COUNTING[districts.counting])
    if districts.overlap:
        sentences.append("Where districts overlap, the demand counts once, in the smallest.")
    if empty := len(districts.names) - len(ranked):
        sentences.append(f"The table leaves out {counted(empty, 'district')} with no demand.")
    if len(ranked) > _MOST_ROWS:
        sentences.append("The workbook and the layer 'districts' list them all.")
    return sentences


def add_districts(report: Report, found: Findings, yardstick: Yardstick, mapper: Mapper) -> None:
    figures = district_figures(found, yardstick)
    if figures is None or not (ranked := _ranked(figures)):
        return
    today = figures.today if found.study.changed_from else None
    report.heading("District by district", starts_page=True)
    report.say(
        _who_stays_behind(found, figures),
        _most_missed(found, figures, ranked),
        *(_changes(figures, today, ranked) if today else []),
    )
    panels = [mapper.panel("Districts", ["sites"], ["districts"], "Proposed" if today else "")]
    if today:
        panels.insert(0, mapper.panel("Districts today", ["today"], ["districts_today"], "Today"))
    report.add(Maps(panels, ["sites", "districts"], shares_scale=bool(today)))
    report.add(_table(found, figures, ranked))
    report.say(*_small_print(found, figures, ranked), tone=Tone.NOTE)
