from datetime import timedelta

import polars as pl
import pytest

from tests.transforms.reading.files.books import ods_of, xlsx


@pytest.mark.parametrize(
    ("header", "cell", "km"),
    [
        ("Пробег, тыс. км", "120,5", 120_500),
        ("Пробіг загальний (тис.км)", "120", 120_000),
        ("Odometer ('000 km)", "7", 7_000),
        ("mileage in thousands of km", "7", 7_000),
        ("odometer, 1,000 km", "7", 7_000),
        ("Odometer (miles)", "1000", 1_609.344),
        ("Пробег, т.км", "7", 7_000),
        ("odometer (10³ km)", "7", 7_000),
        ("Odometer (k miles)", "1", 1_609.344),
        ("Odometer (tūkst. km)", "7", 7_000),
        ("Odometer (bin km)", "7", 7_000),
        ("Пробег (км)", "7", 7),
    ],
)
def test_a_unit_in_the_header_scales_its_column(read, header, cell, km):
    assert read(f"car_id;date;{header}\n1;2020-01-01;{cell}\n", "mileage")["odometer_km"] == [km]


def test_a_header_that_the_settings_name_is_scaled_too(read):
    text = "car_id,date,Run (thousand km)\n1,2020-01-01,120.500\n"
    named = {"odometer_km": "Run (thousand km)"}
    assert read(text, "mileage", columns=named)["odometer_km"] == [120_500]


@pytest.mark.parametrize(
    ("title", "header", "warnings"),
    [
        ("Пробег вагонов, тыс. км", "Пробег", 1),
        ("Run in miles", "Odometer (km)", 0),
        ("Fleet report, Miles City", "Odometer", 0),
    ],
)
def test_a_unit_that_only_the_title_names_is_a_warning(read, title, header, warnings):
    mileage = read(f"{title}\ncar_id;date;{header}\n1;2020-01-01;7\n", "mileage")
    assert (mileage["odometer_km"], mileage.warned("names a unit")) == ([7], warnings)


def test_money_and_labour_have_units_too(read):
    text = "car_id;kind;start;Стоимость, тыс. руб.;Трудоёмкость, чел-мин\n1;depot;2020;12,5;90\n"
    assert read(text, "repairs").records.select("cost", "labour_hours").row(0) == (12_500, 1.5)


def test_a_length_of_time_is_read_as_hours(column):
    cells = ["6:30", "36:00:00", "1 day, 12:00:00", "PT6H30M", "6 ч 30 мин", "90 min", "6,5"]
    assert column("repairs", "labour_hours", cells)["labour_hours"] == [
        6.5,
        36,
        36,
        6.5,
        6.5,
        1.5,
        6.5,
    ]


def test_typed_lengths_of_time_are_hours(read, tmp_path):
    lengths = [timedelta(hours=hours) for hours in (0, 6.5, 36, 1686)]
    rows = [["car_id", "kind", "start", "labour_hours"], *([1, 1, 2020, at] for at in lengths)]
    pl.DataFrame(rows[1:], rows[0], orient="row").write_parquet(tmp_path / "typed")
    for content in (xlsx(rows), (tmp_path / "typed").read_bytes()):
        assert read(content, "repairs")["labour_hours"] == [0, 6.5, 36, 1686]


def test_an_ods_holds_lengths_of_time_too(read):
    def row(*texts, last=""):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, texts))}{last}</table:table-row>"

    length = '<table:table-cell office:value-type="time" office:time-value="PT36H30M00S"/>'
    rows = row("car_id", "kind", "start", "labour_hours") + row(1, 1, 2020, last=length)
    assert read(ods_of(rows), "repairs")["labour_hours"] == [36.5]
