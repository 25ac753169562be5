"""Histories from logs that begin late, end with the car, or lack the build."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.transforms.history.days import (
    START,
    age,
    car,
    count,
    day,
    fleet_until,
    repair,
    spells,
    uncoupling,
)
from transforms.history.start import first_covered_day


def readings(*pairs):
    return [{"car_id": "A", "read_on": day(at).date(), "odometer_km": km} for at, km in pairs]


@pytest.mark.parametrize("at", [40, 40.25, 40.75])
def test_a_failure_on_the_day_of_retirement_counts(at):
    fleet = fleet_until(
        100,
        cars=[car(retired_on=40), car("B", retired_on=40)],
        uncouplings=[uncoupling(at, 150), uncoupling(41, 150, "B")],
    )
    assert spells(fleet, "axle") == [(0, at, True)]
    assert spells(fleet, "axle", car_id="B") == [(0, 40, False)]
    assert fleet.failures.collect().height == count(fleet, "records_outside_car_life") == 1


def test_a_failure_dated_by_the_month_that_retires_its_car_counts():
    failure = uncoupling(31, 150, precision="month")
    fleet = fleet_until(91, cars=[car(retired_on=31)], uncouplings=[failure])
    assert spells(fleet, "axle")[0] == (0, 32, True)


def test_a_part_that_fails_on_its_first_day_counts():
    fleet = fleet_until(9, cars=[car(built=5, retired_on=5)], uncouplings=[uncoupling(5.5, 150)])
    assert spells(fleet, "axle") == [(0, 0.5, True)]
    by_day = fleet_until(9, cars=[car(built=-5, retired_on=0)], uncouplings=[uncoupling(0, 150)])
    assert by_day.failures.collect().height == 1


@pytest.mark.parametrize(
    ("first_km", "entry_km"),
    [(500_000, 500_000), (40_000, 40_000), (0, 100_000), (900, 100_000)],
    ids=["ran harder", "ran less", "counts from the logs", "fitted lately"],
)
def test_a_part_as_old_as_its_car_has_run_what_the_odometer_shows(first_km, entry_km):
    # 100 km a day now, which over the 1,000 days before the logs would make 100,000 km.
    fleet = fleet_until(
        100,
        cars=[car(built=-1000)],
        uncouplings=[uncoupling(30, 150)],
        mileage=readings((0, first_km), (50, first_km + 5_000)),
        clocks=["km"],
    )
    assert spells(fleet, "axle", "km") == [(entry_km, entry_km + 3_000, True), (0, 7_000, False)]
    assert count(fleet, "odometer_not_from_new") == (first_km != entry_km)


def test_a_lifetime_run_is_no_exposure_and_no_part_of_a_renewed_part():
    fleet = fleet_until(
        100,
        cars=[car(built=-1000, last_depot_repair_on=-10)],
        mileage=readings((20, 500_000), (50, 503_000)),
        clocks=["km"],
    )
    assert spells(fleet, "axle", "km") == [(1_000, 11_000, False)]
    assert spells(fleet, "brake", "km") == [(498_000, 508_000, False)]


def test_one_routine_reading_gives_the_mean_run_and_one_at_a_failure_does_not():
    fleet = fleet_until(
        100,
        cars=[car(built=-950), car("B", built=-950)],
        uncouplings=[uncoupling(50, 150, "B", odometer_km=200_000.0)],
        mileage=readings((50, 200_000)),
        clocks=["km"],
    )
    assert spells(fleet, "brake", "km") == [(190_000, 210_000, False)]
    assert count(fleet, "cars_without_km") == 1


def test_with_no_build_date_ages_are_unknown_until_a_renewal():
    fleet = fleet_until(
        100,
        cars=[{"car_id": "A"}, {"car_id": "B", "last_depot_repair_on": day(-30).date()}],
        uncouplings=[uncoupling(20, 150), uncoupling(50, 403)],
        repairs=[repair(20, 25), repair(50, 51)],
        max_unobserved_days=365_250,
    )
    assert spells(fleet, "axle") == [(None, None, True), (0, 75, False)]
    assert spells(fleet, "brake") == [(None, None, True), (None, None, False)]
    assert spells(fleet, "axle", car_id="B") == [(30, 130, False)]
    assert not age(fleet, "brake", "B")["age_known"]
    cars = fleet.cars.select("built_at", "built_known").collect()
    assert cars.rows() == [(START, False)] * 2


@pytest.mark.parametrize("precision", ["exact", "month"])
def test_like_uncouplings_of_one_date_are_each_a_failure(precision):
    rows = [uncoupling(31, 403, record_id=name, precision=precision) for name in "xy"]
    fleet = fleet_until(91, uncouplings=rows)
    assert fleet.failures.collect().height == fleet.spells.collect()["failed"].sum() == 2


def start_of(offsets, precision="exact"):
    days = pl.Series("day", [date(2020, 1, 1) + timedelta(int(at)) for at in offsets])
    by_day = days.value_counts(name="records").with_columns(precision=pl.lit(precision))
    return (first_covered_day(by_day) - date(2020, 1, 1)).days


@pytest.mark.parametrize("strays", [[-12], [-3000], [-700, -365, -20], [-40, -40]])
def test_stray_records_do_not_start_the_history(strays):
    assert start_of([*strays, *np.repeat(range(120), 10)]) == 0


def test_a_stray_month_does_not_start_a_log_dated_by_month():
    firsts = [(date(2020 + m // 12, m % 12 + 1, 1) - date(2020, 1, 1)).days for m in range(24)]
    assert start_of(np.repeat(firsts, 50), "month") == 0
    assert start_of([-365, *np.repeat(firsts, 50)], "month") == 0


def test_a_log_that_is_sparse_or_has_lost_a_year_starts_at_its_first_record():
    random = np.random.default_rng(0)
    for records in (2, 12, 40, 400, 4000) * 10:
        offsets = random.integers(0, 1500, records)
        assert start_of(offsets) == offsets.min()
    assert start_of(np.repeat([*range(30), *range(400, 900)], 10)) == 0
