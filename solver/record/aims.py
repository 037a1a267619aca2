"""What a stored record says of its goal, by the name that it keeps in `model.goal`.

A record is read without the tool that wrote it, so these words lie beside it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

from ..errors import figure
from .conditions import bars_new_sites
from .record import Record
from .totals import cover_sentences, cover_time, market_sentences, worst_trip_sentences
from .vocabulary import GOODS, vocabulary_of
from .words import four_digits


class Claim(NamedTuple):
    """Whole sentences. `proof.py` fills in their blanks."""

    proven: str
    unproven: str


class Aim(NamedTuple):
    settings: dict[str, str]
    """Its lines among the settings."""
    claim: Claim
    brief_claim: Claim
    """For page one of a study."""
    summary: Callable[[Record, str], list[str]]
    """The answer from the record's totals, given the counted sites."""
    assumptions: Callable[[Record], list[str]]
    is_cost: bool
    """Or else the record holds totals, and the sites say which of them are new."""
    free_claim: Claim | None = None
    """The brief claim where neither a number of sites nor a target was given."""
    targetless_claim: Claim | None = None
    """The claim where no target was given, or it was out of reach."""


def _cost_assumptions(record: Record) -> list[str]:
    if record.model.routing == "cheapest":
        return ["Demand goes to the cheapest site that has room."]
    leaning = "Demand leans toward cheaper sites."
    return [leaning, _UNMEASURED] if record.model.is_sensitivity_fitted else []


def _cover_assumptions(record: Record) -> list[str]:
    return [
        "Demand is covered if an open site with room is near enough. A trip just over the time "
        "counts for nothing."
    ]


def _market_assumptions(record: Record) -> list[str]:
    split = (
        "Consumers split their demand among all sites by travel time and attraction. Competitors "
        "do not respond, and capacities are not applied."
    )
    return [split, _UNMEASURED] if record.model.is_sensitivity_fitted else [split]


_UNMEASURED = (
    "The sensitivity suits the region's size and is not measured. Calibration can measure it."
)
COSTS = {
    "perceived": "perceived cost under logit choice",
    "actual": "actual cost under logit choice",
    "cheapest": GOODS.cheapest_cost,
}
_COST = Aim(
    {},
    Claim(
        "This layout is proven optimal: no allowed layout has a lower {cost}.",
        "No allowed layout can lower the {cost} by more than {gap_money}, which is {gap:.2%} of "
        "the actual cost.",
    ),
    Claim(
        "No other choice of {choice} costs less: that is proven for {pool}.",
        "Another choice of {choice} could cost up to {round_gap} less.",
    ),
    lambda record, sites: [],
    _cost_assumptions,
    is_cost=True,
    free_claim=Claim(
        "No other number or choice of sites costs less: that is proven for {pool}.",
        "Another number or choice of sites could cost up to {round_gap} less.",
    ),
)
_NONE_BETTER = "No other choice of {choice} does better: that is proven for {pool}."
_NONE_MORE = Claim(_NONE_BETTER, "No choice of {choice} can exceed {shown_bound}.")
_NONE_FEWER = Claim(
    "This layout is proven optimal: no allowed layout reaches the target with fewer sites.",
    "No allowed layout reaches the target with fewer sites than {bound}, against {objective} "
    "here: a gap of {gap:.2%}.",
)
_NONE_AS_GOOD = Claim(
    "This layout is proven optimal: no allowed layout does as well with fewer sites.",
    "No allowed layout does as well with fewer sites than {bound}, against {objective} here: a "
    "gap of {gap:.2%}.",
)
_FEWEST_FOR_TARGET = Claim(
    "It takes {sites} in all to reach the target of {target:g}%: that is proven for {pool}.",
    "To reach the target of {target:g}% takes at least {bound} in all; {sites} is the fewest "
    "found.",
)
AIMS = {
    # A layout that was given, not chosen, has no goal and no proof.
    "": _COST,
    **dict.fromkeys(COSTS, _COST),
    "most_demand": Aim(
        {"Goal": "the most demand within the time"},
        Claim(
            "This layout is proven optimal: no allowed layout of as many sites covers more demand.",
            "No allowed layout of as many sites covers more than {bound}, against {objective} "
            "here: a gap of {gap:.2%}.",
        ),
        _NONE_MORE,
        cover_sentences,
        _cover_assumptions,
        is_cost=False,
    ),
    "fewest_sites": Aim(
        {
            "Goal": "the fewest sites that cover the target",
            "Target": "all the demand that can be covered",
        },
        _NONE_FEWER,
        _FEWEST_FOR_TARGET,
        cover_sentences,
        _cover_assumptions,
        is_cost=False,
        targetless_claim=_NONE_AS_GOOD,
        free_claim=Claim(
            "It takes {sites} in all to cover that much: that is proven for {pool}.",
            "To cover that much takes at least {bound} in all; {sites} is the fewest found.",
        ),
    ),
    "worst_trip": Aim(
        {"Goal": "the shortest worst trip"},
        Claim(
            "This layout is proven optimal: no allowed layout of as many sites has a shorter "
            "worst trip.",
            "No allowed layout of as many sites has a worst trip under {bound} minutes, against "
            "{objective} here: a gap of {gap:.2%}.",
        ),
        Claim(_NONE_BETTER, "No choice of {choice} can bring the worst trip under {shown_bound}."),
        worst_trip_sentences,
        lambda record: ["The longest trip decides, however little demand makes it."],
        is_cost=False,
    ),
    "market_share": Aim(
        {"Goal": "the largest market share"},
        Claim(
            "This layout is proven optimal: no allowed layout of as many sites wins more demand.",
            "No allowed layout of as many sites wins more than {bound}, against {objective} "
            "here: a gap of {gap:.2%}.",
        ),
        _NONE_MORE,
        market_sentences,
        _market_assumptions,
        is_cost=False,
    ),
    "fewest_for_share": Aim(
        {"Goal": "the fewest sites that win the target share"},
        _NONE_FEWER,
        _FEWEST_FOR_TARGET,
        market_sentences,
        _market_assumptions,
        is_cost=False,
        targetless_claim=_NONE_AS_GOOD,
        free_claim=Claim(
            "It takes {sites} in all to win that much: that is proven for {pool}.",
            "To win that much takes at least {bound} in all; {sites} is the fewest found.",
        ),
    ),
}


def aim_of(record: Record) -> Aim:
    return AIMS[record.model.goal]


def minimised(record: Record) -> str:
    """The cost that a layout was chosen by. Empty for any other goal."""
    names = COSTS | {"cheapest": vocabulary_of(record).cheapest_cost}
    return names.get(record.model.goal, "")


def aim_lines(record: Record) -> Iterator[tuple[str, str]]:
    """A later line takes the place of an earlier one of its name."""
    yield "Minimised", minimised(record)
    yield from aim_of(record).settings.items()
    if share := record.constraints.target_share:
        yield "Target", f"{100 * share:g}% of the demand"
    if missed := record.constraints.missed_target_share:
        yield "Target", f"{100 * missed:g}% of the demand, which was not reached"
    if choosing := record.choosing:
        yield "Decay", f"Huff, power {choosing.huff_power:g}" if choosing.huff_power else "logit"
        if choosing.stay_away_minutes is not None:
            yield "Staying away", f"as likely as a trip of {choosing.stay_away_minutes:g} minutes"
    if cover := record.covered:
        yield "Covered demand", f"{figure(cover.covered)} within {cover_time(cover)}"
        sites = "no allowed site" if bars_new_sites(record) else "no site"
        yield f"Demand that {sites} can cover", four_digits(cover.out_of_reach)
    if won := record.won:
        yield "Demand won", four_digits(won.ours)
