"""Corrections, and events that share a key or stand in two files. Counts are worked out by hand."""

from datetime import date, datetime, timedelta

import pytest

from flows.loading import rebuild
from flows.settings import Settings
from tests.flows.loading.homes import HEADERS, Yard

WITH_ID = HEADERS["uncouplings"] + ",record_id"
COMBINED = HEADERS["uncouplings"] + ",repair_kind,released_at"
REPLACING = {name: {"replaces_period": True} for name in ("uncouplings", "repairs")}


@pytest.fixture
def yard(tmp_path):
    yard = Yard(tmp_path)
    yard.drop("cars/register.csv", *(f"{car},2010-01-01" for car in "ABCD"))
    yard.drop("uncouplings/0.csv")
    return yard


def weekly(weeks, car="A", code=150):
    return [f"{car},{date(2020, 1, 6) + timedelta(weeks=week)} 10:00,{code}" for week in weeks]


def found(yard, source="uncouplings"):
    rows = yard.snapshot.loading["findings"].filter(source=source).collect()
    totals = dict(rows.select("check", "records").group_by("check").sum().rows())
    return {check: count for check, count in totals.items() if check != "versions_differ"}


def test_an_id_corrects_the_time_the_code_and_the_car(yard):
    first = ["A,2020-03-01,150,1", "A,2020-04-01,150,2", "B,2020-05-01,150,3", "Z,2020-06-01,150,4"]
    later = ["A,2020-03-02,150,1", "A,2020-04-01,102,2", "C,2020-05-01,150,3", "D,2020-06-01,150,4"]
    yard.drop("uncouplings/1.csv", *first, header=WITH_ID)
    yard.load().drop("uncouplings/2.csv", *later, header=WITH_ID)
    rows = yard.load().records("uncouplings").select("car_id", "uncoupled_at", "fault_code").rows()
    assert [f"{car},{at:%F},{code}" for car, at, code in rows] == [row[:-2] for row in later]
    assert yard.counts("uncouplings") == (8, 4, 0, 4, 0)


def test_ids_that_begin_with_a_later_export_double_nothing(yard):
    yard.drop("uncouplings/1.csv", "A,2020-03-01,150")
    yard.drop("uncouplings/2.csv", "A,2020-03-01,150,x", "A,2020-03-01,403,x", header=WITH_ID)
    yard.drop("uncouplings/3.csv", "A,2020-03-01,150")
    assert yard.load().column("uncouplings", "record_id") == ["x", "x"]
    yard.drop("uncouplings/4.csv", "A,2020-03-05,150,x", header=WITH_ID)
    assert yard.load().column("uncouplings", "uncoupled_at") == [datetime(2020, 3, 5)]


def test_row_numbers_under_the_name_of_an_id_lose_no_record(yard):
    for night, cars in enumerate(("ABCD", "BCDA"), 1):
        rows = (f"{car},2020-03-0{night},150,{number}" for number, car in enumerate(cars))
        yard.drop(f"uncouplings/{night}.csv", *rows, header=WITH_ID)
    assert yard.load().counts("uncouplings") == (8, 8, 0, 0, 0)
    assert yard.warnings()["record_id_reused"] == 4


@pytest.mark.parametrize(
    ("week", "correction"),
    [
        (5, "A,2020-02-10 10:00,102"),
        (5, "A,2020-02-11 16:00,150"),
        (5, "B,2020-02-10 10:00,150"),
        (3, "A,2020-01-27 11:00,150"),
    ],
    ids=["code", "time", "car", "first of the export"],
)
def test_a_correction_with_no_id_is_a_warning_until_the_period_is_replaced(yard, week, correction):
    yard.drop("uncouplings/1.csv", *weekly(range(8)))
    yard.drop("uncouplings/2.csv", *weekly(set(range(3, 10)) - {week}), correction)
    assert yard.load().counts("uncouplings")[1] == 11
    assert found(yard) == {"near_twins": 1}
    yard.settings["sources"] = REPLACING
    assert yard.load().counts("uncouplings") == (15, 10, 4, 1, 0)


def test_an_export_made_again_with_other_times_or_ids_is_a_warning(yard):
    # A spreadsheet dropped the seconds from one log, and a new system renumbered the other.
    rows = weekly(range(12))
    yard.drop("uncouplings/1.csv", *(row.replace("10:00", "10:00:37") for row in rows))
    yard.drop("uncouplings/2.csv", *rows)
    for name in "12":
        repairs = (f"A,depot,2020-{month:02}-01,,{name}-{month}" for month in range(1, 13))
        yard.drop(f"repairs/{name}.csv", *repairs, header=HEADERS["repairs"] + ",record_id")
    assert found(yard.load()) == found(yard, "repairs") == {"near_twins": 12}


def test_ids_that_are_padded_blank_or_used_again_lose_and_double_nothing(yard):
    first = ["A,2019-01-05,150,007", "B,2019-01-05,150,1", "C,2019-01-05,150,б/н"]
    later = ["A,2019-01-05,150,7", "B,2020-01-09,403,1", "C,2019-06-09,150,б/н"]
    lettered = ["D,2020-01-01,150,1001 A", "D,2020-01-02,150,1001 B"]
    yard.drop("uncouplings/1.csv", *first, header=WITH_ID)
    yard.drop("uncouplings/2.csv", *later, *lettered, header=WITH_ID)
    lines = ["A,depot,2020-03-01,,W1,100", "A,depot,2020-03-01,,W1,250"]
    lines += ["B,depot,2020-03-01,,W2,", "B,depot,2020-03-05,,W2,"]
    yard.drop("repairs/1.csv", *lines, header=HEADERS["repairs"] + ",record_id,cost")
    assert yard.load().counts("uncouplings") == (8, 7, 1, 0, 0)
    assert yard.warnings() == {"record_id_reused": 1, "record_id_repeated": 2}


def test_an_order_of_the_same_day_in_a_later_file_is_a_warning_unless_plainly_a_correction(yard):
    others = [f"{car},current_2,2020-03-01,2020-03-03" for car in "BCD"]
    yard.drop("uncouplings/1.csv", "A,2020-03-01,150")
    yard.drop("repairs/1.csv", "A,current_2,2020-03-01,2020-03-21", *others)
    yard.drop("repairs/2.csv", "A,current_2,2020-03-01,2020-03-22", *others)
    yard.drop("repairs/3.csv", "A,current_2,2020-03-01,2020-03-02")
    warned = yard.load().table("data_quality").filter(severity="warning")
    assert warned.select("check", "detail").rows() == [
        ("taken_as_correction", "inbox/repairs/3.csv (such as A on 2020-03-01)")
    ]


def test_a_retirement_dated_by_month_or_year_keeps_the_failure_that_caused_it(yard):
    retired = {"A": "02.2020", "B": "2020", "C": "2020-03-01", "D": "2020-03-10"}
    failed = {"A": "02-28", "B": "11-01", "C": "03-31", "D": "03-11"}
    cars = (f"{car},2010-01-01,{on}" for car, on in retired.items())
    yard.drop("cars/register.csv", *cars, header="car_id,built_on,retired_on")
    rows = (f"{car},2020-{on},150" for car, on in failed.items())
    yard.drop("uncouplings/1.csv", *rows, "A,2020-03-01,150")
    failures = yard.load().fleet("2020-12-31").failures.collect()
    assert [f"{at:%m-%d}" for at in failures["failed_at"]] == ["02-28", "11-01", "03-31"]


def test_logs_of_two_depots_are_no_corrections_of_each_other(yard):
    yard.drop("uncouplings/east.csv", *weekly(range(0, 30, 2)))
    yard.drop("uncouplings/west.csv", *weekly(range(1, 30, 2)))
    assert found(yard.load()) == {}
    yard.settings["sources"] = REPLACING
    assert yard.load().warnings()["mostly_replaced"] == 14


def test_a_deleted_record_goes_and_can_come_back(yard):
    yard.settings["sources"] = REPLACING
    yard.drop("uncouplings/1.csv", *weekly(range(4)))
    yard.drop("uncouplings/2.csv", *weekly([1, 3]))
    assert yard.load().counts("uncouplings") == (6, 3, 2, 1, 0)
    yard.drop("uncouplings/3.csv", *weekly([2]))
    assert yard.load().counts("uncouplings") == (7, 4, 3, 0, 0)


def test_a_mistyped_year_does_not_replace_the_months_between(yard):
    yard.settings["sources"] = REPLACING
    yard.drop("uncouplings/1.csv", *weekly(range(20)))
    yard.drop("uncouplings/2.csv", "B,2019-06-01,150", *weekly(range(18, 24)))
    assert yard.load().counts("uncouplings") == (27, 25, 2, 0, 0)
    assert yard.warnings()["period_narrowed"] == 1


def test_a_long_repair_carried_over_does_not_replace_the_month_before(yard):
    yard.settings["sources"] = REPLACING
    january = ["A,depot,2020-01-20,", "B,current_2,2020-01-25,2020-01-26"]
    yard.drop("repairs/1.csv", *january)
    yard.drop("repairs/2.csv", january[0] + "2020-02-10", "C,current_2,2020-02-15,2020-02-16")
    assert yard.load().column("repairs", "car_id") == ["A", "B", "C"]


def test_a_combined_export_replaces_the_repairs_of_its_own_uncouplings(yard):
    yard.settings["sources"] = REPLACING
    header = COMBINED + ",started_at"
    waited = "A,2020-01-30,150,current_2,2020-02-09,2020-02-08"
    first, deleted, last = (
        f"{car},2020-02-{day},150,current_2,2020-02-{day},2020-02-{day}"
        for car, day in {"B": "02", "C": "10", "D": "20"}.items()
    )
    yard.drop("uncouplings/1.csv", waited, deleted, header=header)
    yard.drop("uncouplings/2.csv", first, last, header=header)
    assert yard.load().column("repairs", "car_id") == ["A", "B", "D"]


def test_a_repair_in_a_combined_export_and_in_a_log_counts_once(yard):
    closed = "10:00,150,current_2,2020-03-04 12:00"
    twice = ["10:00,150,current_2,2020-03-04", "15:00,403,current_2,2020-03-04"]
    cases = {
        "later_start": ([closed], "current_2,2020-03-02 08:00,2020-03-04 12:00", 1),
        "by_day": ([closed], "current_2,2020-03-01,2020-03-04", 1),
        "other_kind": ([closed], "depot,2020-03-02 08:00,2020-03-04 12:00", 1),
        "open_in_export": (["10:00,150,current_2,"], "current_2,2020-03-03,2020-03-04", 1),
        "open_in_log": ([closed], "current_2,2020-03-02 08:00,", 1),
        "two_faults": (twice, "current_2,2020-03-02,2020-03-04", 1),
        "next_repair": ([closed], "current_2,2020-03-06,2020-03-07", 2),
        "planned_too": ([closed], "depot,2020-03-03,2020-03-20", 2),
    }
    yard.drop("cars/more.csv", *cases, header="car_id")
    exported = [f"{car},2020-03-01 {row}" for car, (rows, _, _) in cases.items() for row in rows]
    yard.drop("uncouplings/1.csv", *exported, header=COMBINED)
    yard.drop("repairs/1.csv", *(f"{car},{logged}" for car, (_, logged, _) in cases.items()))
    repairs = yard.load().records("repairs")
    for car, (_, logged, count) in cases.items():
        rows = repairs.filter(car_id=car)
        assert rows.height == rows["released_at"].count() == count, car
        assert datetime.fromisoformat(logged.split(",")[1]) in rows["started_at"], car
    assert yard.counts("repairs") == (17, 10, 0, 7, 0)


def test_an_uncoupling_in_a_combined_export_and_in_a_log_counts_once(yard):
    yard.drop("repairs/1.csv", "A,2020-03-01,150,current_2,2020-03-04", header=COMBINED)
    yard.drop("uncouplings/1.csv", "A,2020-03-01 10:00,150", "A,2020-04-01 10:00,150")
    assert yard.load().counts("uncouplings") == (3, 2, 0, 1, 0)


def test_rows_of_one_file_under_one_key(yard):
    cases = {
        "orders": ("order", ["01,2020-03-02,W1", "01,2020-03-02,W2"], 2, None),
        "one_id": ("record_id", ["01,2020-03-21,7", "01,2020-03-02,7"], 1, None),
        "labour": ("labour_hours", ["01,2020-03-21,60", "01,2020-03-02,2"], 2, None),
        "foreign": ("Auftrag", ["01 08:00,2020-03-21,W1", "01 08:00,2020-03-02,W2"], 2, None),
        "repeated": ("note", ["01,2020-03-21,x", "01,2020-03-21,x"], 1, None),
        "by_day": ("note", ["01,2020-03-21,", "01,2020-03-02,"], 2, "counted_as_two"),
        "timed": ("note", ["01 08:00,2020-03-21,", "01 08:00,2020-03-02,"], 1, "counted_as_one"),
        "open": ("note", ["01,2020-03-21,", "01,,"], 1, "counted_as_one"),
        "notes": ("note", ["01,2020-03-21,x", "01,2020-03-21,y"], 1, "counted_as_one"),
    }
    yard.drop("cars/more.csv", *cases, header="car_id")
    for car, (more, rows, _, _) in cases.items():
        lines = (f"{car},current_2,2020-03-{row}" for row in rows)
        path = yard.drop(f"repairs/{car}.csv", *lines, header=f"{HEADERS['repairs']},{more}")
        # A last line with no end is read as a block of its own.
        path.write_text(path.read_text().rstrip())
    released = yard.load().records("repairs").drop_nulls("released_at")["car_id"]
    assert dict(released.value_counts().rows()) == {car: case[2] for car, case in cases.items()}
    doubts = yard.snapshot.loading["findings"].select("example", "check").collect()
    assert dict(doubts.rows()) == {
        f"{car} on 2020-03-01": case[3] for car, case in cases.items() if case[3]
    }


def test_two_failures_whose_clock_is_not_read_both_count(yard):
    header = HEADERS["uncouplings"] + ",x,y"
    rows = ["A,2020-03-01,403,06:10,06:20", "A,2020-03-01,403,19:45,19:50"]
    yard.drop("uncouplings/1.csv", *rows, header=header)
    assert yard.load().fleet().failures.collect().height == 2


def test_a_shorter_register_erases_no_past_and_no_build_date(yard):
    yard.settings["overwritten_records"] = "drop"
    yard.drop("uncouplings/1.csv", "A,2020-03-01,150")
    yard.load().drop("cars/register.csv", *"BCD", header="car_id")
    assert yard.load().column("uncouplings", "car_id") == ["A"]
    assert yard.column("cars", "built_on") == [date(2010, 1, 1)] * 4
    assert yard.warnings() == {"omitted_cars": 1}


def test_a_dated_file_that_comes_late_takes_its_place(yard):
    yard.drop("repairs/02.04.2020.csv", "A,depot,2020-03-01,2020-04-01")
    yard.load().drop("repairs/31.03.2020.csv", "A,depot,2020-03-01,")
    assert yard.load().column("repairs", "released_at") == [datetime(2020, 4, 1)]
    assert yard.counts("repairs") == (2, 1, 0, 1, 0)


def test_an_unclear_order_is_a_warning_only_where_it_matters(yard):
    yard.drop("uncouplings/1.csv", "A,2020-03-01,150")
    yard.drop("repairs/old.csv", "A,depot,2020-03-01,2020-03-09")
    yard.drop("repairs/final.csv", "A,depot,2020-03-01,2020-03-05")
    yard.drop("repairs/planned.csv", "B,depot,2020-03-01,2020-03-05")
    assert yard.load().warnings() == {"order_unclear": 1}
    yard.drop("repairs/another.csv", "B,depot,2020-03-01,2020-03-06")
    yard.load()
    rebuild(yard.home, Settings())
    rows = yard.load().table("data_quality").filter(check="order_unclear")
    assert rows["detail"].item().startswith("inbox/repairs/old.csv over inbox/repairs/final.csv")


def test_a_record_remembers_when_it_was_first_loaded(yard):
    yard.drop("repairs/1.csv", "A,depot,2020-03-01,")
    yard.load().drop("repairs/2.csv", "A,depot,2020-03-01,2020-03-09", "B,depot,2020-03-02,")
    nights = [file.loaded_at for file in yard.load().snapshot.description.files[-2:]]
    assert yard.snapshot.with_first_load("repairs").collect()["first_loaded_at"].to_list() == nights
