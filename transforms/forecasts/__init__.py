"""What will fail: each component's hazard model, and the demand and the risks that follow."""

from transforms.builder import Builder
from transforms.forecasts.car_risk import CAR_RISK, FAILURE_PROBABILITY, WATCH_LIST
from transforms.forecasts.cohort_readings import COHORT_HAZARDS, HAZARD_MODEL
from transforms.forecasts.demand import LONGEST_LEAD_DAYS, demand_between, forecast_demand
from transforms.forecasts.events import Events
from transforms.forecasts.hazard_models import HAZARD_MODELS
from transforms.forecasts.hazards import hazard_tables
from transforms.forecasts.levels import (
    COMPLETENESS,
    FAILURE_HISTORY,
    FORECAST_LEVELS,
    PERIOD_END,
    PERIOD_START,
    levels_from,
)
from transforms.forecasts.monthly_demand import DEMAND_BY_MONTH
from transforms.forecasts.part_readings import EXTRAPOLATED, PART_RESOURCES, WEAR_BASES
from transforms.forecasts.past import Periods
from transforms.forecasts.plain_law import AT_UNKNOWN_AGES
from transforms.forecasts.reasons import risk_reasons
from transforms.forecasts.risk_model import RISK_FACTORS
from transforms.forecasts.roster import Roster, sampled
from transforms.forecasts.schedule import (
    PLANNED_COUNTS,
    PLANNED_REPAIRS,
    Mileage,
    PlanMonths,
    moment_after,
    next_planned_repairs,
)
from transforms.forecasts.spare_parts import (
    DEMAND_DEVIATION,
    DEMAND_LOWER,
    DEMAND_UPPER,
    EXPECTED_DEMAND,
    SPARE_PARTS,
    spare_parts,
)
from transforms.history.times import day_of

__all__ = [
    "AT_UNKNOWN_AGES",
    "BUILDERS",
    "CAR_RISK",
    "COHORT_HAZARDS",
    "COMPLETENESS",
    "DEMAND_BY_MONTH",
    "DEMAND_DEVIATION",
    "DEMAND_LOWER",
    "DEMAND_UPPER",
    "EXPECTED_DEMAND",
    "EXTRAPOLATED",
    "FAILURE_HISTORY",
    "FAILURE_PROBABILITY",
    "FORECAST_LEVELS",
    "HAZARD_MODEL",
    "HAZARD_MODELS",
    "LONGEST_LEAD_DAYS",
    "PART_RESOURCES",
    "PERIOD_END",
    "PERIOD_START",
    "PLANNED_COUNTS",
    "PLANNED_REPAIRS",
    "RISK_FACTORS",
    "SPARE_PARTS",
    "WATCH_LIST",
    "WEAR_BASES",
    "Events",
    "Mileage",
    "Periods",
    "PlanMonths",
    "Roster",
    "day_of",
    "demand_between",
    "forecast_demand",
    "hazard_tables",
    "levels_from",
    "moment_after",
    "next_planned_repairs",
    "risk_reasons",
    "sampled",
]

BUILDERS: tuple[Builder, ...] = (hazard_tables, spare_parts)
