"""Forecasts for tiny fleets whose life laws are given, so that algebra can follow."""

import polars as pl

from tests.fleets import build
from tests.transforms.history.days import fleet_until
from transforms import forecasts
from transforms.lives import FORECAST_LAWS

TODAY = 100
NEVER_FAILS = {"family": None, "shape": None, "scale": None, "long_run_rate": 0.0}


def law(family, shape, scale, long_run_rate=0.001, **more):
    return {"family": family, "shape": shape, "scale": scale, "long_run_rate": long_run_rate} | more


def fleet_with(cars, axle=NEVER_FAILS, brake=NEVER_FAILS, **rest):
    """The fleet on day `TODAY`, and its forecast tables."""
    fleet = fleet_until(TODAY, cars, **{"adjust_forecasts": False} | rest)
    exact = dict.fromkeys(
        ("log_shape_variance", "log_scale_variance", "log_covariance", "log_rate_variance"), 0.0
    )
    common = {"clock": "days", "status": "ok", "basis": "own", "failures": 0, "exposure": 1e4}
    rows = [
        common | exact | given | {"component": component, "cohort": cohort}
        for component, given in (("axle", axle), ("brake", brake))
        for cohort in ("all", *fleet.cars.collect()["cohort"].unique())
    ]
    fleet.tables[FORECAST_LAWS.name] = pl.LazyFrame(rows, schema=FORECAST_LAWS.schema)
    return fleet, build(fleet, *forecasts.BUILDERS)


def demand(tables, component, days, cohort="all"):
    rows = tables["spare_parts"].filter(component=component, horizon_days=days, cohort=cohort)
    return rows.row(0, named=True)


def risk(tables, car_id, days):
    return tables["car_risk"].filter(car_id=car_id, horizon_days=days)["failure_probability"].item()
