from datetime import date, datetime, time

import polars as pl
import pytest

HEADER = "Вагон;Дата отцепки;Время отцепки;Код неисправности\n"


@pytest.mark.parametrize(
    ("day", "clock", "expected"),
    [
        ("01.03.2021", "9:15", "2021-03-01 09:15"),
        ("01.03.2021 00:00:00", "23-05-07", "2021-03-01 23:05:07"),
        ("2021-03-01", "12:30 AM", "2021-03-01 00:30"),
        ("2021-03-01", "", "2021-03-01"),
        ("2021-03-01 08:00", "08:00", "2021-03-01 08:00"),
        ("03.2021", "08:00", "2021-03-01"),
    ],
)
def test_a_time_in_its_own_column_joins_its_date(read, day, clock, expected):
    log = read(f"{HEADER}1;{day};{clock};102\n", "uncouplings")
    assert log["uncoupled_at"] == [datetime.fromisoformat(expected)]
    assert not log.warnings


def test_a_time_that_cannot_be_read_leaves_the_date_with_a_warning(read):
    log = read(f"{HEADER}1;01.03.2021;25:00;102\n", "uncouplings")
    assert log["uncoupled_at"] == [datetime(2021, 3, 1)]
    assert log.warned("time of day") == 1


@pytest.mark.parametrize("writer", ["write_excel", "write_parquet"])
def test_typed_times_join_their_dates(read, tmp_path, writer):
    clocks = [time(0, 0), time(17, 45, 30)]
    rows = {"car_id": "1", "fault": "102", "failure date": date(2021, 3, 1), "failure time": clocks}
    getattr(pl.DataFrame(rows), writer)(tmp_path / "typed")
    log = read(next(tmp_path.glob("typed*")).read_bytes(), "uncouplings")
    assert log["uncoupled_at"] == [datetime.combine(date(2021, 3, 1), at) for at in clocks]
    assert not log.warnings


def test_a_repairs_length_is_not_its_time_of_day(read):
    text = "car_id,repair_kind,repair date,repair time\n1,depot,2021-03-01,05:30\n"
    log = read(text, "repairs", columns={"started_at": "repair date"})
    assert log["started_at"] == [datetime(2021, 3, 1)]


@pytest.mark.parametrize(
    ("header", "row", "settings"),
    [
        ("Event Date,Time", "2024-03-01,06:10", {"uncoupled_at": "Event Date"}),
        ("uncoupled_at,Event Time", "2024-03-01,6:10 AM", {}),
        ("Uhrzeit,uncoupled_at", "06:10:00,01.03.2024", {}),
        ("uncoupled_at,", "2024-03-01,06:10", {}),
        ("uncoupled_at,TIME", "2024-03-01,0610", {}),
        ("uncoupled_at,x,when", "2024-03-01,,0.2569444444", {"uncoupled_at_time": "when"}),
    ],
)
def test_a_time_of_day_is_known_by_its_header_place_and_cells(read, header, row, settings):
    log = read(f"{header},car_id,fault\n{row},1,102\n", "uncouplings", columns=settings)
    assert log["uncoupled_at"] == [datetime(2024, 3, 1, 6, 10)]
    assert not log.warnings


@pytest.mark.parametrize(
    ("header", "cells", "warned"),
    [("Delay time", "00:45", 0), ("when", "06:10", 1), ("reported,time", "2024-03-04,06:10", 0)],
)
def test_what_may_be_no_time_of_this_event_is_not_joined(read, header, cells, warned):
    log = read(f"car_id,fault,uncoupled_at,{header}\n1,102,2024-03-01,{cells}\n", "uncouplings")
    assert log["uncoupled_at"] == [datetime(2024, 3, 1)]
    assert log.warned("uncoupled_at_time") == warned


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start,Time,end,Time", "2024-03-01,06:10,2024-03-02,17:00"),
        ("start,end,End time,Start time", "2024-03-01,2024-03-02,17:00,06:10"),
    ],
)
def test_a_start_and_an_end_each_get_their_own_time(read, header, row):
    log = read(f"car_id,kind,{header}\n1,depot,{row}\n", "repairs")
    assert log.records.row(0)[2:4] == (datetime(2024, 3, 1, 6, 10), datetime(2024, 3, 2, 17))
