"""Demand from given laws. Each expected value is worked out in its test."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.transforms.forecasts.given_laws import TODAY, demand, fleet_with, law
from tests.transforms.history.days import car
from transforms.forecasts import forecast_demand

SQUARE = law("weibull", 2.0, 1000.0)  # H(t) = (t / 1000)²
ERLANG = law("gamma", 2.0, 100.0)


def erlang_renewals(days):
    return days / 200 - (1 - np.exp(-days / 50)) / 4


def test_minimal_repair_expects_the_rise_in_cumulative_hazard():
    _, tables = fleet_with([car("A", TODAY - 500), car("B", TODAY - 2000)], brake=SQUARE)
    row = demand(tables, "brake", 90)
    expected = (590**2 - 500**2 + 2090**2 - 2000**2) / 1e6
    assert row["expected_demand"] == pytest.approx(expected)
    assert row["need_coefficient"] == pytest.approx(expected / 2)
    assert row["new_part_coefficient"] == pytest.approx(0.09**2)


def test_a_renewed_part_starts_from_its_age_and_has_successors():
    _, tables = fleet_with([car("A", TODAY - 300)], axle=ERLANG)
    life = stats.gamma(2, scale=100)
    expected, _ = integrate.quad(
        lambda wait: life.pdf(300 + wait) / life.sf(300) * (1 + erlang_renewals(365 - wait)), 0, 365
    )
    row = demand(tables, "axle", 365)
    assert row["expected_demand"] == pytest.approx(expected, rel=1e-3)
    assert row["new_part_coefficient"] == pytest.approx(erlang_renewals(365), rel=1e-3)


def test_an_unknown_age_takes_the_long_run_rate_until_it_is_renewed():
    cars = [car("A", -5000, next_planned_repair_on=TODAY + 65)]
    _, tables = fleet_with(cars, axle=ERLANG | {"long_run_rate": 0.004})
    assert demand(tables, "axle", 30)["unknown_ages"] == 1

    def until(days):
        # Its successor's age is known.
        return integrate.quad(
            lambda wait: 0.004 * np.exp(-0.004 * wait) * (1 + erlang_renewals(days - wait)), 0, days
        )[0]

    assert demand(tables, "axle", 30)["expected_demand"] == pytest.approx(until(30), rel=1e-3)
    assert demand(tables, "axle", 365)["expected_demand"] == pytest.approx(
        until(65) + erlang_renewals(300), rel=1e-3
    )


def test_planned_repairs_renew_only_the_parts_that_they_are_set_to():
    components = {
        "axle": {"codes": [150], "on_failure": "minimal", "renewed_by": ["depot"]},
        "brake": {"codes": [400], "on_failure": "minimal"},
    }
    cars = [car("A", TODAY - 500, next_planned_repair_on=TODAY + 65)]
    _, tables = fleet_with(
        cars, SQUARE, SQUARE, components=components, planned_repair_interval_days=200
    )
    # Renewed on days 65 and 265 of the year.
    assert demand(tables, "axle", 365)["expected_demand"] == pytest.approx(
        (565**2 - 500**2 + 200**2 + 100**2) / 1e6
    )
    assert demand(tables, "brake", 365)["expected_demand"] == pytest.approx((865**2 - 500**2) / 1e6)


def test_a_car_needs_no_parts_once_retired():
    cars = [car("A", TODAY - 500, planned_retirement_on=TODAY + 50), car("B", 0, retired_on=60)]
    _, tables = fleet_with(cars, brake=SQUARE)
    assert demand(tables, "brake", 365)["installed"] == 1
    assert demand(tables, "brake", 365)["expected_demand"] == pytest.approx((550**2 - 500**2) / 1e6)


def test_cars_are_expected_to_retire_at_the_age_that_others_did():
    # Fifty cars retired at 1,000 days, and the one left is 985 days old.
    gone = [car(f"G{n}", 2 * n - 999, retired_on=2 * n + 1) for n in range(50)]
    _, tables = fleet_with([car("A", TODAY - 985), *gone], brake=law("exponential", 1.0, 1000.0))
    assert demand(tables, "brake", 365)["expected_demand"] < 35 / 1000


def test_cohorts_add_up_and_any_horizon_agrees_with_the_table():
    cars = [car(f"C{n}", -7 * n, model=f"M{n % 3}") for n in range(60)]
    fleet, tables = fleet_with(cars, ERLANG, SQUARE)
    parts = [demand(tables, "axle", 90, f"M{n}")["expected_demand"] for n in range(3)]
    whole = demand(tables, "axle", 90)
    assert whole["expected_demand"] == pytest.approx(sum(parts))
    rows = forecast_demand(fleet, "axle", [0, 45.5, 90])
    nothing, half, same = rows["expected_demand"]
    assert nothing == 0 < half < same == pytest.approx(whole["expected_demand"])


def test_doubt_about_the_scale_adds_its_variance():
    # The mean is proportional to 1 / scale, so its relative variance is that of log scale.
    cars = [car(f"C{n}") for n in range(10)]
    variances = []
    for doubt in (0.0, 0.04):
        given = law("exponential", 1.0, 1e5, log_scale_variance=doubt)
        fleet, _ = fleet_with(cars, brake=given)
        row = forecast_demand(fleet, "brake", [90])
        variances.append(1 + (row["parameter_variance"] / row["expected_demand"] ** 2).item())
    assert variances[1] / variances[0] == pytest.approx(1.04, abs=2e-4)


def test_a_component_that_never_failed_still_has_an_upper_end():
    _, tables = fleet_with([car(f"C{n}") for n in range(100)])
    row = demand(tables, "axle", 365)
    # Jeffreys' posterior after 10,000 car-days, carried over 36,500 more.
    upper = stats.nbinom.ppf(0.95, 0.5, 1e4 / (1e4 + 36_500))
    assert (row["status"], row["expected_demand"], row["demand_upper"]) == ("no failures", 0, upper)


def test_a_mass_departure_is_no_standing_rate_of_retirement():
    cars = [car(f"C{n}", -20 * n, **({"retired_on": 50} if n % 5 < 2 else {})) for n in range(100)]
    _, tables = fleet_with(cars, brake=law("exponential", 1.0, 1000.0))
    assert demand(tables, "brake", 365)["expected_demand"] == pytest.approx(60 * 0.365, rel=0.01)


def test_calendar_months_share_out_the_year():
    cars = [car(f"C{n}") for n in range(1000)]
    _, tables = fleet_with(cars, brake=law("exponential", 1.0, 1000.0))
    months = tables["demand_by_month"].filter(component="brake")
    # Day 100 is April 10, and a thousand such cars have one failure a day.
    assert months["days"].to_list() == [21, 31, 30, 31, 31, 30, 31, 30, 31, 31, 28, 31, 30]
    assert months["expected_demand"].to_numpy() == pytest.approx(months["days"], rel=0.01)
    assert (months["demand_deviation"] ** 2 >= 0.99 * months["expected_demand"]).all()
