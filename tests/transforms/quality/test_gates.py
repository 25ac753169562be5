from datetime import date, timedelta

import pytest

from tests.flows.loading.homes import Yard
from transforms.quality import check_gates
from warehouse.contracts import UserError


@pytest.fixture
def yard(tmp_path):
    return Yard(tmp_path).stocked()


def days(count, every=1, first=date(2020, 4, 1)):
    return [first + timedelta(every * step) for step in range(count)]


def uncouplings(dates, car="A"):
    return [f"{car},{day},102" for day in dates]


def test_a_few_bad_rows_pass_until_the_user_tightens_the_gate(yard):
    yard.drop("uncouplings/2.csv", "B,2020-04-01,102", *["B,never,102"] * 3, "Z,2020-04-01,102")
    check_gates(yard.load().fleet())
    yard.settings["gates"] = {"max_rejected_share": 0.6}
    check_gates(yard.fleet())
    yard.settings["gates"] = {"max_rejected_share": 0.5}
    with pytest.raises(UserError, match=r"2\.csv: 3 of 5 records \(60%\).* Line 3: "):
        check_gates(yard.fleet())


def test_one_bad_night_is_not_hidden_by_history_and_goes_with_its_file(yard):
    yard.drop("uncouplings/2.csv", *uncouplings(days(1000)))
    bad = yard.drop("uncouplings/3.csv", *uncouplings(days(30), "B"), *["B,never,102"] * 21)
    with pytest.raises(UserError, match=r"(?s)3\.csv: 21 of 51 .*max_rejected_share is 0\.2"):
        check_gates(yard.load().fleet())
    bad.unlink()
    check_gates(yard.load().fleet())
    assert set(yard.column("uncouplings", "car_id")) == {"A"}


def test_a_source_with_no_readable_record_stops_the_run(yard):
    yard.drop("repairs/1.csv", "A,current_2,never,")
    with pytest.raises(UserError, match=r"repairs/1\.csv"):
        check_gates(yard.load().fleet())


def test_a_file_of_unknown_cars_stops_the_run_until_they_are_registered(yard):
    yard.drop("uncouplings/2.csv", *uncouplings(days(21), "Z"))
    with pytest.raises(UserError, match=r"21 of 21 .* car Z is not in the register"):
        check_gates(yard.load().fleet())
    yard.drop("cars/more.csv", "Z,2010-01-01")
    check_gates(yard.load().fleet())


def test_a_date_far_beyond_a_busy_log_is_refused(yard):
    yard.drop("uncouplings/2.csv", *uncouplings(days(275)))  # to 31 December
    yard.load()
    check_gates(yard.fleet("2020-10-01"))
    check_gates(yard.fleet("2021-01-30"))
    assert yard.warnings("2021-01-30")["silent_days"] == 30
    with pytest.raises(UserError, match="end on 2020-12-31, 31 days before"):
        check_gates(yard.fleet("2021-01-31"))


def test_a_quiet_fleet_may_go_years_without_a_failure(yard):
    yard.drop("uncouplings/2.csv", *uncouplings(days(50, every=9)))
    check_gates(yard.load().fleet("2025-01-01"))


def test_a_mistyped_date_does_not_keep_a_log_alive(yard):
    yard.drop("uncouplings/2.csv", *uncouplings([*days(275), date(2022, 12, 30)]))
    with pytest.raises(UserError, match=r"end on 2020-12-31 \(but for 1 dated later\)"):
        check_gates(yard.load().fleet())


def test_a_source_that_lags_behind_the_other_is_stale(yard):
    yard.drop("uncouplings/2.csv", *uncouplings(days(275)))
    yard.drop("repairs/2.csv", *(f"A,current_1,{day},{day}" for day in days(183)))
    with pytest.raises(UserError, match="repairs have gone stale: they end on 2020-09-30"):
        check_gates(yard.load().fleet())


def test_a_log_dated_by_month_covers_its_last_month(yard):
    yard.settings["sources"] = {"uncouplings": {"date_precision": "month"}}
    rows = [f"A,2020-{month:02}-01,{code}" for month in range(4, 13) for code in range(200, 240)]
    yard.drop("uncouplings/2.csv", *rows)
    check_gates(yard.load().fleet())
    with pytest.raises(UserError, match="end on 2020-12-31"):
        check_gates(yard.fleet("2021-03-31"))


def test_a_live_feed_that_has_stopped_altogether_is_caught_by_the_calendar(yard):
    yard.settings["gates"] = {"max_age_days": 3}
    check_gates(yard.load().fleet(), today=date(2020, 3, 4))
    with pytest.raises(UserError, match="newest is dated 2020-03-01, 4 days ago"):
        check_gates(yard.fleet(), today=date(2020, 3, 5))


def test_a_missing_month_is_a_warning(yard):
    yard.drop("uncouplings/2.csv", *uncouplings(day for day in days(275) if day.month != 10))
    check_gates(yard.load().fleet())
    silences = yard.table("data_quality").filter(check="silent_days")
    assert silences.select("detail", "count").rows() == [("2020-09-30", 31)]


def test_a_register_in_which_every_car_failed_is_suspected(yard):
    # One uncoupling a car on average spares a share 1/e of them: 15 of these 40.
    cars = ["A", "B", *(f"C{number}" for number in range(38))]
    yard.drop("cars/more.csv", *(f"{car},2010-01-01" for car in cars[2:]))
    yard.drop("uncouplings/2.csv", *(f"{car},2020-06-01,102" for car in cars[1:]))
    assert yard.load().warnings() == {"only_failed_cars": 40}
    yard.drop("cars/spared.csv", "D,2010-01-01")
    assert yard.load().warnings() == {}
