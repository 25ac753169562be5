from datetime import date

import pytest

from tests.fleets import make_records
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
from transforms.history import newest_record_on
from warehouse.contracts import UserError

# In 2020, March runs from day 60 to day 91, and April to day 121.
IN_MARCH = uncoupling(60, 150, precision="month")


def test_a_failure_dated_by_month_lies_in_that_month_and_the_next_spell_starts_midway():
    fleet = fleet_until(121, uncouplings=[IN_MARCH])
    assert spells(fleet, "axle") == [(0, 91, True), (0, 45.5, False)]
    assert fleet.spells.filter(component="axle").collect()["failed_after_days"].to_list() == [
        60,
        None,
    ]


def test_logs_dated_by_month_are_seen_only_to_the_last_whole_month():
    fleet = fleet_until(105, uncouplings=[IN_MARCH, uncoupling(91, 403, precision="month")])
    assert fleet.cutoff == day(91)
    assert spells(fleet, "brake") == [(0, 91, False)]


def test_a_month_in_which_the_car_was_built_counts_from_the_build():
    fleet = fleet_until(91, cars=[car(built=71)], uncouplings=[IN_MARCH])
    assert spells(fleet, "axle") == [(0, 20, True), (0, 10, False)]


def test_a_year_of_build_means_its_middle_unless_a_record_is_earlier():
    fleet = fleet_until(
        366,
        cars=[car("A", precision="year"), car("B", precision="year")],
        repairs=[repair(100, 101, car_id="B")],
    )
    assert age(fleet, "brake", "A")["age_days"] == 183
    assert age(fleet, "brake", "B")["age_days"] == 266
    assert count(fleet, "cars_built_on_inexact") == 2


def test_a_repair_dated_by_day_answers_the_uncoupling_of_that_afternoon():
    fleet = fleet_until(100, uncouplings=[uncoupling(10.5, 150)], repairs=[repair(10, 10)])
    assert spells(fleet, "axle") == [(0, 10.5, True), (0, 89.5, False)]
    assert count(fleet, "uncouplings_waiting") == 0
    assert count(fleet, "repairs_dated_before_uncoupling") == 1


def test_records_outside_the_life_of_a_car_are_counted_and_not_used():
    fleet = fleet_until(
        100,
        cars=[car(built=10, retired_on=50)],
        uncouplings=[uncoupling(5, 150), uncoupling(60, 150)],
        repairs=[repair(45, 55, "overhaul")],
    )
    assert spells(fleet, "axle") == [(0, 40, False)]
    assert timeline(fleet) == [("working", 10, 45), ("overhaul", 45, 50)]
    assert count(fleet, "records_outside_car_life") == 2


def test_repair_outranks_storage_and_a_stay_with_no_end_lasts_until_the_next():
    fleet = fleet_until(
        100,
        states=[stay("initial", 0, None), stay("supervised", 5, 20), stay("storage", 60, None)],
        repairs=[repair(70, 80, "depot")],
    )
    assert timeline(fleet) == [
        ("initial", 0, 5),
        ("supervised", 5, 20),
        ("working", 20, 60),
        ("storage", 60, 70),
        ("depot", 70, 80),
        ("storage", 80, 100),
    ]
    assert fleet.timeline.collect()["next_state"].to_list()[-2:] == ["storage", None]


def test_cohorts_join_the_register_columns_and_never_pass_for_the_whole_fleet():
    cars = [car("A", model="X", yard="n"), car("B", model="x", yard="N"), car("C", model="ALL")]
    names = fleet_until(9, cars, cohort_by=["model", "yard"]).cars.collect()["cohort"]
    assert names.to_list() == ["X / n", "X / n", "ALL / unknown"]
    assert fleet_until(9, cars).cars.collect()["cohort"][2] == "ALL (cohort)"


def test_a_cohort_column_that_the_register_lacks_is_named():
    with pytest.raises(UserError, match=r"cohort_by .* names modle.*Choose from: .*model"):
        fleet_until(9, cohort_by=["modle"])


def test_a_date_before_the_history_is_refused():
    with pytest.raises(UserError, match="history starts on 2020-01-01"):
        fleet_until(0)


def test_the_newest_record_covers_its_whole_month_but_never_the_future():
    records = make_records(
        cars=[car()], uncouplings=[IN_MARCH], repairs=[repair(70, 75), repair(9000, None)]
    )
    assert newest_record_on(records, today=date(2021, 1, 1)) == date(2020, 3, 31)
    assert newest_record_on(records, today=date(2020, 3, 20)) == date(2020, 3, 20)
    assert newest_record_on(records, today=date(2019, 1, 1)) is None


def test_an_uncoupling_lacks_a_code_only_when_all_its_cells_do():
    rows = [uncoupling(10, 0), uncoupling(50, 0, fault_code_2="150")]
    fleet = fleet_until(100, uncouplings=rows, repairs=[repair(11, 12), repair(51, 52)])
    assert count(fleet, "uncouplings_without_code") == 1
    assert spells(fleet, "axle") == [(0, 50, True), (0, 48, False)]


def test_the_heaviest_state_wins_among_forty_that_overlap():
    idle = [stay("idle", start, 90 - start) for start in range(1, 41)]
    fleet = fleet_until(100, states=idle, repairs=[repair(44, 46, "overhaul_extension")])
    assert timeline(fleet) == [
        ("working", 0, 1),
        ("idle", 1, 44),
        ("overhaul_extension", 44, 46),
        ("idle", 46, 89),
        ("working", 89, 100),
    ]
