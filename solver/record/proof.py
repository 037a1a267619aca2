"""How sure a result is, in one sentence that is made from its record."""

from __future__ import annotations

from ..errors import counted, figure
from .aims import COSTS, Claim, aim_of
from .conditions import conditions
from .record import Record
from .words import in_a_row, percent

_NOT_PROVEN = "This is the best layout found in the time allowed; it is not proven to be the best."


def _filled(claim: Claim, record: Record, **blanks: str) -> str:
    proof = record.proof
    if proof is None:
        return ""
    return (claim.proven if proof.is_optimal else claim.unproven).format(
        cost=COSTS.get(record.model.goal),
        gap=proof.gap_share,
        round_gap=percent(proof.gap_share),
        gap_money=figure(proof.gap_money),
        bound=figure(proof.bound or 0),
        objective=figure(proof.objective or 0),
        target=100 * (record.constraints.target_share or 0),
        **blanks,
    )


def proof_in_words(record: Record) -> str:
    """Empty if the record has no proof."""
    if record.proof is None:
        return ""
    sentences = [] if record.proof.is_optimal else [_NOT_PROVEN]
    sentences.append(_filled(aim_of(record).claim, record))
    phrases = conditions(record)
    if count := record.constraints.count:
        phrases.insert(0, f"{counted(count, 'site')} in all")
    if phrases:
        sentences.append(f"That holds with {in_a_row(phrases, len(phrases))}.")
    return " ".join(sentences)


def brief_proof(record: Record, site_count: int, new_count: int | None, shown_bound: str) -> str:
    """For page one. `new_count` is None unless existing sites had to stay."""
    aim, asked, sites = aim_of(record), record.constraints, counted(site_count, "site")
    claim = aim.brief_claim
    if aim.free_claim and asked.count is None and not asked.target_share:
        claim = aim.free_claim
    choice = sites if new_count is None else counted(new_count, "new site")
    sentence = _filled(claim, record, sites=sites, choice=choice, shown_bound=shown_bound)
    if sentence and (phrases := conditions(record)):
        return f"{sentence.removesuffix('.')}, with {in_a_row(phrases, len(phrases))}."
    return sentence
