"""Which cars fall due for a planned repair, when, and why."""

from dataclasses import replace

import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import PLANNED_REPAIRS, moment_after
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COHORT, REPAIR_KIND


def _date(name: str, meaning: str) -> Column:
    return Column(name, "date", meaning, nullable=True)


PLANNED_REPAIRS_DUE = Table(
    "planned_repairs_due",
    "A car in the fleet, and its next planned repair.",
    key=("car_id",),
    columns=(
        CAR_ID,
        COHORT,
        replace(
            REPAIR_KIND,
            meaning="By the norms, or else the likeliest by the logs: `depot`, `overhaul` or "
            "`overhaul_extension`.",
        ),
        _date(
            "due_on", "When it falls due. With `no record`, only the median for such cars, or null."
        ),
        Column(
            "decided_by", "string", "The limit that comes first: `time`, `distance`, `unknown`."
        ),
        Column(
            "basis",
            "string",
            "`register`: its date; `norm`; `assumed run`: the fleet's pace or usual km; "
            "`usual interval` in the logs; `uncoupled` for it already; `no record`.",
        ),
        Column("overdue", "bool", "Whether it still runs, past the register's date or a norm."),
        _date(
            "expected_on", "The median day of the repair itself, given how the fleet keeps dates."
        ),
        _date("earliest_on", "The start of a 90% range for that day."),
        _date("latest_on", "Its end."),
        _date("last_repair_on", "The last planned repair, or the build; null where unknown."),
        figure("run_since_repair_km", "The run since then, carried on to the cut-off.", "km"),
        figure("norm_km", "The run allowed.", "km"),
    ),
)


@builds(PLANNED_REPAIRS_DUE)
def planned_repairs_due(fleet: Fleet) -> pl.LazyFrame:
    def day(name: str) -> pl.Expr:
        return moment_after(fleet, pl.col(name)).dt.date()

    cars = fleet.cars.select("car_id", "cohort", pl.col("car").cast(pl.Int64))
    return (
        fleet.table(PLANNED_REPAIRS)
        .join(cars, on="car")
        .with_columns(
            due_on=day("due_day"),
            overdue=(pl.col("due_day") < 0).fill_null(False)
            & pl.col("basis").is_in(["register", "norm"]),
            expected_on=pl.col("next_planned_at").dt.date(),
            earliest_on=day("earliest_day"),
            latest_on=day("latest_day"),
            last_repair_on=day("last_day"),
            run_since_repair_km=pl.col("run_km").round(),
        )
    )
