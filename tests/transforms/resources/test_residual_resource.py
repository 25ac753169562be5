import math
from datetime import date, timedelta

import pytest
from scipy import stats

from tests.fleets import build
from tests.transforms.resources.given_laws import CUTOFF, car, fleet_with_laws
from transforms.resources import diagnostics_due, diagnostics_summary, residual_resource

LOG_GAMMA = math.log(0.99)


def weibull_resource(age, scale=2000):
    # Shape 2: (age + y)² = age² − scale²·ln γ.
    return math.sqrt(age**2 - scale**2 * LOG_GAMMA) - age


def tables(*arguments, **settings):
    fleet = fleet_with_laws(*arguments, **settings)
    return build(fleet, residual_resource, diagnostics_due, diagnostics_summary)


def rows(*arguments, **settings):
    return tables(*arguments, **settings)["residual_resource"].to_dicts()


def test_one_part_by_algebra():
    (row,) = rows([car(1, 1000, daily_km=300, next_planned_repair_on=date(2021, 4, 11))])
    left = weibull_resource(1000)
    # d log y / d log scale = −scale²·ln γ / (y·(age + y)), and log scale has the error 0.1.
    error = 0.1 * -(2000**2) * LOG_GAMMA / (left * (1000 + left))
    lower = left * math.exp(-stats.norm.ppf(0.95) * error)
    assert (row["age_days"], row["basis"], row["km_basis"]) == (1000, "own", "daily_run")
    assert row["residual_days"] == pytest.approx(left, rel=1e-7)
    assert row["residual_days_lower"] == pytest.approx(lower, rel=1e-5)
    assert row["residual_km"] == pytest.approx(300 * left)
    assert row["residual_km_lower"] == pytest.approx(300 * lower, rel=1e-5)
    assert row["diagnostics_due_on"] == CUTOFF + timedelta(days=math.floor(left))
    assert row["next_planned_repair_on"] == date(2021, 4, 11)
    assert row["survival_to_planned_repair"] == pytest.approx(math.exp(0.5**2 - 0.55**2))


def test_an_unknown_age_is_forecast_from_the_long_run_rate():
    (row,) = rows([car(1, 9000)])
    assert (row["age_days"], row["basis"], row["diagnostics"]) == (None, "long_run_rate", "routine")
    assert row["residual_days"] == pytest.approx(-LOG_GAMMA / 0.0005)
    lower = row["residual_days"] * math.exp(-0.2 * stats.norm.ppf(0.95))
    assert row["residual_days_lower"] == pytest.approx(lower)
    assert (row["residual_km"], row["survival_to_planned_repair"]) == (None, None)


def test_kilometres_come_from_their_own_law_where_the_run_is_known():
    laws = [{}, {"clock": "km", "scale": 9e5}]
    known, unknown = rows([car(1, 1000, daily_km=300), car(2, 1000)], laws, clocks=["days", "km"])
    assert known["km_basis"] == "km_law"
    assert known["residual_km"] == pytest.approx(weibull_resource(300_000, scale=9e5))
    assert (unknown["km_basis"], unknown["residual_km"]) == (None, None)


def test_a_component_that_never_failed_has_rows_that_say_so():
    no_law = dict.fromkeys(["family", "shape", "scale", "log_rate_variance"])
    no_law |= {"status": "no failures", "basis": "none", "long_run_rate": 0.0}
    for row in rows([car(1, 500), car(2, 9000)], [no_law]):
        assert (row["status"], row["basis"]) == ("no failures", "none")
        assert (row["residual_days"], row["diagnostics"]) == (None, None)


def test_retired_cars_have_no_rows():
    found = rows([car(1, 500, retired_on=date(2020, 6, 1)), car(2, 500)])
    assert [row["car_id"] for row in found] == ["002"]


def test_only_worn_parts_that_no_planned_repair_will_reach_are_due():
    # The resource is 124 days at age 100, 25 at 800 (the median) and 7 to 9 beyond 2,300.
    ages = [100, 800, 800, 800, 800, 2300, 2900]
    cars = [car(number, age) for number, age in enumerate(ages)]
    cars.append(car(7, 2500, next_planned_repair_on=date(2021, 1, 20)))
    built = tables(cars)
    assert built["residual_resource"]["diagnostics"].to_list() == [
        "not yet",
        *["routine"] * 4,
        "due",
        "due",
        "at planned repair",
    ]
    assert built["diagnostics_due"].select("rank", "car_id").rows() == [(1, "006"), (2, "005")]
    counts = built["diagnostics_summary"].select("installed", "due", "at_planned_repair", "routine")
    assert counts.row(0) == (8, 2, 1, 4)


@pytest.mark.parametrize(
    ("kind", "on", "code", "expected"),
    [
        ("maintenance", "2020-12-10", None, "just inspected"),
        ("maintenance", "2020-11-10", None, "due"),
        ("current_2", "2020-12-10", "150", "just inspected"),
        ("current_2", "2020-12-10", "537", "due"),
    ],
)
def test_a_recent_look_at_the_part_clears_it(kind, on, code, expected):
    (worn, *_) = rows(
        [car(1, 2900), car(2, 100), car(3, 100)],
        uncouplings=[{"car_id": "001", "uncoupled_at": on, "fault_code": code}] if code else [],
        repairs=[
            {"car_id": "001", "repair_kind": kind, "started_at": on, "released_at": f"{on} 09:00"}
        ],
        components={"axle": {"codes": [150], "on_failure": "minimal"}},
    )
    assert worn["diagnostics"] == expected


def test_a_poor_cohort_that_does_not_wear_is_never_due():
    cars = [car(number, 2000, model="poor" if number == 0 else "good") for number in range(5)]
    laws = [{"cohort": "poor", "shape": 1.0, "scale": 100.0}, {"cohort": "good", "shape": 1.0}]
    poor = rows(cars, laws)[0]
    assert (poor["diagnostics"], poor["risk_ratio"]) == ("routine", pytest.approx(20))


def test_a_part_under_repair_is_not_called_in():
    uncoupling = {"car_id": "001", "uncoupled_at": "2020-12-30", "fault_code": "150"}
    repair = {"car_id": "001", "repair_kind": "current_2", "started_at": "2020-12-30"}
    released = repair | {"started_at": "2019-03-01", "released_at": "2019-03-02"}
    (row,) = rows([car(1, 2900)], uncouplings=[uncoupling], repairs=[released, repair])
    assert (row["diagnostics"], row["age_days"]) == ("in repair", 0)
    assert row["residual_days"] == pytest.approx(weibull_resource(0))


def test_the_batch_size_changes_nothing():
    cars = [car(n, 37 * n + 1, model="ab"[n % 2], daily_km=200) for n in range(30)]
    laws = [{"cohort": "a"}, {"cohort": "b", "family": "gamma"}]
    assert rows(cars, laws, cars_per_batch=7) == rows(cars, laws)


def test_a_resource_that_runs_past_the_ages_seen_is_marked():
    found = rows([car(1, 500), car(2, 1500), car(3, 1500)])
    assert [row["extrapolated"] for row in found] == [False, True, True]
