"""The one schedule of planned repairs, which the hazard model and the plan both read."""

from transforms.forecasts.schedule.counts import PLANNED_COUNTS, planned_counts
from transforms.forecasts.schedule.due import (
    PLANNED_REPAIRS,
    moment_after,
    next_planned_repairs,
    planned_repairs,
)
from transforms.forecasts.schedule.mileage import Mileage
from transforms.forecasts.schedule.months import PlanMonths
from transforms.forecasts.schedule.timing import Schedule, Schedules, planned_schedule

__all__ = [
    "PLANNED_COUNTS",
    "PLANNED_REPAIRS",
    "Mileage",
    "PlanMonths",
    "Schedule",
    "Schedules",
    "moment_after",
    "next_planned_repairs",
    "planned_counts",
    "planned_repairs",
    "planned_schedule",
]
