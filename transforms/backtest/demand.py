"""Stored demand forecasts against the failures that followed."""

import polars as pl

from estimators.forecasting import count_tail, interval_score
from transforms.backtest.kept import KEPT_DEMAND, NAIVE_DEMANDS, demand_definition
from transforms.backtest.maturity import (
    COVERED,
    FORECAST_PERIOD,
    entered_day,
    interval_score_column,
    matured,
    with_count,
)
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import COMPLETENESS, DEMAND_LOWER, DEMAND_UPPER, EXPECTED_DEMAND, day_of
from transforms.reporting_delays import completeness
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT, COMPONENT

P_VALUE = Column(
    "p_value",
    "float64",
    "The chance, by the forecast, that the logs would by now hold this many failures or more.",
    "share",
)

DEMAND_BACKTEST = Table(
    name="demand_backtest",
    row="A demand forecast that ran its course in the last three years. Cohorts other than `all` "
    "are scored for each month's first forecast and for the latest.",
    key=("made_on", "horizon_days", "component", "cohort"),
    columns=(
        *FORECAST_PERIOD,
        COMPONENT,
        COHORT,
        EXPECTED_DEMAND,
        DEMAND_LOWER,
        DEMAND_UPPER,
        Column("actual_demand", "int64", "The failures of the cars then in the fleet.", "failures"),
        COMPLETENESS,
        COVERED,
        interval_score_column("failures"),
        P_VALUE,
        *NAIVE_DEMANDS,
    ),
)


@builds(DEMAND_BACKTEST)
def demand_backtest(fleet: Fleet) -> pl.DataFrame:
    forecasts = matured(fleet, KEPT_DEMAND, demand_definition(fleet))
    day = pl.col("day")
    failures = (
        fleet.failures.select("car", "component", day=day_of("failed_at", fleet.cutoff))
        .filter(day >= forecasts["start_day"].min())
        .join(entered_day(fleet).drop("left_day"), on="car")
        .collect()
    )
    after = pl.max_horizontal(day - pl.col("horizon_days"), "entered_day")
    rows = with_count(forecasts, "actual_demand", failures, ["component", "cohort"], after, day)
    actual, lower, upper = rows["actual_demand"], rows["demand_lower"], rows["demand_upper"]
    start = rows["start_day"].to_numpy()
    known = completeness(fleet, "uncouplings").between(
        start, start + rows["horizon_days"].to_numpy()
    )
    # Each failure has that chance of being in the logs by now.
    mean = known * rows["expected_demand"].to_numpy()
    variance = (known * rows["demand_deviation"].to_numpy()) ** 2 + (1 - known) * mean
    return rows.with_columns(
        completeness=known,
        covered=(lower <= actual) & (actual <= upper),
        interval_score=interval_score(lower, upper, actual),
        p_value=count_tail(mean, variance, actual),
    )
