"""The backtest in a few lines: each kind of forecast beside its naive rivals."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting import count_interval, interval_score
from transforms.backtest.availability import AVAILABILITY_BACKTEST
from transforms.backtest.cars import RISK_BACKTEST
from transforms.backtest.demand import DEMAND_BACKTEST
from transforms.backtest.kept import NAIVE_DEMANDS
from transforms.backtest.plan import PLAN_BACKTEST
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.reporting_delays import SETTLED_SHARE
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import HORIZON_DAYS
from warehouse.contracts.vocabulary import WHOLE_FLEET

Score = dict[str, object]
_OWN = "wagonlife"
# A component that never fails is always forecast exactly, which would flatter every method.
_FORESEEN_OR_SEEN = (
    (pl.max_horizontal("expected_demand", "actual_demand") > 0).any().over("component")
)

BACKTEST_SUMMARY = Table(
    name="backtest_summary",
    row="One way of making one kind of forecast for the whole fleet, over every date scored. "
    "A component with no failure forecast or seen is left out, and so is a period that still "
    "lacks records.",
    key=("forecast", "horizon_days", "method"),
    columns=(
        Column(
            "forecast",
            "string",
            "`demand`, `availability`, `car_risk`, `planned_repairs` or `budget`.",
        ),
        HORIZON_DAYS,
        Column(
            "method",
            "string",
            f"`{_OWN}`, or a naive rival: `mean_rate`, `last_month`, `last_90_days` or "
            "`last_365_days` with Poisson intervals, `no_change`, `last_year`, or `past_count`. "
            "A rival that some of the forecasts were stored without is left out.",
        ),
        Column("dates", "int64", "How many dates' forecasts were scored."),
        Column("forecasts", "int64", "How many forecasts that makes."),
        figure("error", "Σ|forecast − actual| ÷ Σ actual.", "share"),
        figure("bias", "Σ(forecast − actual) ÷ Σ actual.", "share"),
        figure("coverage", "The share within their 90% intervals.", "share"),
        figure("interval_score", "The mean interval score."),
        figure("auc", "The mean AUC of the ranking of cars.", "share"),
    ),
    accumulates=True,
)


@builds(BACKTEST_SUMMARY)
def backtest_summary(fleet: Fleet) -> pl.DataFrame:
    kinds = {
        "demand": (DEMAND_BACKTEST, _demand_scores),
        "availability": (AVAILABILITY_BACKTEST, _availability_scores),
        "car_risk": (RISK_BACKTEST, _risk_scores),
        "planned_repairs": (PLAN_BACKTEST, _plan_scores),
        "budget": (PLAN_BACKTEST, _plan_scores),
    }
    if all(table.name in fleet.left_out for table, _ in kinds.values()):
        raise LeftOutError(fleet.left_out[DEMAND_BACKTEST.name])
    summary = []
    for forecast, (table, scores) in kinds.items():
        scored = fleet.table_or_empty(table)
        if "cohort" in table.schema:
            scored = scored.filter(cohort=WHOLE_FLEET)
        if table is DEMAND_BACKTEST:
            scored = scored.filter(_FORESEEN_OR_SEEN, pl.col("completeness") >= SETTLED_SHARE)
        if table is PLAN_BACKTEST:
            nominal_days = (pl.col("months") * DAYS_PER_MONTH).round().cast(pl.Int64)
            scored = scored.filter(forecast=forecast).with_columns(horizon_days=nominal_days)
        for (days,), rows in scored.collect().partition_by("horizon_days", as_dict=True).items():
            common = {"forecast": forecast, "horizon_days": days, "forecasts": rows.height}
            summary += [common | {"dates": rows["made_on"].n_unique()} | s for s in scores(rows)]
    return pl.DataFrame(summary, schema=BACKTEST_SUMMARY.schema)


def _demand_scores(rows: pl.DataFrame) -> Iterator[Score]:
    actual = rows["actual_demand"].to_numpy()
    yield _errors(_OWN, rows["expected_demand"].to_numpy(), actual) | _own_intervals(rows)
    for column in (each.name for each in NAIVE_DEMANDS if not rows[each.name].has_nulls()):
        method, naive = column.removesuffix("_demand"), rows[column].to_numpy()
        lower, upper = count_interval(naive, naive)
        yield _errors(method, naive, actual) | {
            "coverage": float(np.mean((lower <= actual) & (actual <= upper))),
            "interval_score": float(interval_score(lower, upper, actual).mean()),
        }


def _availability_scores(rows: pl.DataFrame) -> Iterator[Score]:
    actual = rows["actual_availability"].to_numpy()
    yield _errors(_OWN, rows["expected_availability"].to_numpy(), actual) | _own_intervals(rows)
    yield _errors("no_change", rows["current_availability"].to_numpy(), actual)


def _risk_scores(rows: pl.DataFrame) -> Iterator[Score]:
    expected, actual = (rows[name].to_numpy() for name in ("expected_failed_cars", "failed_cars"))
    yield _errors(_OWN, expected, actual) | {"auc": _mean(rows["auc"])}
    yield {"method": "past_count", "auc": _mean(rows["past_count_auc"])}


def _plan_scores(rows: pl.DataFrame) -> Iterator[Score]:
    actual = rows["actual"].to_numpy()
    yield _errors(_OWN, rows["expected"].to_numpy(), actual) | _own_intervals(rows)
    yield _errors("last_year", rows["last_year"].to_numpy(), actual)


def _errors(method: str, forecast: Floats, actual: Floats) -> Score:
    total = actual.sum()
    return {
        "method": method,
        "error": float(np.abs(forecast - actual).sum() / total) if total else None,
        "bias": float(forecast.sum() / total - 1) if total else None,
    }


def _own_intervals(rows: pl.DataFrame) -> Score:
    return {"coverage": _mean(rows["covered"]), "interval_score": _mean(rows["interval_score"])}


def _mean(values: pl.Series) -> float | None:
    known = values.drop_nulls().to_numpy()
    return float(known.mean()) if known.size else None
