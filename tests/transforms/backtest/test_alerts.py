from dataclasses import replace

import numpy as np
import pytest

from tests.fleets import build
from tests.transforms.forecasts.poisson_fleet import BRAKES, poisson_records
from tests.transforms.history.days import fleet_until
from transforms import forecasts, lives
from transforms.backtest.alerts import failure_alerts
from transforms.backtest.demand import demand_backtest
from transforms.backtest.kept import kept_demand

FORECASTING = (lives.BUILDERS[0], *forecasts.BUILDERS, kept_demand)


def tonight(last_months_rate, *, stored):
    records = poisson_records(
        lambda car, day: np.where(day > 336, last_months_rate, 0.002), cars=2000, days=366
    )
    fleet = fleet_until(366, components=BRAKES, **records)
    if stored:
        then = fleet_until(336, components=BRAKES, **records)
        kept = build(then, *FORECASTING)["kept_demand"].lazy().with_columns(made_on=then.as_of)
        fleet = replace(fleet, stored_forecasts={"kept_demand": kept})
    return fleet, build(fleet, *FORECASTING, demand_backtest, failure_alerts)


@pytest.mark.parametrize(
    ("stored", "basis"), [(True, "stored_forecast"), (False, "earlier_months")]
)
def test_a_surge_raises_an_alert(stored, basis):
    _, tables = tonight(0.004, stored=stored)
    (alert,) = tables["failure_alerts"].to_dicts()
    assert (alert["component"], alert["cohort"], alert["basis"]) == ("brake", "all", basis)
    assert alert["expected_failures"] == pytest.approx(2000 * 30 * 0.002, rel=0.15)


@pytest.mark.parametrize("rate", [0.002, 0.0005])
def test_a_usual_or_quiet_month_raises_none(rate):
    assert tonight(rate, stored=False)[1]["failure_alerts"].is_empty()


def test_the_naive_forecasts_carry_past_rates_forward():
    fleet, tables = tonight(0.004, stored=False)
    times = fleet.failures.collect()["failed_at"]
    row = tables["kept_demand"].filter(cohort="all", horizon_days=90).row(0, named=True)
    assert row["mean_rate_demand"] == pytest.approx(times.len() / 366 * 90)
    assert row["last_month_demand"] == pytest.approx((times.dt.month() == 12).sum() / 31 * 90)
