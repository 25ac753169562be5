"""Small fleets whose life laws are stated, not fitted, so that tables can be checked by algebra."""

from datetime import date, timedelta

import polars as pl

from tests.fleets import build, make_fleet
from transforms.forecasts import hazard_tables
from transforms.lives import FORECAST_LAWS

AS_OF = date(2020, 12, 31)
CUTOFF = date(2021, 1, 1)
WEIBULL = {
    "component": "axle",
    "cohort": "unknown",
    "clock": "days",
    "status": "ok",
    "basis": "own",
    "family": "weibull",
    "shape": 2.0,
    "scale": 2000.0,
    "log_shape_variance": 0.0,
    "log_scale_variance": 0.01,
    "log_covariance": 0.0,
    "oldest_age": 2500.0,
    "failures": 100,
    "exposure": 200_000.0,
    "long_run_rate": 0.0005,
    "log_rate_variance": 0.04,
}


def car(number, age_days, **register):
    return {"car_id": f"{number:03}", "built_on": CUTOFF - timedelta(days=age_days), **register}


def fleet_with_laws(cars, laws=({},), **settings):
    """Each of `laws` overrides the Weibull law of shape 2 and scale 2,000 days."""
    defaults = {"components": {"axle": {"codes": [150]}}, "history_starts": "2012-01-01"}
    defaults["adjust_forecasts"] = False
    fleet = make_fleet(cars=cars, as_of=AS_OF, **(defaults | settings))
    rows = pl.DataFrame([WEIBULL | law for law in laws])
    fleet.tables[FORECAST_LAWS.name] = rows.cast(FORECAST_LAWS.schema).lazy()
    build(fleet, hazard_tables)
    return fleet
