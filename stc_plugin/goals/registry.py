"""The goals, in the order of GOAL. Scripts give the position, so a new one goes last."""

from __future__ import annotations

from .coverage import CoverageGoal
from .fewest_sites import FewestSitesGoal
from .goal import Goal
from .least_cost import LeastCostGoal
from .market_share import MarketShareGoal
from .most_demand import MostDemandGoal
from .worst_trip import WorstTripGoal

GOALS: tuple[Goal, ...] = (
    LEAST_COST := LeastCostGoal(),
    MOST_DEMAND := MostDemandGoal(),
    FEWEST_SITES := FewestSitesGoal(),
    WORST_TRIP := WorstTripGoal(),
    MARKET_SHARE := MarketShareGoal(),
)
COVERAGE_GOALS: tuple[CoverageGoal, ...] = (MOST_DEMAND, FEWEST_SITES, WORST_TRIP)
"""The options of Cover demand."""
