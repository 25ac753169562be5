"""Stored forecasts of planned repairs and of the budget, against what was done and paid."""

from datetime import date

import numpy as np
import polars as pl

from estimators.forecasting import interval_score
from transforms.backtest.maturity import COVERED, FORECAST_PERIOD, matured
from transforms.builder import builds
from transforms.fleet import Fleet, once_per_fleet
from transforms.forecasts import PERIOD_START, Roster, day_of, moment_after
from transforms.plan import PLAN_TOTALS, daily_costs, done_repairs
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import HORIZON_DAYS
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_SCORED_MONTHS = (1, 3, 6, 12)
_LEAST_COSTED_SHARE = 0.5
_SCORED_DAYS = 1500
_FORECAST = (
    Column("forecast", "string", "`planned_repairs`, in repairs, or `budget`, in money."),
    Column("months", "int64", "The whole calendar months that it covers."),
    Column("expected", "float64", "The forecast, for all kinds together."),
    Column("lower", "float64", "Lower end of its 90% interval."),
    Column("upper", "float64", "Upper end of that interval."),
    figure("last_year", "The naive forecast: the fleet's daily mean in the year before."),
)

KEPT_PLAN = Table(
    name="kept_plan",
    row="A row of `plan_totals`.",
    key=("forecast", "months"),
    columns=(
        *(PERIOD_START, HORIZON_DAYS, *_FORECAST),
        Column("definition", "string", "Empty: no setting changes what is counted."),
    ),
    published=False,
)
PLAN_BACKTEST = Table(
    name="plan_backtest",
    row="A forecast of planned repairs or of cost that ran its course in the last three years.",
    key=("made_on", "forecast", "months"),
    columns=(
        *FORECAST_PERIOD,
        *_FORECAST,
        Column(
            "actual",
            "float64",
            "Of the cars then in the fleet. A repair with no cost counts at the mean of its kind.",
        ),
        COVERED,
        Column("interval_score", "float64", "The width, plus 20 times any miss. Less is better."),
    ),
)


@builds(KEPT_PLAN)
def kept_plan(fleet: Fleet) -> pl.DataFrame:
    days = min((fleet.cutoff - fleet.history_starts).days, 365)
    last_year = _totals(_repairs(fleet).filter(pl.col("day") >= -days))
    horizon = pl.col("to_day") - pl.col("from_day")
    return (
        fleet.table(PLAN_TOTALS)
        .filter(pl.col("months").is_in(_SCORED_MONTHS), pl.col("expected") > 0)
        .with_columns(
            period_start=moment_after(fleet, pl.col("from_day")).dt.date(),
            horizon_days=horizon,
            last_year=pl.col("forecast").replace_strict(last_year) * horizon / max(days, 1),
            definition=pl.lit(""),
        )
        .collect()
    )


@builds(PLAN_BACKTEST)
def plan_backtest(fleet: Fleet) -> pl.DataFrame:
    forecasts, repairs = matured(fleet, KEPT_PLAN, pl.lit("")), _repairs(fleet)

    def outcomes(made_on: date, start: float, days: int) -> dict[str, float]:
        made = (made_on - fleet.cutoff.date()).days + 1
        first, end = np.searchsorted(repairs["day"].to_numpy(), (start, start + days))
        return _totals(repairs[int(first) : int(end)].filter(pl.col("entered_day") < made))

    periods = forecasts.select("made_on", "start_day", "horizon_days").rows()
    totals = {period: outcomes(*period) for period in set(periods)}
    actual = [totals[p][name] for p, name in zip(periods, forecasts["forecast"], strict=True)]
    rows = forecasts.with_columns(actual=pl.Series(actual)).filter(pl.col("actual").is_not_nan())
    return rows.with_columns(
        covered=pl.col("actual").is_between("lower", "upper"),
        interval_score=interval_score(rows["lower"], rows["upper"], rows["actual"]),
    )


@once_per_fleet
def _repairs(fleet: Fleet) -> pl.DataFrame:
    """By day. A repair with no cost counts at the mean of its kind that year."""
    entered = Roster.of(fleet).days("first_day").clip(-_SCORED_DAYS)
    recent = done_repairs(fleet).filter(day_of("ended_at", fleet.cutoff) > -_SCORED_DAYS)
    repairs = (
        Roster.of(fleet)
        .own(recent)
        .with_columns(
            entered_day=pl.lit(pl.Series(np.floor(entered).astype(np.int32))).gather("position")
        )
    )
    days = daily_costs(repairs, "repair_kind", "entered_day")
    mean = (pl.sum("paid") / pl.sum("costed")).fill_nan(None).round(2)
    usual = pl.coalesce(mean.over("repair_kind", pl.col("day") // 365), mean.over("repair_kind"), 0)
    return days.with_columns(pl.col("paid") + usual * (pl.col("repairs") - pl.col("costed")))


def _totals(days: pl.DataFrame) -> dict[str, float]:
    planned = days.filter(pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))
    costed = float(days["costed"].sum()) >= _LEAST_COSTED_SHARE * float(days["repairs"].sum())
    return {
        "planned_repairs": float(planned["repairs"].sum()),
        "budget": float(np.sum(days["paid"].to_numpy())) if costed else np.nan,
    }
