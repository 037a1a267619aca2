"""Which of the study's inputs the Toolbox dialog shows, and when the panel shows each."""

from __future__ import annotations

from ....solver.ways.modes import MODES
from ...goals.registry import GOALS
from ...inputs.parameters import Form
from ...inputs.roads.modes import AUTOMATIC, FROM_SITE

_IN_VIEW = (
    *("GOAL", "CONSUMERS", "DEMAND_FIELD", "DEMAND_RASTER", "SUPPLIERS", "NETWORK", "TRAVEL_MODE"),
    *("CUTOFF", "COMPETITORS", "CANDIDATES", "EXISTING", "KEEP_EXISTING", "COUNT", "FIXED_COST"),
)
_ROUNDS = ("STOP_MINUTES", "SHIFT_HOURS", "WORKING_DAYS")
_ADVANCED = (
    *("DEMAND_UNIT", "PERIOD", "ZONE_COUNT", "TRIP_DIRECTION", "CLOSURES", "STRAIGHT_LINES"),
    *("DROP_SIZE", *_ROUNDS, "VAN_LOAD", "VAN_COST", "VAN_CO2", "TARGET", "STATUS_FIELD"),
    *("CAPACITY_FIELD", "USE_CAPACITY", "MIN_SPACING", "TIME_LIMIT", "NAME_FIELD", "CHOICE"),
    *("DECAY", "SENSITIVITY", "HUFF_POWER", "STAY_AWAY", "ATTRACTION_FIELD"),
    *("COMPETITOR_ATTRACTION", "CURRENCY", "HOURLY_COST", "TRUCK_CHARGE", "BUILD_COST"),
    *("SITE_PRICE_FIELD", "LAND_PRICE", "PRICE_FIELD", "PRICE_UNIT", "LAND_RATE", "TITLE"),
    *("PAPER", "CONTEXT", "TIME_FIELD", "SPEED_FIELD", "DEFAULT_SPEED", "DIRECTION_FIELD"),
    *("MAX_SNAP", "DISTRICTS"),
)
_MAIN_FOR_ANY_GOAL = (
    *("GOAL", "CONSUMERS", "DEMAND_FIELD", "DEMAND_RASTER", "NETWORK", "TRAVEL_MODE"),
    *("EXISTING", "KEEP_EXISTING", "CANDIDATES"),
)


def arrange_study(form: Form) -> None:
    form.show_only(*_IN_VIEW)
    form.leave_to_panel(but=(*_IN_VIEW, *_ADVANCED))
    _declare_main(form)
    _declare_by_goal(form)
    _declare_by_travel(form)
    form.only_if(["DEMAND_RASTER"], CONSUMERS=False, DEMAND_RASTER=True)
    form.only_if(["KEEP_EXISTING"], EXISTING=True)
    of_suppliers = ["LORRY_LOAD", "LORRY_COST", "LORRY_CO2", "TRUCK_CHARGE", "FIRST_LEG"]
    form.only_if(of_suppliers, SUPPLIERS=True)
    form.only_if(["PRICE_REACH"], LAND_PRICE=True)


def _goals_that_use(name: str) -> list[int]:
    return [index for index, goal in enumerate(GOALS) if name not in goal.inputs.unused]


def _declare_main(form: Form) -> None:
    form.main(_MAIN_FOR_ANY_GOAL)
    for name in {name for goal in GOALS for name in goal.inputs.main}:
        goals = [index for index, goal in enumerate(GOALS) if name in goal.inputs.main]
        form.main([name], GOAL=goals)


def _declare_by_goal(form: Form) -> None:
    for name in {name for goal in GOALS for name in goal.inputs.unused} - {"COUNT"}:
        form.only_if([name], GOAL=_goals_that_use(name))
    # With any goal, a number of 0 asks which of the existing sites can close.
    form.only_if(["COUNT"], GOAL=_goals_that_use("COUNT"), KEEP_EXISTING=False)
    of_rivals = ["COMPETITOR_ID", "COMPETITOR_ATTRACTION", "COMPETITOR_TIMES"]
    form.only_if([*of_rivals, "DECAY", "HUFF_POWER"], GOAL=_goals_that_use("COMPETITORS"))
    form.only_if(["COMPETITOR_TIMES"], COMPETITORS=True)


def _declare_by_travel(form: Form) -> None:
    by_motor = [index for index, mode in enumerate(MODES) if mode.is_motor]
    by_lorry = [index for index, mode in enumerate(MODES) if mode.is_heavy]
    with_customers = _goals_that_use("COMPETITORS")
    delivering = [index for index in range(len(GOALS)) if index not in with_customers]
    form.only_if(["DROP_SIZE", *_ROUNDS], GOAL=delivering)
    form.only_if(_ROUNDS, DROP_SIZE=True)
    of_deliveries = ["DROP_SIZE", *_ROUNDS, "VAN_LOAD", "VAN_COST", "VAN_CO2"]
    form.only_if(of_deliveries, TRIP_DIRECTION=[AUTOMATIC, FROM_SITE])
    form.only_if(of_deliveries, TRIP_DIRECTION=[FROM_SITE], TRAVEL_MODE=by_motor)
    limits = ["LORRY_WEIGHT", "WEIGHT_LIMIT_FIELD", "LORRY_HEIGHT", "HEIGHT_LIMIT_FIELD"]
    of_lorries = [*limits, "HEAVY_TIME_FIELD", "HEAVY_SPEED_FIELD"]
    form.only_if(of_lorries, TRAVEL_MODE=by_lorry, SUPPLIERS=True)
    form.only_if(["CONGESTION"], TRAVEL_MODE=by_motor, SUPPLIERS=True)
    form.only_if(["DETOUR"], STRAIGHT_LINES=True, DROP_SIZE=True)
    form.only_if(
        ["MATRIX_UNIT", "MATRIX_NAME"], FIRST_LEG=True, SECOND_LEG=True, COMPETITOR_TIMES=True
    )
