"""Measurements go the way of every source. Counts are worked out by hand from the rows shown."""

from datetime import datetime

WIDE = "car_id,measured_at,flange_l,flange_r"
LONG = "car_id,measured_at,measure,position,value"


def test_readings_are_merged_held_counted_and_cut_at_the_runs_date(yard):
    flange = {"component": "wheelset", "limit": 24, "columns": "flange_*"}
    yard.settings["measures"] = {"flange": flange}
    rows = ("A,2020-02-01,29,28", "A,2020-03-05,27,26", "C,2020-02-01,30,", "B,2020-02-01,thin,31")
    yard.drop("measurements/1.csv", *rows, header=WIDE)
    yard.load()
    rows = ("flange,flange_r,28.5", "flange,flange_l,29", "heat,,40")
    yard.drop("measurements/2.csv", *(f"A,2020-02-01,{row}" for row in rows), header=LONG)
    assert yard.load().counts("measurements") == (10, 6, 1, 1, 2)
    assert sorted(yard.table("quarantine")["kind"]) == ["unknown_car", "unreadable"]

    day = datetime(2020, 2, 1)
    seen = yard.fleet("2020-03-04").source("measurements").collect()
    assert seen.select("car", "measured_at", "measure", "position", "value").rows() == [
        (0, day, "flange", "flange_l", 29),
        (0, day, "flange", "flange_r", 28.5),
        (0, day, "heat", None, 40),
        (1, day, "flange", "flange_r", 31),
    ]
    checks = yard.table("data_quality", "2020-03-04").filter(source="measurements")
    found = checks.select("check", "detail", "count").rows()
    assert {("undeclared_measure", "heat", 1), ("after_cutoff", "", 2)} <= set(found)
