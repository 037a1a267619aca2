"""Which layout of a comparison is best, by how much, and which cannot be ranked."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....solver.errors import counted
from ....solver.goals.question import is_no_more
from ....solver.record.words import in_a_row, percent, rounded
from ....solver.study.offers import too_near
from ...maps.study.option_findings import OptionFindings, Side
from .score import Score

_LONGEST_NAME = 70
# A lead under this share of the score is called small.
_SMALL_LEAD = 0.01
_MOST_EXPLAINED = 4


def cut(name: str, most: int = _LONGEST_NAME) -> str:
    """On one line, and no longer than this."""
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1].rstrip() + "…"


def doubts_of(side: Side) -> str:
    return " ".join([f"On “{cut(side.title)}”:", *side.doubts]) if side.doubts else ""


def _opening(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


def _count(side: Side) -> int:
    return len(side.assessed.plan.sites)


@dataclass(frozen=True)
class Verdict:
    """An option is ranked only if what it gains over the proposal is not paid for elsewhere."""

    found: OptionFindings
    score: Score

    def name(self, side: Side) -> str:
        """As it stands inside a sentence."""
        return "the proposal" if side is self.found.proposal else f"“{cut(side.title)}”"

    def loss(self, side: Side) -> float:
        return self.found.compared.question.loss_of(side.assessed.plan)

    def shown(self, side: Side) -> str:
        return self.score.show(self.score.of(self.loss(side)))

    def _given_up(self, side: Side, other: Side) -> float:
        """A cost or a trip falls when demand is left out. A score of demand counts that itself."""
        if self.score.seeks_more:
            return 0.0
        return self.found.compared.given_up(side.assessed, other.assessed)

    def excess(self, side: Side, other: Side) -> float:
        """How much worse its score is than the other's. NaN if the two do not compare."""
        own, others = self.loss(side), self.loss(other)
        if not math.isfinite(own - others) or self._given_up(side, other):
            return math.nan
        if is_no_more(own, others) and is_no_more(others, own):
            return 0.0
        if own > others and self._given_up(other, side):
            return math.nan
        return own - others

    def is_assumed(self, side: Side) -> bool:
        """Whether its score rests on a cost that nobody gave."""
        return self.score.is_cost and not side.is_cost_known

    def _target(self) -> float | None:
        """None also if it is out of the proposal's reach."""
        proposal = self.found.proposal
        target = self.found.compared.question.target_score(proposal.assessed.plan)
        if target is None or not is_no_more(self.loss(proposal), self.score.of(target)):
            return None
        return target

    def _misses_target(self, side: Side) -> bool:
        target = self._target()
        return target is not None and not is_no_more(self.loss(side), self.score.of(target))

    def _rank(self, side: Side) -> tuple[int, float]:
        """With a target, the fewest sites that reach it come first."""
        count = 0 if self._target() is None else _count(side)
        return count, self.loss(side)

    def _ties(self, side: Side, other: Side) -> bool:
        return self._rank(side)[0] == self._rank(other)[0] and self.excess(side, other) == 0

    def _change(self, excess: float, base: Side) -> str:
        """Such as '1,200 CHF per year (2.1%) lower'."""
        more, less = self.score.more_and_less
        direction = more if self.score.of(excess) > 0 else less
        amount = self.score.amount(abs(excess))
        # Beside a score that is a share, another percentage would be read as points.
        if self.score.whole or not self.loss(base):
            return f"{amount} {direction}"
        return f"{amount} ({percent(abs(excess / self.loss(base)))}) {direction}"

    def _unlike_demand(self, side: Side) -> str:
        proposal, amount, name = self.found.proposal, self.found.words.amount, self.name(side)
        if lost := self._given_up(side, proposal):
            return (
                f"{name} leaves out {amount(lost)} of the demand that the proposal serves, so its "
                f"{self.score.noun} cannot be set against the proposal's."
            )
        gained = self._given_up(proposal, side)
        if gained and not self.loss(side) < self.loss(proposal):
            return (
                f"{name} serves {amount(gained)} more than the proposal, so its {self.score.noun} "
                "cannot be set against the proposal's."
            )
        return ""

    def _unlike_count(self, side: Side, excess: float) -> str:
        proposal, extra = self.found.proposal, _count(side) - _count(self.found.proposal)
        is_weighed = self.found.compared.question.prices_sites or self._target() is not None
        is_trade = extra * excess < 0
        if is_weighed or not is_trade:
            return ""
        return (
            f"With {self.name(side)}, the {self.score.noun} is {self._change(excess, proposal)} "
            f"than with the proposal, but it has {counted(_count(side), 'site')} against "
            f"{_count(proposal):,}, and what a site costs is not weighed."
        )

    def why_unranked(self, side: Side) -> str:
        """Empty if the option can be ranked."""
        if sentence := self._unlike_demand(side):
            return sentence
        proposal, name = self.found.proposal, self.name(side)
        if self._misses_target(side):
            target = self.score.show(self._target() or 0.0)
            return f"{name} reaches {self.shown(side)}, and so misses the target of {target}."
        if not math.isfinite(self.loss(side) - self.loss(proposal)):
            return f"{name} or the proposal cannot serve all the demand, so they do not compare."
        excess = self.excess(side, proposal)
        if self.is_assumed(side):
            change = f"{self._change(excess, proposal)} than" if excess else "the same as"
            return (
                f"With {name}, the {self.score.noun} is {change} with the proposal, but that rests "
                "on a cost that is not known."
            )
        return self._unlike_count(side, excess)

    def _is_the_proposal(self, side: Side) -> bool:
        return np.array_equal(side.assessed.plan.sites, self.found.proposal.assessed.plan.sites)

    def ranked(self) -> list[Side]:
        """The best first. The proposal leads those that it ties with."""
        found = self.found
        others = [side for side in found.options if not self._is_the_proposal(side)]
        sides = [found.proposal, *(side for side in others if not self.why_unranked(side))]
        sides.sort(key=self._rank)
        if self._ties(found.proposal, sides[0]):
            sides.sort(key=lambda side: side is not found.proposal)
        return sides

    def _lead_over(self, best: Side, runner_up: Side) -> list[str]:
        excess, name = self.excess(best, runner_up), self.name(runner_up)
        if self._rank(best)[0] != self._rank(runner_up)[0]:
            sites = counted(_count(best), "site")
            return [f"It reaches the target with {sites}, where {name} has {_count(runner_up):,}."]
        if not excess < 0:
            return []
        lead = f"Its {self.score.noun} is {self._change(excess, runner_up)} than with {name}."
        is_small = -excess < _SMALL_LEAD * abs(self.loss(runner_up))
        return [lead, "That lead is small, so other grounds may well decide." if is_small else ""]

    def _against_today(self, side: Side) -> str:
        today, noun = self.found.today, self.score.noun
        if today is None:
            return ""
        amount, name = self.found.words.amount, self.name(side)
        if lost := self._given_up(side, today):
            return _opening(f"{name} stops serving {amount(lost)} of the demand served today.")
        excess = self.excess(side, today)
        if self.is_assumed(side):
            return ""
        if excess == 0:
            return f"With {name}, the {noun} is the same as today."
        if math.isfinite(excess):
            return f"With {name}, the {noun} is {self._change(excess, today)} than today."
        if gained := self._given_up(today, side):
            return _opening(f"{name} serves {amount(gained)} more than today's sites can.")
        return ""

    def _why_it_beats_the_proposal(self, side: Side) -> str:
        found, question = self.found, self.found.compared.question
        sites, terms = side.assessed.plan.sites, question.terms
        offered = [found.names.short(site) for site in sites if not found.site_ids[site]]
        breaks_terms = (
            terms.excluded[sites].any() or terms.required.sum() > terms.required[sites].sum()
        )
        closed = found.compared.closed_sites(side.assessed)
        if kept := [found.names.short(site) for site in closed[terms.required[closed]]]:
            cause = f"the study had to keep {in_a_row(kept)} open"
        elif found.is_count_given and _count(side) != _count(found.proposal):
            size = counted(_count(found.proposal), "site")
            cause = f"the proposal was chosen among layouts of {size}"
        elif offered:
            cause = f"the study's candidates did not include {in_a_row(offered)}"
        elif (sites >= len(found.parties.site_ids)).any():
            cause = "it has a site on other terms than the study had"
        elif breaks_terms or too_near(question, sites):
            cause = "the study had to keep to its conditions"
        elif self._target() is not None and _count(side) == _count(found.proposal):
            cause = "the study sought only the fewest sites that reach the target"
        else:
            cause = "the study's search can stop at its time limit, or an input can have changed"
        return f"It can beat the proposal because {cause}."

    def _further_outlay(self, side: Side) -> str:
        found, new_sites = self.found, self.found.compared.new_sites
        further = len(new_sites(side.assessed)) - len(new_sites(found.proposal.assessed))
        outlay = further * found.building_cost
        if outlay <= 0:
            return ""
        money = f"{rounded(outlay)} {found.words.currency}".strip()
        return f"But it costs {money} more to build, which the comparison leaves out."

    def _is_today_better(self, best: Side) -> bool:
        today = self.found.today
        return today is not None and self._target() is None and self.excess(best, today) > 0

    def _headline(self, ranked: list[Side]) -> list[str]:
        best, proposal = ranked[0], self.found.proposal
        tied = [best, *(side for side in ranked[1:] if self._ties(side, best))]
        rest = ranked[len(tied) :]
        names = in_a_row([self.name(side) for side in tied])
        claim = f"{names} is best" if len(tied) == 1 else f"{names} are equally good"
        if len(tied) > 1 and rest:
            claim = f"{names} tie for the best"
        if any(map(self.why_unranked, self.found.options)):
            claim = f"of the layouts that can be ranked, {claim}"
        if self._is_today_better(best):
            claim = f"today's sites have the better score. Leaving them aside, {claim}"
        sentences = [_opening(f"{claim} ({self.score.heading.lower()}: {self.shown(best)}).")]
        if rest and len(tied) == 1:
            sentences += self._lead_over(best, rest[0])
        elif rest and self._rank(best)[0] != self._rank(rest[0])[0]:
            sites, name = counted(_count(best), "site"), self.name(rest[0])
            sentences.append(
                f"They reach the target with {sites}, where {name} has {_count(rest[0]):,}."
            )
        elif rest and (excess := self.excess(rest[0], best)) > 0:
            change = self._change(excess, best)
            sentences.append(f"With {self.name(rest[0])}, the {self.score.noun} is {change}.")
        if best is not proposal:
            if proposal is not rest[0]:
                sentences += self._lead_over(best, proposal)[:1]
            sentences += [
                self._why_it_beats_the_proposal(best),
                self._further_outlay(best),
                doubts_of(best),
            ]
        return sentences

    def sentences(self) -> list[str]:
        """The answer, and then each option that is not ranked, with the reason."""
        found, ranked = self.found, self.ranked()
        sentences = [
            f"{self.name(side)} is the same layout as the proposal."
            for side in found.options
            if self._is_the_proposal(side)
        ]
        unranked = list(filter(None, map(self.why_unranked, found.options)))
        if len(ranked) > 1:
            sentences = [*self._headline(ranked), self._against_today(ranked[0]), *sentences]
        elif unranked:
            sentences.insert(0, "No option can be ranked against the proposal.")
        sentences += unranked[:_MOST_EXPLAINED]
        if further := len(unranked[_MOST_EXPLAINED:]):
            sentences.append(f"Nor can {counted(further, 'further option')} be ranked.")
        if len(found.options) == 1 and (len(ranked) == 1 or ranked[0] is found.proposal):
            sentences.append(self._against_today(found.options[0]))
        return list(filter(None, sentences))
