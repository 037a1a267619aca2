"""The totals of coverage and of a market, as sentences."""

from __future__ import annotations

from ..errors import figure
from .mode_words import with_mode
from .record import CoverageTotals, Record
from .words import Words, in_a_row, percent, rounded


def _part(record: Record, amount: float, total: float) -> str:
    return f"{Words.of(record).amount(amount)} ({percent(amount / total)})"


def cover_time(cover: CoverageTotals) -> str:
    return "1 minute" if cover.minutes == 1 else f"{figure(cover.minutes)} minutes"


def _agreeing(amount: float, of_one: str, of_more: str) -> str:
    return of_one if rounded(amount) == "1" else of_more


def _cover_sentences(
    record: Record, sites: str, covered: tuple[str, str], beyond: tuple[str, str]
) -> list[str]:
    """`covered` and `beyond` are each a sentence about one unit of demand, and one about more."""
    cover = record.covered
    if cover is None:
        return []
    total = cover.covered + cover.missed + cover.out_of_reach
    parts = [(cover.covered, _agreeing(cover.covered, *covered))]
    if cover.before is not None:
        parts.append((cover.before, "The existing sites alone cover {part} in that time."))
    if cover.missed:
        missed = (
            "{part} is not covered, though a candidate is in reach.",
            "{part} are not covered, though a candidate is in reach.",
        )
        parts.append((cover.missed, _agreeing(cover.missed, *missed)))
    if cover.out_of_reach:
        parts.append((cover.out_of_reach, _agreeing(cover.out_of_reach, *beyond)))
    time = with_mode(record, cover_time(cover))
    return [
        text.format(sites=sites, time=time, part=_part(record, amount, total))
        for amount, text in parts
    ]


def cover_sentences(record: Record, sites: str) -> list[str]:
    covered = (
        "With {sites}, {part} is covered within {time}.",
        "With {sites}, {part} are covered within {time}.",
    )
    beyond = "{part} cannot be covered by any allowed site."
    return _cover_sentences(record, sites, covered, (beyond, beyond))


def worst_trip_sentences(record: Record, sites: str) -> list[str]:
    served = (
        "With {sites}, the worst trip takes {time}, and {part} is served.",
        "With {sites}, the worst trip takes {time}, and {part} are served.",
    )
    beyond = (
        "{part} has no path from any allowed site.",
        "{part} have no path from any allowed site.",
    )
    return _cover_sentences(record, sites, served, beyond)


def market_sentences(record: Record, sites: str) -> list[str]:
    won = record.won
    if won is None:
        return []
    total = won.ours + won.competitors + won.staying_away
    ours, before = _part(record, won.ours, total), _part(record, won.before, total)
    sentences = [f"With {sites}, we win {ours}."]
    if won.before:
        sentences = [f"With {sites}, we win {ours}, against {before} before."]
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
        text = _agreeing(won.staying_away, "{part} goes to no site.", "{part} go to no site.")
        sentences.append(text.format(part=_part(record, won.staying_away, total)))
    return sentences
