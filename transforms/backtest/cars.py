"""Stored car risks against which cars then failed."""

import numpy as np
import polars as pl

from estimators.forecasting import auc
from estimators.forecasting.scores import risk_deciles
from transforms.backtest.kept import KEPT_CAR_RISK, car_risk_definition
from transforms.backtest.maturity import FORECAST_PERIOD, matured
from transforms.builder import Rows, builds
from transforms.fleet import Fleet
from transforms.forecasts import Events, Roster
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.car_ids import respelt

_WHOLE_HISTORY_DAYS = 50_000.0
_CARS = Column("cars", "int64", "The cars scored: all, or 50,000 of a larger fleet.")

RISK_BACKTEST = Table(
    name="risk_backtest",
    row="A month's first forecast of car risks that ran its course in the last three years.",
    key=("made_on", "horizon_days"),
    columns=(
        *FORECAST_PERIOD,
        _CARS,
        Column(
            "expected_failed_cars", "float64", "The sum of their failure probabilities.", "cars"
        ),
        Column("failed_cars", "int64", "Those that had a failure."),
        figure(
            "auc",
            "The chance that a car that failed had been given more risk than one that did not. "
            "0.5 is no better than drawing lots. Null unless there were cars of both kinds.",
            "share",
        ),
        figure(
            "past_count_auc",
            "The same for the naive ranking, by the car's failures so far.",
            "share",
        ),
        Column("brier_score", "float64", "The mean squared error of the probabilities."),
    ),
)

RISK_CALIBRATION = Table(
    name="risk_calibration",
    row="A tenth of the cars in a row of `risk_backtest`, by the risk that they were given.",
    key=("made_on", "horizon_days", "decile"),
    columns=(
        *FORECAST_PERIOD,
        Column("decile", "int64", "1 for the safest, 10 for the riskiest. Equal risks share one."),
        _CARS,
        Column("mean_probability", "float64", "Their mean failure probability.", "share"),
        Column("failed_share", "float64", "The share of them that had a failure.", "share"),
    ),
)


@builds(RISK_BACKTEST, RISK_CALIBRATION)
def risk_backtest(fleet: Fleet) -> dict[Table, Rows]:
    forecasts = matured(fleet, KEPT_CAR_RISK, car_risk_definition(fleet))
    # A forecast may be older than today's spelling of its car.
    ids = respelt(forecasts["car_id"], fleet.cars.select("car_id").collect().to_series())
    forecasts = forecasts.with_columns(car_id=ids)
    roster = Roster.of(fleet).where(pl.col("car_id").is_in(forecasts["car_id"].unique().implode()))
    failures = Events.of(fleet, roster, fleet.failures, "failed_at", -_WHOLE_HISTORY_DAYS)
    positions = roster.cars.select("car_id", position=pl.int_range(pl.len(), dtype=pl.Int64))
    forecasts = forecasts.join(positions, on="car_id").drop("car_id")
    scores, calibrations = [RISK_BACKTEST.empty()], [RISK_CALIBRATION.empty()]
    for unordered in forecasts.partition_by("made_on", "horizon_days"):
        rows = unordered.sort("position")
        period = rows.head(1).select(column.name for column in FORECAST_PERIOD)
        car, risk = rows["position"].to_numpy(), rows["failure_probability"].to_numpy()
        start, days = rows["start_day"][0], rows["horizon_days"][0]
        failed = failures.count(car, start + days, days) > 0
        past_count = failures.count(car, start, _WHOLE_HISTORY_DAYS).astype(np.float64)
        score = period.with_columns(
            cars=car.size,
            expected_failed_cars=risk.sum(),
            failed_cars=failed.sum(),
            auc=auc(risk, failed),
            past_count_auc=auc(past_count, failed),
            brier_score=np.mean((risk - failed) ** 2),
        )
        decile, member, cars = np.unique(
            risk_deciles(risk), return_inverse=True, return_counts=True
        )
        calibration = pl.DataFrame(
            {
                "decile": decile,
                "cars": cars,
                "mean_probability": np.bincount(member, risk) / cars,
                "failed_share": np.bincount(member, failed) / cars,
            }
        )
        scores.append(RISK_BACKTEST.conform(score))
        calibrations.append(RISK_CALIBRATION.conform(period.join(calibration, how="cross")))
    return {RISK_BACKTEST: pl.concat(scores), RISK_CALIBRATION: pl.concat(calibrations)}
