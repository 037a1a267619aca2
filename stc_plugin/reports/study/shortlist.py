"""The shortlist: how the plots were found, and a page for each chosen one and its runner-up."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.network.ground import metres_between
from ....solver.record.words import (
    in_a_row,
    latitude_longitude,
    minutes,
    percent,
    reworded,
    rounded,
    signed,
    whole,
)
from ....solver.study.shortlist import Option, Pick, PlotUse, Shortlist
from ....solver.study.study import MOST_ROOMS
from ...maps.study.findings import Findings
from ...maps.study.shortlist import plot_extent, worse_by
from ..comparison import Measure
from ..content import Map, Maps, Report, Table, Tone, View
from .goal import ReportedGoal
from .score import Score

_NO_DIFFERENCE = 1e-9


def _money(value: float) -> str:
    return rounded(value) if np.isfinite(value) else "unknown"


def _titled(name: str, *units: str) -> str:
    unit = " ".join(filter(None, units))
    return f"{name} ({unit})"


def _is_tie(found: Findings, option: Option) -> bool:
    loss = abs(found.study.question.loss_of(found.study.selection)) or 1
    return abs(worse_by(found, option)) < _NO_DIFFERENCE * loss


def _change(found: Findings, score: Score, option: Option) -> str:
    if _is_tie(found, option):
        return reworded("no change", score.amount(0))
    rise = score.of(worse_by(found, option))
    size = score.amount(abs(rise))
    # A size such as 'under 0.1 minutes' takes no sign.
    change = signed(size, rise)
    return change if size[0].isdigit() else reworded(size, change)


def _overview(found: Findings, score: Score, shortlist: Shortlist) -> Table:
    rows: list[tuple[str, ...]] = []
    plots, strong = shortlist.plots, []
    for pick in shortlist.picks:
        letter = found.names.letters[pick.chosen.site]
        strong.append(len(rows))
        for option in pick.options:
            site, is_chosen = option.site, option is pick.chosen
            to_buy = [_money(plots.land_cost[site])] if plots.has_prices else []
            rows.append(
                (
                    letter if is_chosen else f"For {letter}",
                    found.parties.sites.ids[site],
                    found.names.names[site],
                    rounded(plots.hectares[site]),
                    *to_buy,
                    "" if is_chosen else _change(found, score, option),
                )
            )
    price = [_titled("To buy", found.words.currency or "money")] if plots.has_prices else []
    change = f"Change in {score.noun}"
    return Table(("Plot", "Id", "Where", "Area (ha)", *price, change), rows, (0, 1, 2), strong)


def _effect(found: Findings, score: Score, other: Option) -> str:
    study, rise = found.study, score.of(worse_by(found, other))
    if _is_tie(found, other):
        return f"Choosing it leaves the {score.noun} as it is."
    share = abs(rise) / (abs(study.question.loss_of(study.selection)) or 1)
    size = f"{score.amount(abs(rise))} ({percent(share)})"
    if rise > 0:
        return f"Choosing it adds {size} to the {score.noun}."
    return f"Choosing it takes {size} off the {score.noun}."


def _against_target(found: Findings, other: Option) -> str:
    """The fewest sites are judged by their number, so only the target tells two plots apart."""
    target = found.study.question.target_score(found.study.selection)
    if target is None:
        return ""
    if other.plan.objective < target * (1 - _NO_DIFFERENCE):
        return "The target is then missed."
    return "The target is still met with as few sites, so for this goal either plot will do."


def _verdict(found: Findings, goal: ReportedGoal, pick: Pick) -> list[str]:
    other, names = pick.runner_up, found.names.names
    keeping = ""
    if pick.better_kept is not None:
        keeping = f"Keeping {names[pick.better_kept]} open would do better than any other plot."
    if other is None:
        if not pick.is_complete:
            return ["Time ran out before a runner-up was found. Raise the time limit."]
        return ["No other plot can take its place while the other sites stay.", keeping]
    points = found.study.question.site_points
    km = float(metres_between(points[[other.site]], points[pick.chosen.site])[0]) / 1000
    return [
        f"If it falls through, the runner-up is {km:.1f} km away: {names[other.site]}.",
        _effect(found, goal.score(found), other),
        "" if other.load else "It would serve nobody, so it is no true replacement.",
        _against_target(found, other),
        keeping,
        "" if pick.is_complete else "Time ran out, so a better runner-up may exist.",
    ]


def built_on(found: Findings) -> str:
    """For page one. Empty if no chosen plot is known to have a building."""
    uses = found.shortlist.uses if found.shortlist else {}
    built = {
        letter: uses[site]
        for site, letter in found.names.letters.items()
        if site in uses and uses[site].buildings
    }
    if len(built) > 1:
        count = sum(len(use.buildings) for use in built.values())
        return f"Plots {in_a_row(list(built))} are built on, with {count:,} buildings in all."
    for letter, use in built.items():
        buildings, share = counted(len(use.buildings), "building"), percent(use.built_share)
        return f"Plot {letter} is built on: it has {buildings}, on {share} of its area."
    return ""


def _use_facts(use: PlotUse) -> dict[str, str]:
    buildings = "none mapped" if use.source else "unknown"
    if use.buildings:
        count, cover = whole(len(use.buildings)), f"on {percent(use.built_share)} of it"
        buildings = reworded(f"{count}, {cover}", count, cover)
    return {"Land use": use.land_use or "unknown", "Buildings": buildings}


def _building_sources(shortlist: Shortlist, pick: Pick) -> str:
    sources = sorted({shortlist.uses[option.site].source for option in pick.options} - {""})
    if not sources:
        return ""
    return f"Buildings are from {in_a_row(sources)}, which may not have them all."


def _plot_facts(found: Findings, shortlist: Shortlist, option: Option) -> dict[str, str]:
    plots, site, words = shortlist.plots, option.site, found.words
    currency = words.currency or "money"
    prices = {
        _titled("Price", currency, "per m²"): _money(plots.price[site]),
        _titled("To buy", f"{currency}, once"): _money(plots.land_cost[site]),
    }
    return {
        "Id": found.parties.sites.ids[site],
        "Latitude, longitude": latitude_longitude(*found.degrees[site]),
        "Area (ha)": rounded(plots.hectares[site]),
        **_use_facts(shortlist.uses[site]),
        **(prices if plots.has_prices else {}),
        _titled(found.said.load, words.demand): rounded(option.load),
        found.said.mean: minutes(option.mean_minutes),
    }


def _comparison(found: Findings, goal: ReportedGoal, shortlist: Shortlist, pick: Pick) -> Table:
    facts = [_plot_facts(found, shortlist, option) for option in pick.options]
    rows = [[name, *(own[name] for own in facts), ""] for name in facts[0]]
    score, plans = goal.score(found), [option.plan for option in pick.options]
    values = [score.of(found.study.question.loss_of(plan)) for plan in plans]
    total = Measure(f"All sites: {score.noun} ({score.unit})", values, score.number)
    for measure in [*goal.score_parts(found, plans), total]:
        change = round(measure.values[-1] - measure.values[0], 6)
        difference = signed(measure.show(abs(change)), change)
        rows.append([measure.name, *map(measure.show, measure.values), difference])
    header = ["", "Chosen", "Runner-up", "Difference"]
    if pick.runner_up is None:
        header, rows = header[:2], [row[:2] for row in rows]
    return Table(header, rows, strong_rows=[len(rows) - 1], has_fields_as_rows=True)


def _legend(layers: list[str]) -> list[str]:
    keys = ("shortlist", "kept", "buildings", "plots", "main_roads", "roads")
    return [key for key in keys if key in layers]


def _add_page(
    report: Report,
    found: Findings,
    goal: ReportedGoal,
    shortlist: Shortlist,
    pick: Pick,
    layers: list[str],
) -> None:
    letter = found.names.letters[pick.chosen.site]
    report.heading(f"Plot {found.names.full(pick.chosen.site)}", starts_page=True)
    report.say(*_verdict(found, goal, pick))
    panels = [
        Map(
            f"Plot {letter} {role.lower()}",
            View(found.frame, plot_extent(found, option.site)),
            layers,
            f"{role}: {found.names.names[option.site]}",
        )
        for role, option in zip(("Chosen", "Runner-up"), pick.options)
    ]
    maps = Maps(panels, _legend(layers), name=f"Plot {letter}")
    report.add(maps, _comparison(found, goal, shortlist, pick))
    report.say(
        "Minutes are from the plot's middle. The other sites stay put, and the demand is shared "
        "out afresh.",
        _building_sources(shortlist, pick),
        tone=Tone.NOTE,
    )


def _add_funnel(report: Report, found: Findings) -> None:
    sieve = found.parties.sites.reader.source.record.sieve
    if sieve is None or not sieve.steps:
        return
    report.heading("How the plots were found")
    used, left = len(found.parties.sites.ids), sieve.steps[-1].left
    report.say(
        f"The land is from {sieve.source}. Each test applies to what the one before it left.",
        "" if used == left else f"This study was given {counted(used, 'plot')}, not {left:,}.",
    )
    rows = [
        (step.test, whole(step.removed), whole(step.left), rounded(step.hectares_left))
        for step in sieve.steps
    ]
    report.table(("Test", "Removed", "Left", "Left (ha)"), rows)


def add_shortlist(
    report: Report, found: Findings, goal: ReportedGoal, region: View, layers: list[str]
) -> None:
    shortlist = found.shortlist
    if shortlist is None or not shortlist.picks:
        return
    report.heading("The shortlist", starts_page=True)
    report.say(
        "Under each chosen plot is its runner-up: the best other plot if that one alone falls "
        "through.",
        f"The {MOST_ROOMS} busiest have a page each." if len(shortlist.picks) > MOST_ROOMS else "",
    )
    report.add(_overview(found, goal.score(found), shortlist))
    report.say(*shortlist.plots.basis)
    overview = [key for key in layers if key != "buildings"]
    report.add(Maps([Map("Shortlist", region, overview)], _legend(overview)))
    _add_funnel(report, found)
    close_up = [key for key in layers if key != "kept"]
    for pick in shortlist.picks[:MOST_ROOMS]:
        _add_page(report, found, goal, shortlist, pick, close_up)
