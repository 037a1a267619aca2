"""The goals that are no cost, in words: what was asked, what came of it, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..errors import counted, figure
from .record import CoverageTotals, MarketTotals, Proof, Record
from .words import Words, in_a_row, percent, rounded


class Aim(NamedTuple):
    title: str
    better: str
    """Ends 'no allowed layout …'."""
    past_bound: str
    """The same, with a place for the bound."""


_FEWER = "reaches the target with fewer sites"
_FEWER_THAN = "reaches the target with fewer sites than {}"
AIMS = {
    "most_demand": Aim(
        "the most demand within the time",
        "of as many sites covers more demand",
        "of as many sites covers more than {}",
    ),
    "fewest_sites": Aim("the fewest sites that cover the target", _FEWER, _FEWER_THAN),
    "worst_trip": Aim(
        "the shortest worst trip",
        "of as many sites has a shorter worst trip",
        "of as many sites has a worst trip under {} minutes",
    ),
    "market_share": Aim(
        "the largest market share",
        "of as many sites wins more demand",
        "of as many sites wins more than {}",
    ),
    "fewest_for_share": Aim("the fewest sites that win the target share", _FEWER, _FEWER_THAN),
}


def aim_proof(proof: Proof, goal: str) -> str:
    aim = AIMS[goal]
    if proof.is_optimal:
        return f"This layout is proven optimal: no allowed layout {aim.better}."
    return (
        "This is the best layout found in the time allowed; it is not proven to be the best. "
        f"No allowed layout {aim.past_bound.format(figure(proof.bound or 0))}, against "
        f"{figure(proof.objective or 0)} here: a gap of {proof.gap_share:.2%}."
    )


def _part(record: Record, amount: float, total: float) -> str:
    return f"{Words.of(record).amount(amount)} ({percent(amount / total)})"


def _time(cover: CoverageTotals) -> str:
    return "1 minute" if cover.minutes == 1 else f"{figure(cover.minutes)} minutes"


def _cover_sentences(record: Record, cover: CoverageTotals, sites: str) -> list[str]:
    total = cover.covered + cover.missed + cover.out_of_reach
    covered, is_worst_trip = _part(record, cover.covered, total), record.model.goal == "worst_trip"
    time = _time(cover)
    if is_worst_trip:
        sentences = [f"With {sites}, the worst trip takes {time}, and {covered} are served."]
    else:
        sentences = [f"With {sites}, {covered} are covered within {time}."]
    if cover.before is not None:
        before = _part(record, cover.before, total)
        sentences.append(f"The existing sites alone cover {before} in that time.")
    if cover.missed:
        missed = _part(record, cover.missed, total)
        sentences.append(f"{missed} are not covered, though a candidate is in reach.")
    if cover.out_of_reach:
        lack = "have no path from any" if is_worst_trip else "cannot be covered by any"
        sentences.append(f"{_part(record, cover.out_of_reach, total)} {lack} allowed site.")
    return sentences


def _market_sentences(record: Record, won: MarketTotals, sites: str) -> list[str]:
    total = won.ours + won.competitors + won.staying_away
    before = f", against {_part(record, won.before, total)} before" if won.before else ""
    sentences = [f"With {sites}, we win {_part(record, won.ours, total)}{before}."]
    sources = {
        "from competitors": won.from_competitors,
        "from our own existing sites": won.from_own,
        "from demand that stayed away": won.from_staying_away,
    }
    taken = [f"{rounded(amount)} {source}" for source, amount in sources.items() if amount]
    if taken:
        sentences.append(f"New sites take {in_a_row(taken)}.")
    if won.competitors:
        sentences.append(f"Competitors keep {_part(record, won.competitors, total)}.")
    if won.staying_away:
        sentences.append(f"{_part(record, won.staying_away, total)} go to no site.")
    return sentences


def aim_sentences(record: Record, site_count: int) -> list[str]:
    """The answer, without its proof."""
    sites = counted(site_count, "site")
    if record.covered:
        return _cover_sentences(record, record.covered, sites)
    return _market_sentences(record, record.won, sites) if record.won else []


def aim_assumptions(record: Record) -> list[str]:
    if record.model.goal == "worst_trip":
        return ["The longest trip decides, however little demand makes it."]
    if record.choosing is None:
        return [
            "Demand is covered if an open site with room is near enough. A trip just over the "
            "time counts for nothing."
        ]
    sentences = [
        "Consumers split their demand among all sites by travel time and attraction. Competitors "
        "do not respond, and capacities are not applied."
    ]
    if record.model.is_sensitivity_fitted:
        sentences.append(
            "The sensitivity suits the region's size and is not measured. Calibration can "
            "measure it."
        )
    return sentences


def aim_lines(record: Record) -> Iterator[tuple[str, str]]:
    if record.model.goal not in AIMS:
        return
    yield "Goal", AIMS[record.model.goal].title
    if share := record.constraints.target_share:
        yield "Target", f"{100 * share:g}% of the demand"
    elif record.model.goal == "fewest_sites":
        yield "Target", "all the demand that can be covered"
    if choosing := record.choosing:
        yield "Decay", f"Huff, power {choosing.huff_power:g}" if choosing.huff_power else "logit"
        if choosing.stay_away_minutes is not None:
            yield "Staying away", f"as likely as a trip of {choosing.stay_away_minutes:g} minutes"
    if cover := record.covered:
        yield "Covered demand", f"{figure(cover.covered)} within {_time(cover)}"
        yield "Demand that no site can cover", figure(cover.out_of_reach)
    if won := record.won:
        yield "Demand won", figure(won.ours)
