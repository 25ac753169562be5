"""Measurements go the way of every source. Counts are worked out by hand from the rows shown."""

from datetime import datetime

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from tests.flows.loading.homes import Yard
from warehouse.store.snapshots import layout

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


def test_wide_files_give_the_records_of_their_long_twins(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "ROWS_PER_PIECE", 60)
    random, flange = np.random.default_rng(0), {"component": "wheelset", "limit": 24}
    settings = {"measures": {"flange": flange | {"columns": "f_*"}, "heat": flange}}
    settings["sources"] = {"measurements": {"replaces_period": True}}
    wide, long = (Yard(tmp_path / name, **settings).stocked() for name in ("wide", "long"))
    # Rows repeat within files and between them, cells are blank, and car C is registered late.
    for file, headers in enumerate(
        [("f_r", "f_l"), ("heat", "f_l", "f_x"), ("f_r",), ("f_r", "f_l")]
    ):
        days = random.integers(1 + 4 * file, 13 + 4 * file, 30)
        keys = [f"{random.choice(list('ABCD'))},2020-02-{day:02}" for day in days]
        cells = random.choice(["", "28", "29"], (len(keys), len(headers)))
        rows = [",".join([key, *own]) for key, own in zip(keys, cells, strict=True)]
        readings = [
            f"{key},heat,,{cell}" if header == "heat" else f"{key},flange,{header},{cell}"
            for key, own in zip(keys, cells, strict=True)
            for header, cell in zip(headers, own, strict=True)
            if cell
        ]
        name = f"measurements/{file}.csv"
        long.drop(name, *readings, header=LONG)
        if file == 2:
            wide.drop(name, *readings, header=LONG)
        else:
            wide.drop(name, *rows, header=",".join(["car_id,measured_at", *headers]))
        if file == 3:
            for yard in (wide, long):
                yard.drop("cars/later.csv", "C,2012-01-01")
        if file >= 2:
            assert wide.load().counts("measurements") == long.load().counts("measurements")
            assert min(wide.counts("measurements")) > 0
            assert wide.snapshot.fingerprint == long.snapshot.fingerprint
            in_order = long.records("measurements").sort(
                pl.col("car_id", "measured_at", "measure", "position")
            )
            assert_frame_equal(wide.records("measurements"), in_order)
