"""What a report's first page says of a record's cautions. Their remedies are for the analyst."""

from __future__ import annotations

from .record import Doubt, Record

VERDICTS = (Doubt.TARGET_OUT_OF_REACH, Doubt.NO_GAIN)
"""These change what the answer means, so they come before it."""

_UNSETTLED_ROADS = "The travel times rest on a traffic estimate that may be far out."
# For findings that name settings or list ids. An empty one has no bearing on the answer, or the
# first page says it anyway.
_FOR_THE_CLIENT = {
    Doubt.NOT_CONVERGED: _UNSETTLED_ROADS,
    Doubt.OVERLOADED_ROADS: _UNSETTLED_ROADS,
    Doubt.FLAT_SHARES: "Distance counts for very little here, which draws sites to the middle.",
    Doubt.PINNED_TO_SUPPLIERS: "Sites stand by the suppliers, since hauling is priced no lower "
    "than the trips to consumers.",
    Doubt.FAR_FROM_ROADS: "Some places have no link with the main roads.",
    Doubt.DEMAND_OFF_ROADS: "Some demand has no link with the main roads.",
    Doubt.CUT_OFF_PARTS: "Some demand has no road to any site: the candidates there were ruled "
    "out, to keep the sites for larger areas.",
    Doubt.STRAY_PLACES: "Some places seem to have wrong coordinates.",
    Doubt.UNPRICED_TRAVEL: "Travel has no real price here, so the money figures may be far out.",
    Doubt.UNLIKE_ATTRACTIONS: "Some sites' sizes are missing or hard to compare, "
    "so the shares may be far out.",
    Doubt.FEWER_SITES_PAY: "Fewer sites would cost less.",
    **dict.fromkeys(VERDICTS, ""),
}


def verdicts(record: Record) -> list[str]:
    return [caution.text for caution in record.cautions if caution.doubt in VERDICTS]


def findings_for_client(record: Record, says_unserved: bool = False) -> list[str]:
    """Each once, and without those that the verdicts, or a sentence on unserved demand, say."""
    has_best_number = any(caution.doubt is Doubt.NO_GAIN for caution in record.cautions)
    findings = [
        _FOR_THE_CLIENT.get(caution.doubt, caution.text)
        for caution in record.cautions
        if not (has_best_number and caution.doubt is Doubt.FEWER_SITES_PAY)
        and not (says_unserved and caution.doubt is Doubt.DEMAND_OFF_ROADS)
    ]
    return list(dict.fromkeys(filter(None, findings)))
