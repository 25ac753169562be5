"""Stored availability forecasts against the share of cars that were then serviceable."""

import polars as pl

from estimators.forecasting import interval_score
from transforms.backtest.kept import AVAILABILITY_FIGURES, KEPT_AVAILABILITY, cohort_definition
from transforms.backtest.maturity import (
    COVERED,
    FORECAST_PERIOD,
    entered_day,
    interval_score_column,
    matured,
    with_count,
)
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.forecasts import day_of
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT
from warehouse.contracts.vocabulary import REPAIR_KINDS

_ROUNDING = 1e-12

AVAILABILITY_BACKTEST = Table(
    name="availability_backtest",
    row="An availability forecast that fell due in the last three years. Cohorts other than `all` "
    "are scored for each month's first forecast and for the latest.",
    key=("made_on", "horizon_days", "cohort"),
    columns=(
        *FORECAST_PERIOD,
        COHORT,
        *AVAILABILITY_FIGURES,
        Column(
            "actual_availability",
            "float64",
            "The serviceable share as the period ended, of the cars that were there throughout.",
            "share",
        ),
        COVERED,
        interval_score_column("share"),
    ),
)


@builds(AVAILABILITY_BACKTEST)
def availability_backtest(fleet: Fleet) -> pl.DataFrame:
    if not fleet.period.kinds_with_releases:
        raise LeftOutError("needs release times in inbox/repairs")
    forecasts = matured(fleet, KEPT_AVAILABILITY, cohort_definition(fleet))
    cars = entered_day(fleet).collect()
    repairs = (
        fleet.timeline.filter(pl.col("state").is_in(REPAIR_KINDS))
        .select(
            "car", began=day_of("began_at", fleet.cutoff), ended=day_of("ended_at", fleet.cutoff)
        )
        .filter(pl.col("ended") > forecasts["start_day"].min())
        .join(cars.lazy().drop("left_day"), on="car")
        .collect()
    )
    horizon, entered = pl.col("horizon_days"), pl.col("entered_day")
    rows = with_count(forecasts, "cars", cars, ["cohort"], entered, pl.col("left_day") - horizon)
    after = pl.max_horizontal(pl.col("began") - horizon, entered)
    rows = with_count(rows, "in_repair", repairs, ["cohort"], after, pl.col("ended") - horizon)
    rows = rows.filter(pl.col("cars") > 0)
    actual = 1 - rows["in_repair"] / rows["cars"]
    lower, upper = rows["availability_lower"], rows["availability_upper"]
    return rows.with_columns(
        actual_availability=actual,
        covered=(lower - _ROUNDING <= actual) & (actual <= upper + _ROUNDING),
        interval_score=interval_score(lower, upper, actual),
    )
