"""Stored resources of brakes that fail at 0.002 a day, whose true 99% resource is five days."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from tests.fleets import build
from tests.transforms.forecasts.poisson_fleet import BRAKES, poisson_records
from tests.transforms.history.days import START, car, fleet_until, repair, uncoupling
from transforms.backtest.kept import resource_definition
from transforms.backtest.resources import resource_backtest
from transforms.quality.data_quality import data_quality

TRUE_DAYS = -np.log(0.99) / 0.002


def scored(fleet, start_days, **promise):
    dates = pl.DataFrame({"period_start": [START.date() + timedelta(day) for day in start_days]})
    cars = fleet.cars.select("car_id", "car").collect().join(dates, how="cross")
    promises = cars.with_columns(made_on="period_start", **promise).with_columns(
        definition=resource_definition(fleet)
    )
    fleet = replace(fleet, stored_forecasts={"kept_resources": promises.lazy()}, tables={})
    tables = build(fleet, resource_backtest, data_quality)
    warned = tables["data_quality"].filter(check="resource_missed", severity="warning")
    return tables["resource_backtest"], warned["detail"].to_list()


@pytest.fixture(scope="module")
def fleet():
    return fleet_until(730, components=BRAKES, **poisson_records(lambda car, day: 0.002))


def test_true_promises_hold_and_a_tenth_that_was_promised_too_much_is_a_warning(fleet):
    promise = {"component": pl.lit("brake"), "tenth": pl.col("car") % 10 + 1}
    months = range(10, 700, 30)
    rows, warned = scored(fleet, months, residual_days=TRUE_DAYS, **promise)
    assert rows["lasted_share"][0] == pytest.approx(0.99, abs=3 * np.sqrt(0.01 / rows["parts"][0]))
    assert (rows["missed"].any(), warned) == (False, [])

    days = pl.when(promise["tenth"] == 10).then(3 * TRUE_DAYS).otherwise(TRUE_DAYS)
    rows, warned = scored(fleet, months, residual_days=days, **promise)
    assert (rows.filter("missed", pl.col("tenth") > 0)["tenth"].to_list(), warned) == (
        [10],
        ["brake"],
    )


def test_a_part_counts_only_until_a_planned_repair_renews_it():
    # Of 100 parts promised 50 days, one fails, then 59 are renewed, and then another fails.
    cars = [car(f"C{n:03}") for n in range(100)]
    fleet = fleet_until(
        200,
        cars,
        uncouplings=[uncoupling(110, 150, "C000"), uncoupling(130, 150, "C001")],
        repairs=[repair(120, 121, "depot", one["car_id"]) for one in cars[41:]],
    )
    rows, _ = scored(fleet, [100], component=pl.lit("axle"), tenth=1, residual_days=50.0)
    assert rows.select("parts", "followed", "failures").row(0) == (100, 41, 2)
    assert rows["lasted_share"][0] == pytest.approx(np.exp(-1 / 100 - 1 / 40))
