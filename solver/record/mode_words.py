"""What is said of the mode of travel: its name, its speeds and its delays."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import listed
from ..ways.driving import CLASSES, HEAVY, SHARE_OF_LIMIT
from ..ways.modes import MODES, Mode
from .record import Record, Travel

_NO_TURNS = "Turn restrictions are not read."


def mode_of(travel: Travel) -> Mode | None:
    """None at the speed limits, and for a mode that a later release has added."""
    return next((mode for mode in MODES if mode.key == travel.mode), None)


def with_mode(record: Record, time: str) -> str:
    """'15 minutes on foot'."""
    mode = mode_of(record.travel)
    return f"{time} {mode.words}" if mode else time


def mode_sentence(record: Record) -> str:
    """For a report's first page. Empty at the speed limits, from the site."""
    travel, mode = record.travel, mode_of(record.travel)
    if travel.has_times_from_site:
        how = f" {_with_speed(mode, travel)}" if mode else ""
        return f"People come to the site{how}, but a matrix file gives the times of the way back."
    if mode is None:
        return "Times are for people's trips to the site." if travel.is_toward_site else ""
    how = _with_speed(mode, travel)
    if travel.is_toward_site:
        return f"Times are for people's trips to the site, {how}."
    return f"Times are for trips from the site, {how}."


def _with_speed(mode: Mode, travel: Travel) -> str:
    kmh = travel.straight_lines.kmh if travel.straight_lines else travel.mode_kmh
    return f"{mode.words} at {kmh:g} km/h" if kmh else mode.words


def mode_lines(record: Record) -> Iterator[tuple[str, str]]:
    travel, mode = record.travel, mode_of(record.travel)
    yield "Travel", _with_speed(mode, travel) if mode else travel.mode
    if travel.has_times_from_site:
        yield "Trips are timed", "from the site in a matrix file, although people come to it"
    elif travel.is_toward_site:
        yield "Trips are timed", "toward the site"
    if mode and record.inputs.suppliers and not travel.first_matrix:
        yield "Travel from suppliers", "by lorry"


def _speeds_and_delays(mode: Mode, travel: Travel) -> list[str]:
    if travel.mode_kmh:
        return [
            f"The speed {mode.words} is {travel.mode_kmh:g} km/h for everyone, and less where a "
            "way is marked as steps or rough ground. Hills and waits at crossings add no time."
        ]
    if not mode.is_motor:
        fields = listed(f"'{name}'" for name in travel.mode_fields)
        source = f"the roads' own values in {fields}" if travel.mode_fields else "a matrix file"
        return [f"The times {mode.words} come from {source}. Nothing is added for hills or waits."]
    street, main_road = CLASSES["residential"].town_kmh, CLASSES["primary"].town_kmh
    heavy = f"A lorry keeps {HEAVY.share:.0%} of that speed, and {HEAVY.top_kmh:g} km/h at most."
    return [
        f"A car drives at {SHARE_OF_LIMIT:.0%} of the speed limit. With no limit, the road's class "
        f"decides: in a town, {street:g} km/h on a side street and {main_road:g} on a main road.",
        heavy if mode.is_heavy else "",
        "Time is lost at signals, stops and junctions, but none for parking. Where the layer of "
        "roads states a time or a real speed, that is taken as it is, with no delay.",
    ]


def road_assumptions(travel: Travel) -> list[str]:
    """What the times on roads allow for."""
    if travel.roads is None:
        return []
    mode, congestion = mode_of(travel), ""
    if travel.is_congested:
        congestion = "Road times include congestion, which the sites do not change."
    elif travel.conditions and travel.conditions.congestion != 1:
        congestion = "One factor stands for congestion, on every road and at every hour."
    if mode is None:
        return [
            congestion
            or "Traffic flows freely at the roads' own speeds or times, with no delay for turns "
            "or stops."
        ]
    if mode.is_motor and not congestion:
        congestion = "The queues of the rush hour are not counted."
    sentences = [*_speeds_and_delays(mode, travel), congestion if mode.is_motor else "", _NO_TURNS]
    return list(filter(None, sentences))
