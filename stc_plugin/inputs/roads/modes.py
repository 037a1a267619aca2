"""Who travels, how, and which way."""

from __future__ import annotations

from ....solver.ways.modes import CAR, LIMITS, LORRY, MODES, Mode
from ...run import Run
from ..parameters import Form

_MODE_LABELS = ("At the speed limits, with no delays", "Car or van", "Lorry", "Bicycle", "On foot")
_DIRECTION_LABELS = ("Automatic", "From the site (deliveries)", "To the site (people come)")
AUTOMATIC, FROM_SITE, TO_SITE = range(len(_DIRECTION_LABELS))


def define_mode(form: Form) -> None:
    tip = (
        "Each mode has its own roads and speeds. Cars and lorries also lose time at junctions. "
        "A haul from suppliers is always by lorry."
    )
    form.choice("TRAVEL_MODE", "Travel mode", tip, _MODE_LABELS)
    open_on(form, CAR)


def open_on(form: Form, mode: Mode) -> None:
    form.open_with("TRAVEL_MODE", MODES.index(mode))


def define_direction(form: Form, default: int = AUTOMATIC) -> None:
    tip = (
        "One-way roads make the two differ. Automatic is to the site on foot, by bicycle, and for "
        "market share by car or lorry. Otherwise it is from the site."
    )
    form.choice("TRIP_DIRECTION", "Direction of the trips", tip, _DIRECTION_LABELS, default)


def read_mode(run: Run) -> Mode:
    return MODES[run.choice("TRAVEL_MODE")]


def haul_mode(mode: Mode) -> Mode:
    """How suppliers reach the sites, if consumers are reached in this mode."""
    return mode if mode.is_heavy else LORRY


def record_mode(run: Run) -> None:
    mode = read_mode(run)
    if mode is not LIMITS:
        run.record.travel.mode = mode.key
        run.note(f"Travel is {mode.words}.")


def read_is_toward_site(run: Run) -> bool:
    """Call this once the record says whether consumers choose among sites."""
    direction, mode = run.choice("TRIP_DIRECTION"), read_mode(run)
    if direction != AUTOMATIC:
        return direction == TO_SITE
    are_customers = run.record.choosing is not None and mode is not LIMITS
    return are_customers or not mode.is_motor


def is_set_for(run: Run, mode: Mode) -> bool:
    """Whether the user's times and speeds apply. A walker's are not for the suppliers' lorry."""
    return mode.is_motor == read_mode(run).is_motor


def changed_speed(run: Run, name: str, mode: Mode) -> float | None:
    is_changed = run.number(name) != run.tool.parameterDefinition(name).defaultValue()
    return run.number(name) if is_changed and is_set_for(run, mode) else None


def default_kmh(run: Run, mode: Mode) -> float:
    return changed_speed(run, "DEFAULT_SPEED", mode) or mode.straight_kmh


def access_kmh(run: Run, mode: Mode) -> float:
    return changed_speed(run, "ACCESS_SPEED", mode) or mode.access_kmh
