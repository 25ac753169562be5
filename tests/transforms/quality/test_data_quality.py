import pytest

from tests.flows.loading.homes import Yard

WITH_RETIREMENTS = "car_id,built_on,retired_on"


@pytest.fixture
def yard(tmp_path):
    return Yard(tmp_path).stocked()


def test_a_register_that_drops_a_retirement_is_a_warning(yard):
    yard.drop("cars/second.csv", "B,2012-01-01,2019-01-01", header=WITH_RETIREMENTS)
    assert yard.load().warnings() == {}
    yard.drop("cars/third.csv", "A,2010-01-01", "B,2012-01-01", "C,2013-01-01")
    assert yard.load().warnings() == {"reopened": 1}


def test_records_after_retirement_are_a_warning_once_they_are_many(yard):
    yard.drop("cars/second.csv", "B,2012-01-01,2019-01-01", header=WITH_RETIREMENTS)
    yard.drop("uncouplings/2.csv", "B,2020-04-01,102")
    assert yard.load().warnings() == {"records_outside_car_life": 1}
    yard.drop("uncouplings/3.csv", *(f"A,2020-04-{day:02},102" for day in range(1, 11)))
    assert yard.load().warnings() == {}


def test_uncouplings_with_no_code_are_a_warning(yard):
    yard.drop("uncouplings/2.csv", "B,2020-04-01,", "B,2020-05-01,102")
    assert yard.load().warnings() == {"uncouplings_without_code": 1}


def test_a_km_clock_with_no_mileage_is_a_warning(yard):
    yard.settings["clocks"] = ["km"]
    assert yard.load().warnings() == {"cars_without_km": 2}
