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
