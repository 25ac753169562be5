"""What will fail: demand for each component, and each car's risk."""

from transforms.builder import Builder
from transforms.forecasts.assembly import risks
from transforms.forecasts.car_risk import CAR_RISK, FAILURE_PROBABILITY, WATCH_LIST
from transforms.forecasts.demand import forecast_demand
from transforms.forecasts.events import Events
from transforms.forecasts.levels import (
    FAILURE_HISTORY,
    FORECAST_LEVELS,
    PERIOD_END,
    PERIOD_START,
    levels_from,
)
from transforms.forecasts.past import Periods
from transforms.forecasts.risk_model import RISK_FACTORS
from transforms.forecasts.roster import Roster, day_of, sampled
from transforms.forecasts.schedule import next_planned_repairs
from transforms.forecasts.spare_parts import (
    DEMAND_DEVIATION,
    DEMAND_LOWER,
    DEMAND_UPPER,
    EXPECTED_DEMAND,
    SPARE_PARTS,
    spare_parts,
)

__all__ = [
    "BUILDERS",
    "CAR_RISK",
    "DEMAND_DEVIATION",
    "DEMAND_LOWER",
    "DEMAND_UPPER",
    "EXPECTED_DEMAND",
    "FAILURE_HISTORY",
    "FAILURE_PROBABILITY",
    "FORECAST_LEVELS",
    "PERIOD_END",
    "PERIOD_START",
    "RISK_FACTORS",
    "SPARE_PARTS",
    "WATCH_LIST",
    "Events",
    "Periods",
    "Roster",
    "day_of",
    "forecast_demand",
    "levels_from",
    "next_planned_repairs",
    "sampled",
]

BUILDERS: tuple[Builder, ...] = (risks, spare_parts)
