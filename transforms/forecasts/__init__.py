"""What will fail: demand for each component, and each car's risk."""

from transforms.builder import Builder
from transforms.forecasts.assembly import risks
from transforms.forecasts.car_risk import CAR_RISK, WATCH_LIST
from transforms.forecasts.demand import forecast_demand
from transforms.forecasts.levels import FAILURE_HISTORY, FORECAST_LEVELS
from transforms.forecasts.risk_model import RISK_FACTORS
from transforms.forecasts.schedule import next_planned_repairs
from transforms.forecasts.spare_parts import SPARE_PARTS, spare_parts

__all__ = [
    "BUILDERS",
    "CAR_RISK",
    "FAILURE_HISTORY",
    "FORECAST_LEVELS",
    "RISK_FACTORS",
    "SPARE_PARTS",
    "WATCH_LIST",
    "forecast_demand",
    "next_planned_repairs",
]

BUILDERS: tuple[Builder, ...] = (risks, spare_parts)
