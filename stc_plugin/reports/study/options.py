"""Today, the proposal and the options side by side: the answer, a table and maps to one scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ....solver.record.cautions import findings_for_client
from ....solver.record.record import Record
from ....solver.record.words import NO_FIGURE, Figure, in_a_row, reworded, rounded, signed
from ...maps.atlas import Atlas
from ...maps.context import Backdrop
from ...maps.layout.study_styles import layout_map_id
from ...maps.study.option_findings import OptionFindings, Side
from ...maps.study.options import AREAS, RIVALS, SHADING, SITES
from .. import assurance
from ..comparison import Measure
from ..content import Facts, Map, Maps, Report, Table, Tone, View
from .answer import sites_measure
from .goal import ReportedGoal
from .option_verdict import Verdict, cut, doubts_of

TITLE = "Options side by side"
_OPTIONS_A_PAGE = 4
# The letters that all the columns of figures have room for, together.
_HEADER_LETTERS = 66


def _verdict(found: OptionFindings, goal: ReportedGoal) -> Verdict:
    return Verdict(found, goal.score(found.side_by_side))


def option_sentences(found: OptionFindings, goal: ReportedGoal) -> list[str]:
    """Which layout is best, and by how much."""
    return _verdict(found, goal).sentences()


def option_cautions(found: OptionFindings, goal: ReportedGoal) -> list[str]:
    """The doubts that those sentences do not hold already."""
    said = option_sentences(found, goal)
    own = [doubts_of(side) for side in found.options]
    return [*found.doubts, *(doubts for doubts in own if doubts and doubts not in said)]


def _difference_row(verdict: Verdict, name: str, base: Side) -> list[str]:
    score, cells = verdict.score, []
    for side in verdict.found.sides:
        change = score.of(verdict.excess(side, base))
        if side is base or side is verdict.found.today:
            cells.append("")
        elif math.isnan(change):
            cells.append(NO_FIGURE)
        else:
            cell = signed(score.number(abs(change)), change) if change else Figure("none", 0)
            if verdict.is_assumed(side):
                cell = reworded(f"{cell}*", cell, "rests on an assumed cost")
            cells.append(cell)
    return [f"{name} ({score.unit})", *cells]


def _price_in_words(price: float) -> str:
    return "not known" if math.isnan(price) else rounded(price)


def _vehicles_and_outlay(found: OptionFindings, goal: ReportedGoal) -> list[Measure]:
    measures = []
    if any(side.vehicles for side in found.sides) and goal.counts_vehicles(found.side_by_side):
        vehicles = [side.vehicles or math.nan for side in found.sides]
        measures.append(Measure("Vehicles needed", vehicles))
    unit = f" ({found.words.currency})" if found.words.currency else ""
    if each := found.building_cost:
        outlays = [each * len(found.compared.new_sites(side.assessed)) for side in found.sides]
        measures.append(Measure(f"Building, paid once{unit}", outlays, rounded))
    prices = [side.land_price for side in found.sides]
    if any(price > 0 for price in prices):
        measures.append(Measure(f"Land, paid once{unit}", prices, _price_in_words))
    return measures


def options_table(found: OptionFindings, goal: ReportedGoal) -> Table:
    """A column for each side. The differences are in the goal's score."""
    layouts, verdict = found.side_by_side, _verdict(found, goal)

    def rows_of(measures: list[Measure]) -> list[list[str]]:
        return [[measure.name, *map(measure.show, measure.values)] for measure in measures]

    leading = [sites_measure(layouts), *goal.score_measures(layouts)]
    scores = rows_of(leading)
    differences = [_difference_row(verdict, "Against the proposal", found.proposal)]
    if found.today:
        differences.append(_difference_row(verdict, "Against today", found.today))
    others = rows_of(goal.service_measures(layouts) + _vehicles_and_outlay(found, goal))
    strong = [index for index, measure in enumerate(leading) if measure.is_strong]
    strong += range(len(scores), len(scores) + len(differences))
    header = ["", *(side.title for side in found.sides)]
    return Table(header, scores + differences + others, strong_rows=strong)


def _changes(found: OptionFindings, side: Side) -> str:
    compared, names = found.compared, found.names
    new = sorted(
        compared.new_sites(side.assessed),
        key=lambda site: (len(names.short(site)), names.short(site)),
    )
    sentences = [
        f"{verb} {in_a_row([cut(names.full(site)) for site in sites])}."
        for verb, sites in (("Opens", new), ("Closes", compared.closed_sites(side.assessed)))
        if len(sites)
    ]
    return " ".join(sentences) or "Opens and closes nothing: these are today's sites."


def _notes(found: OptionFindings, goal: ReportedGoal, has_catchments: bool) -> list[str]:
    layouts, verdict = found.side_by_side, _verdict(found, goal)
    notes = ["The maps have one scale, and a place has the same letter on all of them."]
    if has_catchments:
        notes.append("Each colour is the area that one site mainly serves.")
    if found.today is None and found.compared.is_existing.any():
        notes.append("The existing sites can serve no demand, so today is not shown.")
    elif found.today is None:
        notes.append("There are no sites today to compare with.")
    if not layouts.serve_alike:
        notes.append(goal.like_for_like(layouts))
    others = [found.proposal, *found.options]
    bases = [side for side in (found.today, found.proposal) if side]
    if any(math.isnan(verdict.excess(side, base)) for side in others for base in bases):
        notes.append("A dash marks two layouts that do not serve the same demand.")
    if any(map(verdict.is_assumed, found.options)):
        notes.append("A star marks a difference that rests on an assumed cost.")
    counts = {len(side.plan.sites) for side in layouts.sides}
    if len(counts) > 1 and not layouts.question.prices_sites:
        notes.append("What a site costs is not weighed, which favours the layouts with more.")
    return [*notes, goal.score_proviso]


def _column_titles(found: OptionFindings) -> list[str]:
    """For each side. Options go by their numbers if a name is too long for its column."""
    fixed = [side.title for side in (found.today, found.proposal) if side]
    room = _HEADER_LETTERS // (len(fixed) + min(len(found.options), _OPTIONS_A_PAGE))
    titles = [side.title for side in found.options]
    if any(cut(title, room) != title for title in titles):
        titles = [f"Option {number}" for number in range(1, len(titles) + 1)]
    return fixed + titles


def _full_title(side: Side, column_title: str) -> str:
    return side.title if side.title == column_title else f"{column_title}: {cut(side.title)}"


def _columns(table: Table, titles: Sequence[str], shown: Sequence[int]) -> Table:
    rows = [[row[0], *(row[1 + index] for index in shown)] for row in table.rows]
    header = ["", *(titles[index] for index in shown)]
    return replace(table, header=header, rows=rows, in_full=table)


def _maps(
    found: OptionFindings, captions: dict[int, str], atlas: Atlas, backdrop: Backdrop
) -> Maps:
    view = View.around(found.frame, found.extent)
    layers = backdrop.stack(atlas, [SITES, RIVALS], [SHADING, AREAS])
    if "main_roads" in layers and "roads" in layers:
        # On maps this small, the lesser roads would hide the areas.
        layers.remove("roads")
    panels = [Map(layout_map_id(index), view, layers, text) for index, text in captions.items()]
    return Maps(panels, atlas.having(SITES, RIVALS, SHADING), shares_scale=True, name="Options")


def add_options(
    report: Report,
    found: OptionFindings,
    goal: ReportedGoal,
    atlas: Atlas,
    backdrop: Backdrop,
    findings: Sequence[str] = (),
) -> None:
    """Each page repeats today and the proposal beside its options.

    `findings` are the study's own cautions, for a reader who does not have its first page.
    """
    report.say(*option_sentences(found, goal), tone=Tone.LEAD)
    report.say(*option_cautions(found, goal), *findings, tone=Tone.CAUTION)
    sides, titles = found.sides, _column_titles(found)
    table, first = options_table(found, goal), len(sides) - len(found.options)
    for start in range(first, len(sides), _OPTIONS_A_PAGE):
        if start > first:
            report.heading("More options", starts_page=True)
        shown = [*range(first), *range(start, min(start + _OPTIONS_A_PAGE, len(sides)))]
        described = {_full_title(sides[at], titles[at]): sides[at] for at in shown[first - 1 :]}
        report.add(Facts({name: _changes(found, side) for name, side in described.items()}))
        report.add(_columns(table, titles, shown))
        report.add(_maps(found, {at: titles[at] for at in shown}, atlas, backdrop))
        report.say(*_notes(found, goal, bool(atlas.having(AREAS))), tone=Tone.NOTE)


def add_kept_options(
    report: Report, found: OptionFindings, goal: ReportedGoal, atlas: Atlas, backdrop: Backdrop
) -> None:
    """The section of a study's report. If no kept option fits the study, it only says why."""
    if not found.options:
        report.say(*found.doubts, tone=Tone.CAUTION)
        return
    report.heading(TITLE, starts_page=True)
    add_options(report, found, goal, atlas, backdrop)


def options_report(
    title: str,
    record: Record,
    found: OptionFindings,
    goal: ReportedGoal,
    atlas: Atlas,
    backdrop: Backdrop,
) -> Report:
    """The comparison on its own. `title` is the study's, and may be empty."""
    report = Report(f"{TITLE}: {title}" if title else TITLE, record)
    findings = findings_for_client(record)
    add_options(report, found, goal, atlas, backdrop, findings)
    if findings:
        report.heading(assurance.TITLE)
        report.cautions()
    assurance.add_small_print(report)
    return report
