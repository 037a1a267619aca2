"""The parameters of delivery rounds."""

from __future__ import annotations

from dataclasses import replace

from ....solver.errors import InputError, figure
from ....solver.record.record import Caution, DeliveryRounds, Doubt
from ....solver.record.words import PERIODS_IN_A_YEAR, WORKING_DAYS
from ...run import Run
from ..parameters import Form
from ..roads.modes import read_is_toward_site

NO_LOAD_TIP = "If it is not set, only the shift ends a round."
NO_COST_TIP = "With no cost at all, rounds are costed in vehicle-hours."
_DEFAULTS = {"STOP_MINUTES": 5.0, "SHIFT_HOURS": 8.0}
# No stop and the drive to it take less, so a load for this many never ends a round.
_QUICKEST_STOP_MINUTES = 0.01
# Twelve months of 31 days.
_MOST_DAYS_IN_A_YEAR = 372


def define_rounds(form: Form) -> None:
    more = form.advanced
    more.number(
        "DROP_SIZE",
        "Rounds: drop size (units at a stop)",
        "With it, deliveries are costed as rounds with many stops. If not set, every vehicle "
        "leaves full and makes one stop. Only for the cheapest site.",
        None,
        1e-9,
    )
    tip = "To park and hand over. 5 by default."
    more.number("STOP_MINUTES", "Rounds: time at a stop (minutes)", tip, _DEFAULTS["STOP_MINUTES"])
    tip = "A vehicle works one shift a day, and ends it at its site. 8 by default."
    more.number("SHIFT_HOURS", "Rounds: shift (hours)", tip, _DEFAULTS["SHIFT_HOURS"], 0.01)
    usual = ", ".join(f"{days:g} in a {period}" for period, days in WORKING_DAYS.items())
    tip = f"The demand is spread evenly over them. If not set: {usual}. Any other period needs it."
    more.number("WORKING_DAYS", "Rounds: working days in the period", tip, None, 0.01)
    form.number_result("VEHICLES", "Vehicles needed, if deliveries are rounds")


def define_deliveries(form: Form) -> None:
    """The rounds, their vehicle and their period, for a tool that has neither of those."""
    define_rounds(form)
    more = form.advanced
    tip = f"The most that it carries. {NO_LOAD_TIP}"
    more.number("VAN_LOAD", "Delivery vehicle: load (units)", tip, None, 1e-9)
    tip = f"With a load or a drop size, this takes the place of the delivery cost. {NO_COST_TIP}"
    more.number("VAN_COST", "Delivery vehicle: cost (money per hour)", tip, None, 1e-9)
    tip = "Such as year, week or day. It gives the working days of rounds."
    more.text("PERIOD", "Period of the demand and the costs", tip, "year")


def working_days(run: Run) -> float | None:
    """None if they are not given, and the period's length is not known."""
    usual = WORKING_DAYS.get(run.text("PERIOD").strip().lower())
    return run.optional_number("WORKING_DAYS") or usual


def _refuse_unsuited(run: Run, logit_parameter: str) -> None:
    or_not = f"or leave '{run.label('DROP_SIZE')}' empty."
    if run.record.choosing:
        raise InputError(
            "Market share cannot take delivery rounds, because customers choose their own site. "
            f"Choose another goal, {or_not}"
        )
    if read_is_toward_site(run):
        raise InputError(
            "Here people come to the site, so there are no delivery rounds. Set "
            f"'{run.label('TRIP_DIRECTION')}' to deliveries from the site, {or_not}"
        )
    if logit_parameter:
        raise InputError(
            "The logit model cannot take delivery rounds, because it shares each consumer among "
            f"the sites. Choose the cheapest site under '{run.label(logit_parameter)}', {or_not}"
        )


def _vehicle_cost(run: Run, load: float | None) -> float | None:
    """Of an hour. None if nothing gives it."""
    cost, per_unit = run.optional_number("VAN_COST"), run.number("HOURLY_COST")
    if "SUPPLIERS" in run.sources and not (load or (cost and run.given("LORRY_COST"))):
        raise InputError(
            "The haul from the suppliers is priced against a full delivery vehicle. Give "
            f"'{run.label('VAN_LOAD')}'."
        )
    if cost or per_unit == 1:
        return cost
    if not load:
        raise InputError(
            f"Rounds are paid by the vehicle's hour, which '{run.label('HOURLY_COST')}' does not "
            f"give without a load. Give '{run.label('VAN_COST')}' or '{run.label('VAN_LOAD')}'."
        )
    cost = per_unit * load / 2
    run.progress.guess(
        f"An hour of a delivery vehicle costs {figure(cost)}: the delivery cost of half its load, "
        "as it leaves full and comes back empty."
    )
    return cost


def unpriced_rounds(run: Run) -> Caution | None:
    """For a result that has other money in it."""
    if run.record.rounds is None or run.record.rounds.hourly_cost:
        return None
    text = "An hour of a vehicle is priced at 1, so the money figures may be far out."
    return Caution(Doubt.UNPRICED_TRAVEL, text, f"Give '{run.label('VAN_COST')}'.")


def read_rounds(run: Run, logit_parameter: str = "") -> None:
    """Into the record. `logit_parameter` is the one that asks for logit choice, if any does."""
    defaults = [name for name, value in _DEFAULTS.items() if run.number(name) == value]
    if not run.given("DROP_SIZE"):
        if len(defaults) < len(_DEFAULTS):
            run.warn(f"The stop and the shift have no say without '{run.label('DROP_SIZE')}'.")
        return
    _refuse_unsuited(run, logit_parameter)
    days, period = working_days(run), run.text("PERIOD").strip()
    if days is None:
        raise InputError(
            f"The length of the period '{period}' is not known, so rounds need "
            f"'{run.label('WORKING_DAYS')}'."
        )
    periods_in_a_year = PERIODS_IN_A_YEAR.get(period.lower())
    if periods_in_a_year and days * periods_in_a_year > _MOST_DAYS_IN_A_YEAR:
        raise InputError(
            f"The period '{period}' cannot hold {days:g} working days. Check "
            f"'{run.label('WORKING_DAYS')}' and '{run.label('PERIOD')}'."
        )
    drop_size, load = run.number("DROP_SIZE"), run.optional_number("VAN_LOAD")
    stop_minutes, shift_hours = run.number("STOP_MINUTES"), run.number("SHIFT_HOURS")
    if stop_minutes >= 60 * shift_hours:
        raise InputError(
            f"A stop of {stop_minutes:g} minutes leaves no time to drive in a shift of "
            f"{shift_hours:g} h. Check '{run.label('SHIFT_HOURS')}'."
        )
    if load and drop_size > load:
        run.warn("The drop size is over the vehicle's load, so each drop takes several trips.")
    most_stops = 60 * shift_hours / max(stop_minutes, _QUICKEST_STOP_MINUTES)
    run.record.units = replace(run.record.units, period=period)
    run.record.rounds = DeliveryRounds(
        drop_size=drop_size,
        stop_minutes=stop_minutes,
        shift_hours=shift_hours,
        working_days=days,
        load=load or drop_size * most_stops,
        is_load_given=bool(load),
        hourly_cost=_vehicle_cost(run, load),
        defaults=[name.lower() for name in defaults],
        days_of="" if run.given("WORKING_DAYS") else period.lower(),
    )
