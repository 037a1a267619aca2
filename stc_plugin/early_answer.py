"""What a study knows when its search ends, for a caller that waits for the rest."""

from __future__ import annotations

from typing import NamedTuple, Protocol, runtime_checkable


class EarlyAnswer(NamedTuple):
    """Only facts that the checks cannot change: no advice, and no word on how sure it is."""

    verdicts: list[str]
    """Sentences that change what the answer means."""
    new: list[str]
    kept: list[str]
    closed: list[str]
    """Sites, as the report names them."""
    figures: dict[str, str]
    """By heading, with their units. The score comes first."""


@runtime_checkable
class Listener(Protocol):
    """A Processing feedback with this method is given the early answer, on the run's thread."""

    def take_early_answer(self, answer: EarlyAnswer) -> None: ...
