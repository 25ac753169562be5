from datetime import date, datetime

import pytest

from warehouse.contracts import UserError

SPELLINGS = {
    "2022-09-20T23:36:00.000": datetime(2022, 9, 20, 23, 36),
    "2022-09-20 23:36:00.25": datetime(2022, 9, 20, 23, 36, 0, 250_000),
    "10.10.2022 16:46:02": datetime(2022, 10, 10, 16, 46, 2),
    "29.11.2022": datetime(2022, 11, 29),
    "1.2.2022 7:05": datetime(2022, 2, 1, 7, 5),
    "28.09.15 05-31": datetime(2015, 9, 28, 5, 31),
    "28.09.65": datetime(1965, 9, 28),
    "01  Мая  1983 г.": datetime(1983, 5, 1),
    "09 Сентября2016 г.": datetime(2016, 9, 9),
    "3 жовтня 2021 р.": datetime(2021, 10, 3),
    "05-MAR-21": datetime(2021, 3, 5),
    "March 5, 2021 12:30 AM": datetime(2021, 3, 5, 0, 30),
    "20210305": datetime(2021, 3, 5),
    "2021/03/05": datetime(2021, 3, 5),
    "31.12.2020 24:00": datetime(2021, 1, 1),
    # Excel counts 1 January 2000 as day 36526.
    "36526": datetime(2000, 1, 1),
    "36526,75": datetime(2000, 1, 1, 18),
}


def test_every_spelling_is_read_even_within_one_column(column):
    read = column("uncouplings", "uncoupled_at", SPELLINGS)
    assert read["uncoupled_at"] == list(SPELLINGS.values())
    assert set(read["precision"]) == {"exact"}


def test_a_year_or_month_alone_keeps_its_precision(column):
    read = column("cars", "built_on", ["1983", "1983.0", "05.1983", "1983-05", "Май 1983"])
    assert read["built_on"] == [date(1983, 1, 1)] * 2 + [date(1983, 5, 1)] * 3
    assert read["precision"] == ["year"] * 2 + ["month"] * 3


def test_a_declared_precision_coarsens_but_never_refines(column):
    read = column("uncouplings", "uncoupled_at", ["2022-08-17", "2021"], date_precision="month")
    assert read["uncoupled_at"] == [datetime(2022, 8, 1), datetime(2021, 1, 1)]
    assert read["precision"] == ["month", "year"]


def test_a_month_alone_invents_no_repair_time(column):
    read = column("repairs", "released_at", ["02.2020"])
    assert read["released_at"] == [None]
    assert read.warned("not logged") == 1


def test_a_year_alone_in_another_column_is_its_middle(column):
    read = column("cars", "last_overhaul_on", ["2019"])
    assert read["last_overhaul_on"] == [date(2019, 7, 2)]
    assert read.warned("middle") == 1


@pytest.mark.parametrize(
    "cell",
    ["30.02.2020", "2020-13-01", "01.01.2020 25:00", "0020-01-01", "15-09-28", "soon 2020",
     "2020-01-01 10:00:00 maybe", "123", "٢٠٢٠-٠١-٠١", "2020 10:30"],
)  # fmt: skip
def test_what_is_no_date_is_never_taken_for_one(column, cell):
    read = column("cars", "retired_on", [cell])
    assert (read["retired_on"], read.warned("retired_on is not a date")) == ([None], 1)


def test_placeholders_mean_no_date_and_are_counted(column):
    cells = ["01.01.1900", "9999-12-31", "00.00.0000", "0001-01-01T00:00:00"]
    read = column("repairs", "released_at", cells)
    assert read["released_at"] == [None] * 4
    assert read.warned("placeholder") == 4


def test_offsets_are_converted_to_the_railways_zone(column):
    cells = [
        "2021-01-10T22:30:00Z",
        "2021-07-10T22:30:00.5-01:30",
        "2021-07-10 10:00+05",
        "2021-07-10",
    ]
    read = column("uncouplings", "uncoupled_at", cells, {"time_zone": "Europe/Kyiv"})
    # Kyiv is two hours ahead of UTC in winter and three in summer.
    assert read["uncoupled_at"] == [
        datetime(2021, 1, 11, 0, 30),
        datetime(2021, 7, 11, 3, 0, 0, 500_000),
        datetime(2021, 7, 10, 8),
        datetime(2021, 7, 10),
    ]


def test_with_no_zone_an_offset_time_keeps_its_clock_and_warns(column):
    read = column("uncouplings", "uncoupled_at", ["2021-01-10T22:30:00+03:00"])
    assert read["uncoupled_at"] == [datetime(2021, 1, 10, 22, 30)]
    assert read.warned("time_zone") == 1


@pytest.mark.parametrize(("telling", "month"), [("25/12/2020", 2), ("12/25/2020", 1)])
def test_the_last_date_of_a_long_column_decides_the_order(column, small_blocks, telling, month):
    read = column("cars", "built_on", ["01/02/2020"] * 12 + [telling])
    assert read["built_on"] == [date(2020, month, 3 - month)] * 12 + [date(2020, 12, 25)]


def test_a_slashed_column_that_cannot_decide_asks(column):
    cells = ["01/02/2020", "03/04/2020"]
    with pytest.raises(UserError, match=r'(?s)"01/02/2020".*\[sources.cars\] date_order'):
        column("cars", "built_on", cells)
    assert column("cars", "built_on", cells, date_order="month_first")["built_on"][0].month == 1


def test_a_column_with_both_orders_asks_but_one_slip_costs_only_itself(column):
    with pytest.raises(UserError, match="day first and with the month first"):
        column("cars", "built_on", ["25/12/2020", "12/25/2020", "01/02/2020"])
    read = column("cars", "built_on", ["25/12/2020"] * 30 + ["12/25/2020", "01/02/2020"])
    assert (read["built_on"][30], read.warned("built_on is not a date")) == (None, 1)
    assert read["built_on"][-1] == date(2020, 2, 1)


def test_another_column_speaks_for_one_that_cannot_decide(read):
    cars = read("car_id,built_on,retired_on\n1,12/25/2001,01/02/2020\n")
    assert cars["retired_on"] == [date(2020, 1, 2)]


def test_dotted_dates_are_day_first_until_the_column_shows_otherwise(column):
    assert column("cars", "built_on", ["01.02.2020"])["built_on"] == [date(2020, 2, 1)]
    assert column("cars", "built_on", ["01.02.2020", "12.25.2020"])["built_on"][0] == date(
        2020, 1, 2
    )


def test_dotted_dates_already_read_the_wrong_way_stop_the_file(column, small_blocks):
    with pytest.raises(UserError, match="date_order"):
        column("cars", "built_on", ["01.02.2020"] * 12 + ["12.25.2020"])


def test_a_stated_format_is_tried_before_the_known_ones(column):
    read = column("cars", "built_on", ["01022003", "2004-05-06"], date_format="%d%m%Y")
    assert read["built_on"] == [date(2003, 2, 1), date(2004, 5, 6)]
    with pytest.raises(UserError, match="date_format"):
        column("cars", "built_on", ["01022003"], date_format="%H")


def test_milliseconds_since_1970_are_times(column):
    # 19,783 and 10,227 whole days after 1970-01-01, the first with ten hours more.
    cells = ["1709287200000", "/Date(1709287200000)/", "883612800000"]
    expected = [datetime(2024, 3, 1, 10), datetime(2024, 3, 1, 10), datetime(1998, 1, 1)]
    assert column("uncouplings", "uncoupled_at", cells)["uncoupled_at"] == expected
