"""The owner's plan: planned repairs, the budget, warranty claims and the trade's own figures."""

from transforms.builder import Builder
from transforms.plan.budget import budget_tables
from transforms.plan.budget_contracts import PLAN_TOTALS, PLANNED_REPAIR_FORECAST, REPAIR_BUDGET
from transforms.plan.indicators import FLEET_INDICATORS, fleet_indicators
from transforms.plan.repairs import daily_costs, done_repairs
from transforms.plan.repairs_due import PLANNED_REPAIRS_DUE, planned_repairs_due
from transforms.plan.warranty import WARRANTY_CLAIMS, warranty_claims

__all__ = [
    "BUILDERS",
    "FLEET_INDICATORS",
    "PLANNED_REPAIRS_DUE",
    "PLANNED_REPAIR_FORECAST",
    "PLAN_TOTALS",
    "REPAIR_BUDGET",
    "WARRANTY_CLAIMS",
    "budget_tables",
    "daily_costs",
    "done_repairs",
]

BUILDERS: tuple[Builder, ...] = (
    planned_repairs_due,
    budget_tables,
    warranty_claims,
    fleet_indicators,
)
