"""The tables of the coming months: planned repairs, the budget, and their totals."""

from dataclasses import replace

from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import MONTH, REPAIR_KIND

_SO_FAR = "From the start of the first whole month to the end of this one."
_DAYS = Column(
    "days", "int64", "The days forecast: fewer than the month has, if it has begun.", "days"
)
_REPAIRS = Column(
    "expected_repairs", "float64", "The repairs that today's cars will start.", "repairs"
)


def _interval(name: str, unit: str) -> tuple[Column, Column]:
    return (
        figure(
            f"{name}_lower", "Lower end of its 90% interval. The months' ends do not add.", unit
        ),
        figure(f"{name}_upper", "Upper end of that interval.", unit),
    )


PLANNED_REPAIR_FORECAST = Table(
    "planned_repair_forecast",
    "The planned repairs of one kind in one coming month.",
    key=("month", "repair_kind"),
    columns=(
        MONTH,
        replace(REPAIR_KIND, meaning="`depot`, `overhaul` or `overhaul_extension`."),
        _DAYS,
        _REPAIRS,
        *_interval("repairs", "repairs"),
        figure("cumulative_repairs", _SO_FAR, "repairs"),
        *_interval("cumulative_repairs", "repairs"),
    ),
    accumulates=True,
)
REPAIR_BUDGET = Table(
    "repair_budget",
    "The repairs of one kind, or of `all`, in one coming month.",
    key=("month", "repair_kind"),
    columns=(
        MONTH,
        replace(REPAIR_KIND, meaning="A kind of repair, or `all`. Never add `all` to the others."),
        Column("planned", "bool", "Whether the kind is planned. Null for `all`.", nullable=True),
        _DAYS,
        Column(
            "status",
            "string",
            "`ok`; `no price`: give costs in the log of repairs, or set `repair_prices`; "
            "`some prices missing`: the total leaves out under 0.5% of the repairs.",
        ),
        _REPAIRS,
        figure("price", "The mean cost of one, in that month.", "money"),
        Column("price_basis", "string", "`logs` or `settings`.", nullable=True),
        figure("expected_cost", "What they will cost.", "money"),
        *_interval("cost", "money"),
        figure("cumulative_cost", f"{_SO_FAR} The twelfth is the year's.", "money"),
        *_interval("cumulative_cost", "money"),
        figure("out_of_service_days", "From uncoupling to release, at recent means.", "car-days"),
    ),
    accumulates=True,
)
PLAN_TOTALS = Table(
    "plan_totals",
    "All planned repairs, or the cost of all repairs, over the first whole months.",
    key=("forecast", "months"),
    columns=(
        Column("forecast", "string", "`planned_repairs` or `budget`."),
        Column("months", "int64", "How many."),
        Column("from_day", "float64", "Their start, after the cut-off.", "days"),
        Column("to_day", "float64", "Their end.", "days"),
        *(
            figure(name, "The mean, or an end of its interval.")
            for name in ("expected", "lower", "upper")
        ),
    ),
    published=False,
)
