"""When a part counts as due for deep diagnostics.

A component that fails often has a short resource at any age, on every car. Diagnostics can pay only
where wear singles a part out, so only such a part is called in. Its readings may show that wear, or
a known age.
"""

from datetime import timedelta

import polars as pl

from transforms.fleet import Fleet
from transforms.options.resources import DiagnosticsOptions
from warehouse.contracts import Column
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

DUE, AT_PLANNED_REPAIR, ROUTINE = "due", "at planned repair", "routine"
_WHOLE_CAR_KINDS = ("maintenance", *PLANNED_REPAIR_KINDS)

DIAGNOSTICS = Column(
    "diagnostics",
    "string",
    "The first that holds of `in repair`; `not yet` (the resource outlasts the notice period); "
    "`routine` (neither its age nor its readings show it more worn than its like); "
    "`just inspected`; `at planned repair` (one comes within the notice period); and `due`.",
    nullable=True,
)


def verdict(options: DiagnosticsOptions) -> pl.Expr:
    days = pl.col("residual_days")
    usual_days = pl.min_horizontal(pl.col("unworn_days").fill_null(-1), "median_days")
    worn_by_age = pl.col("age_known") & (days * options.wear_ratio <= usual_days)
    worn = worn_by_age | pl.col("worn_as_measured")
    first_that_holds = {
        None: days.is_null(),
        "in repair": pl.col("in_repair"),
        "not yet": days > options.notice_days,
        ROUTINE: ~worn,
        "just inspected": pl.col("car_seen") | pl.col("part_seen"),
        AT_PLANNED_REPAIR: pl.col("wait_days") <= options.notice_days,
        DUE: pl.lit(True),
    }
    # Choosing among numbers is many times quicker than choosing among words.
    choice = pl.coalesce(
        pl.when(holds).then(pl.lit(number, pl.UInt8))
        for number, holds in enumerate(first_that_holds.values())
    )
    return pl.lit(pl.Series(list(first_that_holds), dtype=pl.String)).gather(choice)


def with_recent_looks(fleet: Fleet) -> pl.LazyFrame:
    """`component_ages`, with whether the car or the part was in a shop within the notice period."""
    since = fleet.cutoff - timedelta(days=fleet.options.diagnostics.notice_days)
    recent = pl.col("started_at").is_not_null() & (pl.col("ended_at") >= since)
    cars = fleet.outages.filter(recent, pl.col("repair_kind").is_in(_WHOLE_CAR_KINDS))
    parts = fleet.failures.filter(pl.col("ended_at") >= since)
    return fleet.component_ages.join(
        cars.select("car", car_seen=True).unique(), on="car", how="left", maintain_order="left"
    ).join(
        parts.select("car", "component", part_seen=True).unique(),
        on=("car", "component"),
        how="left",
        maintain_order="left",
    )
