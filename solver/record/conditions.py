"""Whatever narrowed the choice of sites. What is said of it is made from the record here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum

from ..errors import counted, listed
from .record import Constraints, Record
from .vocabulary import vocabulary_of
from .words import in_a_row


class Must(str, Enum):
    """Why a site had to open. The values are stored, so they never change."""

    KEPT = "kept"
    REQUIRED = "required"
    NEEDED = "needed"


class Barred(str, Enum):
    """Why a candidate could not be chosen. The values are stored, so they never change."""

    EXCLUDED = "excluded"
    UNPRICED = "unpriced"
    MERGED = "merged"
    FAR_FROM_ROADS = "far_from_roads"
    CUT_OFF = "cut_off"
    NO_NEW_SITE = "no_new_site"
    TOO_NEAR = "too_near"


_REQUIRED_SITES = {
    Must.KEPT.value: "Existing sites that had to stay open: {sites}.",
    Must.REQUIRED.value: "Sites that had to be open, by their status: {sites}.",
    Must.NEEDED.value: "Sites kept so that today's customers are still served: {sites}.",
}
_BARRED_SITES = {
    Barred.EXCLUDED.value: "Candidates ruled out by their status: {sites}.",
    Barred.UNPRICED.value: "Candidates ruled out for having no land price: {sites}.",
    Barred.MERGED.value: "Candidates taken as one with another site at the same place: {sites}.",
    Barred.FAR_FROM_ROADS.value: "Candidates ruled out for being far from any road: {sites}.",
    Barred.CUT_OFF.value: "Candidates ruled out for being cut off from the sites: {sites}.",
    Barred.TOO_NEAR.value: "Candidates ruled out for being too near a site that must be open: "
    "{sites}.",
    Barred.NO_NEW_SITE.value: "No new site was allowed.",
}
# For a record that gives no reason, or one that a later release has added.
_ANY_REQUIRED = "Sites that had to be open: {sites}."
_ANY_BARRED = "Candidates ruled out: {sites}."
_MOST_NAMED = 30
"""Of a longer list of sites, a report names only a few."""
_FEW_NAMED = 3
_MOST_LETTERS = 240


def _distance(metres: float) -> str:
    return f"{metres / 1000:,.10g} km" if metres >= 1000 else f"{metres:.10g} m"


def bars_new_sites(record: Record) -> bool:
    """If so, the candidates had no part in the result."""
    return Barred.NO_NEW_SITE.value in record.constraints.barred_for


def _open_sites(asked: Constraints) -> Iterator[str]:
    kept = len(asked.required_for.get(Must.KEPT.value, []))
    if kept:
        yield f"the {kept:,} existing sites kept" if kept > 1 else "the existing site kept"
    if needed := len(asked.required_for.get(Must.NEEDED.value, [])):
        yield f"{counted(needed, 'site')} kept to go on serving today's customers"
    if others := len(asked.required) - kept - needed:
        yield f"{counted(others, 'required site')} open"


def conditions(record: Record) -> list[str]:
    """Each as a phrase that follows 'with'. The number of sites is not among them."""
    asked, existing = record.constraints, record.inputs.existing
    phrases = list(_open_sites(asked))
    if asked.spacing_metres:
        distance = _distance(asked.spacing_metres)
        if existing or len(asked.required) > 1:
            phrases.append(f"each added site at least {distance} from any other")
        else:
            phrases.append(f"sites at least {distance} apart")
    if asked.max_minutes is not None:
        phrases.append(vocabulary_of(record).none_over.format(minutes=asked.max_minutes))
    if asked.whole_consumers:
        phrases.append("each consumer whole at one site")
    if asked.served_parts > 1:
        phrases.append(f"a site in each of {asked.served_parts:,} areas that no road links")
    if bars_new_sites(record):
        return [*phrases, "no new site allowed"]
    # A merged candidate can still be chosen, under another name.
    if barred := asked.excluded_count - len(asked.barred_for.get(Barred.MERGED.value, [])):
        phrases.append(f"{counted(barred, 'candidate')} ruled out")
    return phrases


def lack_of_choice(record: Record) -> str:
    """In place of a proof, where only one layout was allowed."""
    if phrases := conditions(record):
        return f"There was nothing to choose, with {in_a_row(phrases, len(phrases))}."
    return "There was nothing to choose: every candidate had to open."


def is_shortened(names: Sequence[str]) -> bool:
    """Whether a report names only a few of them."""
    is_long = len(names) > _MOST_NAMED or sum(map(len, names)) > _MOST_LETTERS
    return is_long and len(names) > _FEW_NAMED


def _shortened(names: Sequence[str]) -> str:
    return listed(names, _FEW_NAMED if is_shortened(names) else _MOST_NAMED)


def named_sites(why: str, names: Sequence[str], is_whole: bool = False) -> str:
    sentence = (_REQUIRED_SITES | _BARRED_SITES).get(why, _ANY_BARRED)
    return sentence.format(sites=listed(names, len(names)) if is_whole else _shortened(names))


def sites_in_words(record: Record) -> list[str]:
    """Which sites had to open and which could not, and why."""
    asked, existing = record.constraints, record.inputs.existing
    required = dict(asked.required_for or {"": asked.required})
    sentences = []
    if existing and 1 < existing.count == len(required.get(Must.KEPT.value, [])):
        sentences.append(f"All {existing.count:,} existing sites had to stay open.")
        del required[Must.KEPT.value]
    sentences += [
        _REQUIRED_SITES.get(why, _ANY_REQUIRED).format(sites=_shortened(names))
        for why, names in required.items()
        if names
    ]
    barred = {Barred.NO_NEW_SITE.value: []} if bars_new_sites(record) else asked.barred_for
    sentences += [named_sites(why, names) for why, names in barred.items()]
    if asked.excluded_count and not asked.barred_for:
        sentences.append(f"{counted(asked.excluded_count, 'candidate')} could not be chosen.")
    if any(is_shortened(names) for why, names in (required | barred).items() if why):
        sentences.append("The log names them all.")
    return sentences
