"""How earlier forecasts fared, and alerts where failures outrun them."""

from transforms.backtest.alerts import FAILURE_ALERTS, failure_alerts
from transforms.backtest.availability import AVAILABILITY_BACKTEST, availability_backtest
from transforms.backtest.cars import RISK_BACKTEST, RISK_CALIBRATION, risk_backtest
from transforms.backtest.demand import DEMAND_BACKTEST, demand_backtest
from transforms.backtest.kept import kept_availability, kept_car_risk, kept_demand, kept_resources
from transforms.backtest.maturity import SCORED_FOR
from transforms.backtest.plan import kept_plan, plan_backtest
from transforms.backtest.resources import RESOURCE_BACKTEST, resource_backtest
from transforms.backtest.summary import BACKTEST_SUMMARY, backtest_summary
from transforms.builder import Builder

__all__ = [
    "AVAILABILITY_BACKTEST",
    "BACKTEST_SUMMARY",
    "BUILDERS",
    "DEMAND_BACKTEST",
    "FAILURE_ALERTS",
    "KEEPING",
    "RESOURCE_BACKTEST",
    "RISK_BACKTEST",
    "RISK_CALIBRATION",
    "SCORED_FOR",
]

KEEPING: tuple[Builder, ...] = (
    kept_demand,
    kept_availability,
    kept_car_risk,
    kept_resources,
    kept_plan,
)
"""The builders of what a run leaves for later runs to score."""

BUILDERS: tuple[Builder, ...] = (
    *KEEPING,
    demand_backtest,
    availability_backtest,
    risk_backtest,
    resource_backtest,
    plan_backtest,
    backtest_summary,
    failure_alerts,
)
