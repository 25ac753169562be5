"""Each state's share, and the serviceable share, at the horizons, from today's mix."""

import numpy as np
import polars as pl

from estimators.availability import SERVICEABLE
from estimators.availability.outlook import PastMixes, availability_outlook
from transforms.availability.cohort_models import ABSORBING, LONG_RUN_STATUS, CohortModels
from transforms.availability.ledger import Ledger, state_axis
from transforms.availability.releases import OBSERVABLE, RELEASE_STATUS_MEANING, null_unless
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, HORIZON_DAYS, STATE

_PAST_FORECASTS = 60

_CARS = Column("cars", "int64", "Cars at the cut-off. No delivery or retirement is foreseen.")
_STATUS = Column(
    "status",
    "string",
    f"{RELEASE_STATUS_MEANING}; `{ABSORBING}`: no car has yet left some state, and the forecast "
    "assumes that none will.",
)

STATE_FORECAST = Table(
    name="state_forecast",
    row="A state of a cohort that still has cars, one horizon after the cut-off.",
    key=("cohort", "horizon_days", "state"),
    columns=(
        COHORT,
        HORIZON_DAYS,
        STATE,
        figure("probability", "The expected share of today's cars.", "share"),
        figure("expected_cars", "Their expected number.", "cars"),
        _STATUS,
    ),
)

AVAILABILITY_FORECAST = Table(
    name="availability_forecast",
    row="A cohort that still has cars, at the instant one horizon after the cut-off.",
    key=("cohort", "horizon_days"),
    columns=(
        COHORT,
        HORIZON_DAYS,
        _CARS,
        figure(
            "current_availability", "The share serviceable now, allowing for late records.", "share"
        ),
        figure("expected_availability", "The share expected then.", "share"),
        figure(
            "availability_lower",
            "Lower end of a 90% prediction interval, as wide as the model's past misses require.",
            "share",
        ),
        figure("availability_upper", "Upper end of that interval.", "share"),
        figure("expected_serviceable_cars", "Expected share × cars.", "cars"),
        _STATUS,
    ),
    accumulates=True,
)


def state_forecast(models: CohortModels, horizons_days: tuple[int, ...]) -> pl.DataFrame:
    cars = models.ledger.today.sum(axis=-1)[:, None, None]
    shares = np.stack([models.model.forecast(models.start, days) for days in horizons_days], axis=1)
    rows = models.ledger.frame(
        pl.Series("horizon_days", horizons_days),
        state_axis(),
        cars=cars,
        probability=shares,
        expected_cars=shares * cars,
    )
    return _with_forecast_status(models, rows, "probability", "expected_cars")


def availability_forecast(models: CohortModels, horizons_days: tuple[int, ...]) -> pl.DataFrame:
    ledger = models.ledger
    cars = ledger.today.sum(axis=-1, keepdims=True)
    outlooks = [
        availability_outlook(
            models.model, models.exposure, models.start, SERVICEABLE, days, past=_past(ledger, days)
        )
        for days in horizons_days
    ]
    expected = np.column_stack([outlook.expected for outlook in outlooks])
    figures = {
        "current_availability": models.nowcast.cars @ SERVICEABLE[:, None] / np.maximum(cars, 1),
        "expected_availability": expected,
        "availability_lower": np.column_stack([outlook.lower for outlook in outlooks]),
        "availability_upper": np.column_stack([outlook.upper for outlook in outlooks]),
        "expected_serviceable_cars": expected * cars,
    }
    rows = ledger.frame(pl.Series("horizon_days", horizons_days), cars=cars, **figures)
    return _with_forecast_status(models, rows, *figures)


def _past(ledger: Ledger, horizon_days: int) -> PastMixes:
    """Pairs of recent month ends about a horizon apart, or half the history if that is shorter."""
    months = max(min(round(horizon_days / DAYS_PER_MONTH), len(ledger.months) // 2), 1)
    recent = ledger.cars[:, -(_PAST_FORECASTS + months) :]
    return PastMixes(recent[:, :-months], recent[:, months:], months * DAYS_PER_MONTH)


def _with_forecast_status(models: CohortModels, rows: pl.DataFrame, *figures: str) -> pl.DataFrame:
    return models.with_status(rows.filter(pl.col("cars") > 0)).with_columns(
        *null_unless(OBSERVABLE, *figures), LONG_RUN_STATUS
    )
