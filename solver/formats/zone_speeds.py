"""Speed limits that OpenStreetMap gives as a zone's code, such as DE:rural."""

from __future__ import annotations

import math
import re

KMH_PER_MPH = 1.609344
_USUAL_KMH = {
    "living_street": 20.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 110.0,
    "expressway": 110.0,
    "motorway": 130.0,
}
# For each kind of zone, the countries whose limit is not the usual one.
_OTHER_KMH = {
    "living_street": {"de": 7},
    "urban": {"be-bru": 30, "ar": 40, "ph": 40, "by": 60, "ru": 60, "za": 60},
    "rural": {
        **dict.fromkeys(("be-bru", "be-vlg"), 70),
        **dict.fromkeys(("ca-on", "ch", "dk", "fr", "nl", "no", "ph"), 80),
        **dict.fromkeys(("at", "de", "za"), 100),
        "ar": 110,
    },
    "trunk": {"es": 90, **dict.fromkeys(("at", "ch", "nl", "ro"), 100)},
    "expressway": {"pl": 120},
    "motorway": {"ph": 100, "by": 110, "no": 110, "ru": 110, "be": 120, "ch": 120, "pl": 140},
}
_BRITISH_MPH = {"urban": 30, "nsl_restricted": 30, "nsl_single": 60, "nsl_dual": 70, "motorway": 70}
_NUMBERED_ZONE = re.compile(r"(?:zone:?)?(\d{1,3})", re.ASCII)


def zone_kmh(code: str) -> float:
    """The limit for a code in lower case; NaN if it is not known."""
    country, _, kind = code.partition(":")
    if not country[:2].isalpha():
        return math.nan
    is_british = country in ("gb", "uk")
    if numbered := _NUMBERED_ZONE.fullmatch(kind):
        return float(numbered.group(1)) * (KMH_PER_MPH if is_british else 1)
    if is_british:
        return _BRITISH_MPH.get(kind, math.nan) * KMH_PER_MPH
    return _OTHER_KMH.get(kind, {}).get(country, _USUAL_KMH.get(kind, math.nan))
