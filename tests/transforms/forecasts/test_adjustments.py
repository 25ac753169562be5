"""Fitted forecasts against the rates that the fleets were simulated from."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.fleets import build, make_fleet
from tests.transforms.forecasts.poisson_fleet import BRAKES, poisson_records
from tests.transforms.history.days import START, car, fleet_until, uncoupling
from transforms import forecasts, lives
from transforms.forecasts import learning
from wagonlife.demo import simulate

BUILDERS = (lives.BUILDERS[0], *forecasts.BUILDERS)


def forecast(records, days=730):
    return build(fleet_until(days, components=BRAKES, **records), *BUILDERS)


def monthly_demand(tables):
    return tables["spare_parts"].filter(cohort="all", horizon_days=30).row(0, named=True)


def test_a_steady_fleet_is_forecast_by_its_true_law():
    tables = forecast(poisson_records(lambda car, day: 0.002))
    row = monthly_demand(tables)
    assert row["expected_demand"] == pytest.approx(3000 * 30 * 0.002, rel=0.04)
    assert row["demand_deviation"] == pytest.approx(np.sqrt(180), rel=0.15)
    risks = tables["car_risk"].filter(horizon_days=30)["failure_probability"]
    assert risks.to_numpy() == pytest.approx(np.full(3000, 1 - np.exp(-0.06)), rel=0.08)
    assert tables["risk_factors"].is_empty()


def test_a_rate_that_has_doubled_is_followed():
    # The level rests on the last month or two, so these must hold many failures.
    records = poisson_records(lambda car, day: np.where(day > 580, 0.008, 0.004), cars=6000)
    expected = monthly_demand(forecast(records))["expected_demand"]
    assert expected == pytest.approx(6000 * 30 * 0.008, rel=0.1)


def test_a_worse_builder_is_found_and_the_cars_add_up_to_the_demand():
    tables = forecast(poisson_records(lambda car, day: np.where(car % 2, 0.003, 0.001)))
    by_builder = tables["risk_factors"].filter(factor="builder", component="brake")
    assert dict(by_builder["class", "relativity"].rows()) == pytest.approx(
        {"even": 0.5, "odd": 1.5}, abs=0.05
    )
    assert (tables["watch_list"]["car_id"].cast(int) % 2 == 1).all()
    hazards = -np.log1p(-tables["car_risk"].filter(horizon_days=30)["failure_probability"])
    assert hazards.sum() == pytest.approx(monthly_demand(tables)["expected_demand"], rel=0.02)


def test_cars_long_in_storage_stay_safe_beyond_the_first_month():
    # Every fourth car has been stored since day 300, and none has ever come back.
    records = poisson_records(lambda car, day: np.where((car % 4 == 0) & (day > 300), 0, 0.002))
    stored = [str(number) for number in range(0, 3000, 4)]
    since = START + timedelta(days=300)
    states = [{"car_id": name, "state": "storage", "started_at": since} for name in stored]
    risks = forecast(records | {"states": states})["car_risk"].filter(horizon_days=365)
    by_storage = risks.group_by(pl.col("car_id").is_in(stored)).agg(pl.mean("failure_probability"))
    assert dict(by_storage.rows()) == pytest.approx({True: 0, False: 1 - np.exp(-0.73)}, abs=0.05)


def test_a_feed_that_has_stopped_does_not_pass_for_a_reliable_fleet():
    tables = forecast(poisson_records(lambda car, day: 0.002), days=730 + 181)
    assert tables["failure_history"]["expected_failures"].null_count() == 5
    assert monthly_demand(tables)["demand_upper"] > 3000 * 30 * 0.002


def test_a_sample_of_the_cars_gives_the_level_of_them_all(monkeypatch):
    records = poisson_records(lambda car, day: np.where(day > 580, 0.004, 0.002))
    # With its shape set the law is the whole fleet's, so that only the level rests on the sample.
    components = {"brake": BRAKES["brake"] | {"weibull_shape": 1.0}}

    def demand():
        tables = build(fleet_until(730, components=components, **records), *BUILDERS)
        return monthly_demand(tables)["expected_demand"]

    whole = demand()
    monkeypatch.setattr(learning, "_SAMPLED_CARS", 500)
    assert demand() == pytest.approx(whole, rel=0.01)


def test_the_tables_do_not_depend_on_batches_or_on_later_records():
    simulated = simulate(600, 3, 1)
    frames = {name: simulated.frames[name] for name in ("cars", "uncouplings", "repairs")}
    settings = {"as_of": "2025-03-31", "history_starts": simulated.truth.history_starts}
    earlier = frames | {
        name: frames[name].filter(pl.col(at) < pl.datetime(2025, 4, 1))
        for name, at in (("uncouplings", "uncoupled_at"), ("repairs", "started_at"))
    }
    whole = build(make_fleet(**frames, **settings), *BUILDERS)
    cut = build(make_fleet(**earlier, **settings, cars_per_batch=250), *BUILDERS)
    for table in (table for builder in forecasts.BUILDERS for table in builder.tables):
        assert_frame_equal(whole[table.name], cut[table.name], check_exact=True)


@pytest.mark.parametrize(
    ("days", "cars", "uncouplings", "at_risk"),
    [
        (400, [car("A"), car("B"), car("C", -4000)], [], 3),
        (1, [car("A", -10)], [uncoupling(0.5, 150)], 1),
        (2000, [car("A", retired_on=50)], [uncoupling(20, 150)], 0),
        (400, [car("A", model="x", retired_on=50), car("B", model="y")], [uncoupling(20, 150)], 1),
    ],
    ids=["no failures", "one day", "all retired", "a cohort retired"],
)
def test_the_smallest_fleets_get_whole_tables(days, cars, uncouplings, at_risk):
    tables = build(fleet_until(days, cars, uncouplings=uncouplings), *BUILDERS)
    assert tables["car_risk"].height == 3 * at_risk
    assert tables["car_risk"]["failure_probability"].is_between(0, 1).all()
    assert tables["spare_parts"].filter(cohort="all").height == (2 * 3 if at_risk else 0)
