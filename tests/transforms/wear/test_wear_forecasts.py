from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.fleets import build, make_fleet
from tests.wearing import KINDS, WearingFleet, coverage, decisions, wear_forecasts
from transforms import wear
from transforms.forecasts import hazards
from transforms.wear import sampling
from transforms.wear.wording import axle_and_side

END = datetime(2025, 1, 1)


def readings(car, today, *, rate=0.02, days=range(-200, 0, 10), position="1L", measure="flange"):
    """On a straight line that stands at `today` at the cut-off, with a zigzag for noise."""
    return [
        {
            "car_id": car,
            "measured_at": END + timedelta(day),
            "measure": measure,
            "position": position,
            "value": today - rate * day + 0.05 * (-1) ** count,
        }
        for count, day in enumerate(days)
    ]


def small_fleet(measurements, limit=24.0, **more):
    cars = [{"car_id": name, "built_on": "2020-01-01", "daily_km": 300} for name in "ABCDEF"]
    return make_fleet(
        as_of="2024-12-31",
        history_starts="2024-01-01",
        cars=cars,
        measurements=measurements,
        components={"wheelset": {"codes": [102], "renewed_by": ["depot"]}},
        measures={"flange": {"component": "wheelset", "limit": limit, "unit": "mm"}},
        **more,
    )


OTHERS = [*readings("B", 28), *readings("C", 29), *readings("D", 30)]


def first_car(measurements, **more):
    return wear_forecasts(small_fleet([*measurements, *OTHERS], **more)).row(0, named=True)


@pytest.mark.parametrize("name", ["by run", "often wild and turned", "speeding up"])
def test_intervals_cover_the_true_time_to_the_limit(name):
    simulated = WearingFleet(KINDS[name].but(cars=700, read_share=1, days=360, mm_a_day=0.015))
    found = wear_forecasts(simulated.fleet())
    assert 0.85 <= coverage(simulated, found)[1] <= 0.95
    assert set(found["clock"]) == {"km" if name == "by run" else "days"}


def test_a_straight_line_gives_its_value_rate_time_and_run():
    car = first_car([*readings("A", 27), *readings("A", 25, position="3R")])
    assert (car["position"], car["axle"], car["side"], car["status"]) == ("3R", 3, "right", "ok")
    expected = {"value": 25, "rate_per_day": 0.02, "days_to_limit": 50, "km_to_limit": 15_000}
    for name, value in expected.items():
        assert car[name] == pytest.approx(value, rel=0.04)
        assert car[f"{name}_lower"] < value < car[f"{name}_upper"]


def test_a_measure_that_rises_is_the_mirror_of_one_that_falls():
    falling = [*readings("A", 25), *OTHERS]
    rising = [row | {"value": 100 - row["value"]} for row in falling]
    down, up = wear_forecasts(small_fleet(falling)), wear_forecasts(small_fleet(rising, limit=76))
    assert up["days_to_limit"].to_numpy() == pytest.approx(down["days_to_limit"].to_numpy(), 1e-3)
    assert up["value_lower"].to_numpy() == pytest.approx(100 - down["value_upper"].to_numpy(), 1e-4)


@pytest.mark.parametrize(("today", "wild", "verdict"), [(30, 22, "not yet"), (24.1, 31, "due")])
def test_one_wild_reading_neither_condemns_a_car_nor_clears_it(today, wild, verdict):
    tables = decisions(
        small_fleet([*readings("A", today), *readings("A", wild, days=[-1]), *OTHERS])
    )
    car = tables["wear_forecasts"].row(0, named=True)
    assert (car["status"], car["value"]) == ("unconfirmed", pytest.approx(today, abs=0.1))
    assert tables["residual_resource"]["diagnostics"][0] == verdict


def test_a_cars_only_reading_does_not_call_it_in():
    tables = decisions(small_fleet([*readings("A", 23.9, days=[-1]), *OTHERS]))
    assert tables["diagnostics_due"].is_empty()
    assert tables["car_risk"]["failure_probability"][0] < 0.5


def test_readings_from_before_a_renewal_say_nothing():
    repair = {"car_id": "A", "repair_kind": "depot", "started_at": "2024-12-01"}
    repairs = [repair | {"released_at": "2024-12-03"}]
    old = readings("A", 23, days=range(-200, -29, 10))
    renewed = first_car(old, repairs=repairs)
    assert (renewed["status"], renewed["value"], renewed["days_to_limit"]) == (
        "renewed",
        None,
        None,
    )
    # One reading is enough where the change is logged.
    new = first_car([*old, *readings("A", 31, days=[-5])], repairs=repairs)
    assert (new["readings"], new["value"]) == (1, pytest.approx(31, abs=0.1))


def test_a_failure_dated_by_month_voids_that_whole_months_readings():
    failure = {"car_id": "A", "uncoupled_at": "2024-11-01", "fault_code": 102, "precision": "month"}
    fleet = small_fleet(
        [*readings("A", 24, days=range(-200, -31, 3)), *OTHERS], uncouplings=[failure]
    )
    tables = build(fleet, wear.wear_tables)
    assert tables["wear_forecasts"]["status"][0] == "renewed"
    # As November began, the hazard model may know only October's last reading.
    past = tables["wear_paths"].filter(pl.col("day") >= -61, car=0)
    assert past["since_days"].to_list() == [1.0, None, None]


def test_with_no_failures_the_limit_stands_in_and_says_so():
    tables = decisions(small_fleet([*readings("A", 24.2, position="axl3_l_flange"), *OTHERS]))
    terms = tables["hazard_models"].filter("in_use", pl.col("term").str.starts_with("wear"))
    assert terms.select("term", "detail").rows() == [("wear_limit", "flange")]
    resource = tables["residual_resource"]
    assert resource["basis"].to_list()[3:5] == ["wear_limit", "none"]
    # B has 4 mm left at 0.02 mm a day, and its resource is its earliest percentile.
    assert 120 < resource["residual_days"][1] < 200
    assert tables["diagnostics_due"]["car_id"].to_list() == ["A"]
    top = tables["watch_list"].row(0, named=True)
    assert top["reason"] == "axle 3, left flange: 24.2 mm, about 10 days to the limit"
    assert top["failure_probability"] > 0.9
    # Only A reaches the limit in a quarter, and what replaces its wheel does not inherit the wear.
    demand = tables["demand_curves"].filter(cohort="all", horizon_days=90)["expected_demand"]
    assert demand.item() == pytest.approx(1, abs=0.1)


def test_demand_that_rests_on_the_limit_alone_is_as_doubtful_as_that_limit():
    # Three cars reach it together in a month. Whether they go then is one toss: 0 or 3 failures.
    near = [row for car in "AEF" for row in readings(car, 24.6)]
    tables = decisions(small_fleet([*near, *OTHERS]))
    demand = tables["demand_curves"].filter(cohort="all", horizon_days=30).row(0, named=True)
    level = tables["forecast_levels"].filter(horizon_days=30).row(0, named=True)
    of_level = (level["level_deviation"] / level["level"]) ** 2
    rest = (demand["parameter_variance"] - of_level * demand["expected_demand"] ** 2) / (
        1 + of_level
    )
    assert np.sqrt(rest) == pytest.approx(1.5, abs=0.3)


def test_a_stale_reading_counts_for_less():
    stale = readings("E", 24.2 - 0.02 * 300, days=range(-500, -300, 10))
    tables = decisions(small_fleet([*readings("A", 24.2), *stale, *OTHERS]))
    risk = tables["car_risk"].filter(horizon_days=30)["failure_probability"]
    assert risk[4] < risk[0] / 2


def test_cars_that_are_each_read_once_have_no_rate():
    once = [row for k, car in enumerate("ABC") for row in readings(car, 27 + k, days=[-3])]
    found = wear_forecasts(small_fleet(once))
    assert set(found["status"]) == {"no rate"}
    assert found["days_to_limit"].null_count() == found["rate_per_day"].null_count() == 3


def test_readings_of_no_declared_measure_leave_the_table_out():
    fleet = small_fleet(readings("A", 50, measure="rim"))
    assert "wear" not in decisions(fleet)["hazard_models"]["term"]
    assert "[measures]" in fleet.left_out["wear_forecasts"]


def test_a_home_without_readings_gets_the_tables_of_a_job_without_wear(monkeypatch):
    failures = [
        {"car_id": car, "uncoupled_at": f"2024-0{month}-10", "fault_code": 102}
        for month, car in enumerate("ABCAB", 2)
    ]
    found = decisions(small_fleet([], uncouplings=failures))
    monkeypatch.setattr(wear, "BUILDERS", ())
    monkeypatch.setattr(hazards, "learn_wear", lambda *_: None)
    expected = decisions(small_fleet([], uncouplings=failures))
    assert found.keys() == expected.keys()
    assert found["car_risk"]["failure_probability"].min() > 0
    for name, rows in expected.items():
        assert_frame_equal(found[name], rows, check_exact=True)


def test_batches_of_readings_change_nothing(monkeypatch):
    fleet = small_fleet([*readings("A", 25), *readings("A", 26, position=None), *OTHERS])
    whole = wear_forecasts(fleet)
    monkeypatch.setattr(sampling, "_READINGS_PER_BATCH", 25)
    assert_frame_equal(wear_forecasts(fleet), whole)


def test_a_series_read_every_hour_is_thinned_to_its_end():
    car = first_car(readings("A", 25, days=(np.arange(-3001, 0) / 24).tolist()))
    assert car["readings"] <= 400
    assert car["days_to_limit"] == pytest.approx(50, rel=0.1)


def test_a_positions_name_gives_its_axle_and_side_only_where_it_is_plain():
    expected = {
        "3L": (3, "left"),
        "axl2_r_w_flange": (2, "right"),
        "ось 4 левое": (4, "left"),
        "bogie1_axle2_left": (None, None),
        "wheel 5": (None, None),
    }
    found = axle_and_side(pl.Series(list(expected)))
    assert {name: (axle, side) for name, axle, side in found.rows()} == expected
