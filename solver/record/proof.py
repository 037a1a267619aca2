"""How sure a result is, in one sentence that is made from its record."""

from __future__ import annotations

from ..errors import counted, figure
from .aims import Claim, aim_of, minimised
from .conditions import bars_new_sites, conditions
from .record import Record
from .words import in_a_row, percent

_NOT_PROVEN = "This is the best layout found in the time allowed; it is not proven to be the best."
_TOO_SHORT = "The search was too short to tell whether another choice would do better."
# A gap above this share tells a client nothing.
_WIDEST_GAP = 1 / 3


def _meets_a_target(record: Record) -> bool:
    return bool(record.constraints.target_share and not record.constraints.missed_target_share)


def _filled(claim: Claim, record: Record, **blanks: str) -> str:
    proof = record.proof
    if proof is None:
        return ""
    return (claim.proven if proof.is_optimal else claim.unproven).format(
        cost=minimised(record),
        pool="today's sites" if bars_new_sites(record) else "these candidates",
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
    aim = aim_of(record)
    claim = aim.claim if _meets_a_target(record) else aim.targetless_claim or aim.claim
    sentences.append(_filled(claim, record))
    phrases = conditions(record)
    if count := record.constraints.count:
        phrases.insert(0, f"{counted(count, 'site')} in all")
    if phrases:
        sentences.append(f"That holds with {in_a_row(phrases, len(phrases))}.")
    return " ".join(sentences)


def brief_proof(record: Record, site_count: int, new_count: int | None, shown_bound: str) -> str:
    """For page one. `new_count` is None unless existing sites had to stay."""
    if record.proof and not record.proof.is_optimal and record.proof.gap_share > _WIDEST_GAP:
        return _TOO_SHORT
    aim, asked, sites = aim_of(record), record.constraints, counted(site_count, "site")
    claim = aim.brief_claim
    if aim.free_claim and asked.count is None and not _meets_a_target(record):
        claim = aim.free_claim
    choice = sites if new_count is None else counted(new_count, "new site")
    sentence = _filled(claim, record, sites=sites, choice=choice, shown_bound=shown_bound)
    if sentence and (phrases := conditions(record)):
        return f"{sentence.removesuffix('.')}, with {in_a_row(phrases, len(phrases))}."
    return sentence
