"""Every expected spell is worked out from the rule that the test names."""

import polars as pl
import pytest

from tests.transforms.history.days import (
    age,
    car,
    count,
    day,
    fleet_until,
    repair,
    spells,
    stay,
    timeline,
    uncoupling,
)


def test_rule_1_later_events_do_not_exist_and_a_later_release_is_open():
    fleet = fleet_until(
        100,
        cars=[car(retired_on=150), car("B", built=100)],
        uncouplings=[uncoupling(90, 150), uncoupling(100, 403)],
        repairs=[repair(95, 100, cost=7.0)],
    )
    assert spells(fleet, "axle") == [(0, 90, True)]
    assert spells(fleet, "brake") == [(0, 100, False)]
    assert timeline(fleet) == [("working", 0, 90), ("current_2", 90, 100)]
    assert fleet.outages.select("ending", "cost").collect().rows() == [("open", None)]
    assert fleet.cars.select("car_id", "in_fleet").collect().rows() == [("A", True)]
    assert (age(fleet, "axle")["age_days"], age(fleet, "axle")["in_repair"]) == (0, True)


def test_rule_2_a_car_is_observed_from_the_latest_start_to_the_earliest_end():
    fleet = fleet_until(
        100,
        cars=[
            car("A", built=-30),
            car("B", built=20),
            car("C", built=-30, observed_from=40, retired_on=70),
            car("D", built=-30, retired_on=-1),
        ],
    )
    assert spells(fleet, "brake", car_id="A") == [(30, 130, False)]
    assert spells(fleet, "brake", car_id="B") == [(0, 80, False)]
    assert spells(fleet, "brake", car_id="C") == [(70, 100, False)]
    assert fleet.component_ages.collect()["car_id"].unique().sort().to_list() == ["A", "B"]
    assert count(fleet, "cars_not_observed") == 1


def test_rule_2_the_history_starts_by_default_on_the_day_of_the_first_uncoupling():
    fleet = fleet_until(
        100,
        history_starts=None,
        uncouplings=[uncoupling(10.5, 570)],
        repairs=[repair(11, 12, "maintenance")],
    )
    assert spells(fleet, "brake") == [(10, 100, False)]


def test_rule_3_an_uncoupling_fails_each_owner_once_and_schedule_codes_fail_nothing():
    fleet = fleet_until(
        100,
        uncouplings=[
            uncoupling(10, 150, fault_code_2="151", fault_code_3="403"),
            uncoupling(10, 151),
            uncoupling(50, 570, fault_code_2="912"),
            uncoupling(70, 777, fault_code_2="441"),
        ],
        repairs=[repair(11, 12), repair(51, 52), repair(71, 72)],
        ignore_codes=[441],
    )
    assert spells(fleet, "axle") == [(0, 10, True), (0, 88, False)]
    assert spells(fleet, "brake") == [(0, 10, True), (12, 100, False)]
    assert fleet.failures.collect()["component"].to_list() == ["axle", "brake"]
    unmapped = fleet.checks.filter(check="unmapped_fault_code").collect()
    assert unmapped.select("detail", "count").rows() == [("777", 1)]
    assert ("current_2", 50, 52) in timeline(fleet)


def test_rule_4_the_next_spell_starts_at_the_release_new_or_at_the_running_age():
    fleet = fleet_until(
        100,
        uncouplings=[uncoupling(20, 150), uncoupling(60, 403)],
        repairs=[repair(22, 25), repair(61, 64)],
    )
    assert spells(fleet, "axle") == [(0, 20, True), (0, 75, False)]
    assert spells(fleet, "brake") == [(0, 60, True), (64, 100, False)]
    assert (age(fleet, "axle")["age_days"], age(fleet, "brake")["age_days"]) == (75, 100)


def test_rule_5_a_renewing_repair_censors_at_its_start_and_renews_at_its_release():
    fleet = fleet_until(
        100,
        uncouplings=[uncoupling(28, 570)],
        repairs=[repair(30, 40, "depot", depot_code="D1"), repair(70, 75, "overhaul")],
    )
    assert spells(fleet, "axle") == [(0, 30, False), (0, 60, False)]
    assert spells(fleet, "brake") == [(0, 100, False)]
    depots = fleet.spells.filter(component="axle").collect()["last_depot_code"]
    assert depots.to_list() == [None, "D1"]


def test_rule_5_a_failure_sent_straight_to_a_planned_repair_is_still_a_failure():
    fleet = fleet_until(100, uncouplings=[uncoupling(30, 150)], repairs=[repair(30, 40, "depot")])
    assert spells(fleet, "axle") == [(0, 30, True), (0, 60, False)]


def test_rule_6_service_days_stop_in_repair_and_storage_and_km_follow_the_daily_run():
    fleet = fleet_until(
        100,
        cars=[car(daily_km=200.0), car("B")],
        uncouplings=[uncoupling(20, 403), uncoupling(80, 150)],
        repairs=[repair(22, 25), repair(80, 82)],
        states=[stay("storage", 40, 50), stay("idle", 60, 65)],
        clocks=["days", "service_days", "km"],
    )
    assert spells(fleet, "axle") == [(0, 80, True), (0, 18, False)]
    assert spells(fleet, "axle", "service_days") == [(0, 65, True), (0, 18, False)]
    assert spells(fleet, "brake", "service_days") == [(0, 20, True), (20, 83, False)]
    assert spells(fleet, "axle", "km") == [(0, 13_000, True), (0, 3_600, False)]
    assert spells(fleet, "axle", "km", car_id="B") == [(None, None, False)]
    assert count(fleet, "cars_without_km") == 1


def test_rule_6_km_follow_the_odometer_between_readings_and_its_mean_beyond_them():
    # 100 km a day over days 10 to 30, then 400 over days 30 to 40: a mean of 200.
    fleet = fleet_until(
        100,
        uncouplings=[uncoupling(40, 150, odometer_km=7_000.0)],
        repairs=[repair(20, 20, "depot"), repair(40, 50)],
        mileage=[
            {"car_id": "A", "read_on": day(at).date(), "odometer_km": km}
            for at, km in ((10, 1_000.0), (30, 3_000.0))
        ],
        clocks=["km"],
    )
    assert spells(fleet, "axle", "km") == [(0, 2_000, False), (0, 5_000, True), (0, 10_000, False)]
    assert fleet.cars.collect()["daily_km"].item() == pytest.approx(200)


def test_rule_6_an_odometer_that_falls_is_bridged_by_the_usual_run():
    readings = ((0, 5_000.0), (10, 6_000.0), (20, 50.0), (30, 1_050.0))
    fleet = fleet_until(
        30,
        cars=[car(), car("B")],
        mileage=[
            {"car_id": car_id, "read_on": day(at * 0.9).date(), "odometer_km": km}
            for car_id in "AB"
            for at, km in readings
        ],
        clocks=["km"],
    )
    for car_id in "AB":
        assert age(fleet, "brake", car_id)["age_km"] == pytest.approx(5_000 + 30 * 1_000 / 9)
    assert count(fleet, "odometer_fell") == 2


def test_rule_7_an_old_car_enters_late_at_its_age_since_the_last_known_renewal():
    fleet = fleet_until(
        100,
        cars=[
            car("A", built=-1100),
            car("B", built=-5000, last_depot_repair_on=-300, last_overhaul_on=-10),
            car("C", built=-5000),
        ],
        repairs=[repair(-210, -200, "depot", car_id="C")],
    )
    assert spells(fleet, "axle", car_id="A") == [(1100, 1200, False)]
    assert spells(fleet, "axle", car_id="B") == [(300, 400, False)]
    assert spells(fleet, "axle", car_id="C") == [(200, 300, False)]
    assert spells(fleet, "brake", car_id="B") == [(5000, 5100, False)]
    assert fleet.outages.collect().is_empty()


def test_rule_7_a_renewal_too_long_ago_leaves_the_age_unknown_until_the_next():
    fleet = fleet_until(
        100,
        cars=[car(built=-1101), car("B", built=-1101)],
        uncouplings=[uncoupling(40, 150)],
        repairs=[repair(41, 45)],
    )
    assert spells(fleet, "axle") == [(None, None, True), (0, 55, False)]
    assert age(fleet, "axle", "B")["age_days"] is None
    assert count(fleet, "spells_unknown_age") == 2
    exposure = fleet.spells.filter(~pl.col("age_known")).collect()["exposure_days"]
    assert exposure.to_list() == [40, 100]


def test_rule_7_the_register_adds_only_the_planned_repairs_that_the_log_lacks():
    fleet = fleet_until(
        100,
        cars=[car("A", last_depot_repair_on=42), car("B", last_depot_repair_on=42)],
        repairs=[repair(30, 40, "depot")],
    )
    assert spells(fleet, "axle", car_id="A") == [(0, 30, False), (0, 60, False)]
    assert spells(fleet, "axle", car_id="B") == [(0, 42, False), (0, 58, False)]
    assert count(fleet, "register_repairs_not_in_log") == 1


def test_rule_8_a_failure_at_the_moment_of_release_is_counted_and_not_fitted():
    fleet = fleet_until(
        100,
        uncouplings=[uncoupling(20, 150), uncoupling(25, 150)],
        repairs=[repair(21, 25), repair(26, 30)],
    )
    assert spells(fleet, "axle") == [(0, 20, True), (0, 70, False)]
    assert count(fleet, "spells_zero_length") == 1
    assert fleet.failures.collect().height == 2


def test_rule_8_overlapping_repairs_count_once_for_the_heavier_kind():
    fleet = fleet_until(
        100,
        uncouplings=[uncoupling(10, 403), uncoupling(28, 150)],
        repairs=[repair(12, 30), repair(20, 25, "overhaul")],
    )
    assert timeline(fleet) == [
        ("working", 0, 10),
        ("current_2", 10, 20),
        ("overhaul", 20, 25),
        ("current_2", 25, 30),
        ("working", 30, 100),
    ]
    assert spells(fleet, "axle") == [(0, 28, True), (0, 70, False)]
    assert count(fleet, "repairs_overlapping") == 1


def test_rule_8_an_unanswered_uncoupling_waits_unless_the_car_ran_again():
    fleet = fleet_until(
        400,
        cars=[car("A"), car("B"), car("C")],
        uncouplings=[
            uncoupling(10, 150),
            uncoupling(60, 403),
            uncoupling(380, 150, "B"),
            uncoupling(385, 151, "B"),
            uncoupling(100, 150, "C"),
        ],
        repairs=[repair(62, 63), repair(300, 310, "overhaul", car_id="C")],
    )
    assert spells(fleet, "axle") == [(0, 10, True), (0, 390, False)]
    assert timeline(fleet) == [("working", 0, 60), ("current_2", 60, 63), ("working", 63, 400)]
    assert spells(fleet, "axle", car_id="B") == [(0, 380, True)]
    assert timeline(fleet, "B") == [("working", 0, 380), ("current_2", 380, 400)]
    assert spells(fleet, "axle", car_id="C") == [(0, 100, True), (0, 300, False)]
    assert count(fleet, "uncouplings_unanswered") == 2
    assert count(fleet, "uncouplings_waiting") == 2
    assert count(fleet, "failures_repeated_in_outage") == 1


def test_rule_8_a_repair_with_no_release_is_open_unless_the_car_ran_again():
    fleet = fleet_until(
        100,
        uncouplings=[uncoupling(10, 150), uncoupling(50, 403), uncoupling(80, 403)],
        repairs=[repair(12, None), repair(50, 51), repair(82, None)],
    )
    assert fleet.outages.collect()["ending"].to_list() == ["unknown", "released", "open"]
    assert spells(fleet, "axle") == [(0, 10, True), (0, 88, False)]
    assert spells(fleet, "brake") == [(0, 50, True), (51, 80, True)]
    assert (count(fleet, "repairs_without_release"), count(fleet, "repairs_open")) == (1, 1)


def test_rule_8_logs_that_never_record_a_release_hold_no_open_repairs():
    fleet = fleet_until(100, repairs=[repair(30, None, "depot")])
    assert spells(fleet, "axle") == [(0, 30, False), (0, 70, False)]
    assert fleet.outages.collect()["ending"].to_list() == ["unknown"]


def test_rule_8_where_releases_get_lost_a_long_overdue_one_is_lost_too():
    # Car A shows that half the releases are lost, and that a repair takes two days.
    lossy = [repair(at, at + 2 if at % 8 else None) for at in range(0, 88, 4)]
    last_repairs = [repair(50, None, car_id="B"), repair(99, None, car_id="C")]
    fleet = fleet_until(100, [car(), car("B"), car("C")], repairs=[*lossy, *last_repairs])
    assert timeline(fleet, "B") == [("working", 0, 100)]
    assert timeline(fleet, "C") == [("working", 0, 99), ("current_2", 99, 100)]
