import tomllib
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest
from pydantic import ValidationError

from tests.transforms.reading.files.books import LEFT, UP, xlsx
from transforms.options import Options
from transforms.reading import fingerprint, read_file
from warehouse.contracts import SOURCES, UserError

FLANGE = {"component": "wheelset", "limit": 24, "columns": ["axl?_flange", "Гребень *"]}
MEASURES = {"measures": {"flange": FLANGE, "heat": {"component": "axle_box", "limit": 70}}}


@pytest.fixture
def measure(read):
    return lambda content, **section: read(content, "measurements", MEASURES, **section)


def readings(read):
    return read.records.select("line", "measure", "position", "value").rows()


def test_a_long_table_keeps_every_measure_and_spells_declared_ones_as_declared(measure):
    rows = ["FLANGE;1L;25,1 мм", "heat;;-5", "wedge;2;3", "flange;1R;"]
    read = measure(
        "car;date;parameter;position;value\n" + "".join(f"1;2024-03-01;{r}\n" for r in rows)
    )
    assert readings(read) == [
        (2, "flange", "1L", 25.1),
        (3, "heat", None, -5),
        (4, "wedge", "2", 3),
    ]
    assert read.reasons == {5: "value is missing"}


def test_each_filled_cell_of_a_wide_table_is_a_record_or_is_rejected(measure, small_blocks):
    read = measure(
        "car,date,time,AXL2_flange,axl1_flange,Heat,km since repair\n"
        "1,2024-03-01,06:10,28.5,29,41,1000\n"
        "2,2024-03-01,07:00,,worn,40,-1\n"
        "3,never,07:00,27,27,,\n"
        "4,2024-03-01,07:00,,,,\n"
        "Total,,,55.5,56,81,\n"
    )
    assert readings(read) == [
        (2, "flange", "AXL2_flange", 28.5),
        (2, "flange", "axl1_flange", 29),
        (2, "heat", None, 41),
        (3, "heat", None, 40),
    ]
    assert read["measured_at"][:3] == [datetime(2024, 3, 1, 6, 10)] * 3
    assert read["run_since_repair_km"] == [1000, 1000, 1000, None]
    assert read.rejected.rows() == [
        (3, '"axl1_flange" is not a number', "2,2024-03-01,07:00,,worn,40,-1"),
        *[(4, "measured_at is not a date", "3,never,07:00,27,27,,")] * 2,
    ]
    assert read.passed_over == {"no reading": 1, "totals": 1}


def test_positions_may_stand_under_a_merged_heading(measure):
    rows = [["Вагон", "Дата", "Гребень", LEFT], [UP, UP, "1Л", "1П"], [1, "01.03.2024", 28.125, 29]]
    assert readings(measure(xlsx(rows))) == [
        (3, "flange", "Гребень 1Л", 28.125),
        (3, "flange", "Гребень 1П", 29),
    ]


@pytest.mark.parametrize(("header", "cell"), [("measure,value", "heat,"), ("heat", "")])
def test_an_axle_and_a_side_together_are_the_position(measure, header, cell):
    read = measure(f"car,date,Axle,Side,{header}\n1,2024-03-01,3,L,{cell}40\n")
    assert readings(read) == [(2, "heat", "axle 3, side L", 40)]


def test_readings_that_only_an_unread_column_tells_apart_are_doubted(measure):
    text = "car,date,box,measure,value\n1,2024-03-01,A,heat,40\n1,2024-03-01,B,heat,45\n"
    assert measure(text).warned("only the last is used") == 1
    assert not measure(text, columns={"position": "box"}).warnings


def test_undeclared_columns_are_named_and_are_no_error(read, measure):
    text = "car,date,axl1_flange,axl1_rim\n1,2024-03-01,29,60.5\n"
    assert measure(text).warned("No measure is declared for axl1_rim,") == 1
    assert not measure(text, columns={"value": ""}).warnings
    unknown = read(text, "measurements")
    assert (readings(unknown), unknown.warned("for axl1_flange, axl1_rim,")) == ([], 1)


def test_a_header_of_two_measures_is_refused(read):
    options = {"measures": {"flange": FLANGE, "rim": FLANGE | {"columns": "axl*"}}}
    with pytest.raises(UserError, match="both flange and rim"):
        read("car,date,axl1_flange\n1,2024-03-01,29\n", "measurements", options)


def test_a_measure_is_of_a_component_and_its_limit_rereads_no_file():
    with pytest.raises(ValidationError, match='"wheel" is not a component'):
        Options(measures={"flange": FLANGE | {"component": "wheel"}})
    usual, limit, columns = (
        fingerprint(SOURCES["measurements"], Options(measures={"flange": FLANGE | change}))
        for change in ({}, {"limit": 25}, {"columns": "f*"})
    )
    assert usual == limit != columns


def test_a_real_wide_export_is_read_by_the_examples_settings(shared):
    settings = Path(__file__).parents[3] / "examples" / "pgk" / "wagonlife.toml"
    options = Options(
        **{
            k: v
            for k, v in tomllib.loads(settings.read_text()).items()
            if k in Options.model_fields
        }
    )
    path = shared / "data" / "pgk" / "kti_izm.parquet"
    (chunk,) = read_file(path, SOURCES["measurements"], options)
    raw = pl.read_parquet(path).unpivot(
        pl.selectors.ends_with("_flange"), index=["wagnum", "operation_date_dttm", "mileage_all"]
    )
    read = chunk.each_record.select(
        pl.col("car_id").cast(pl.Int64),
        pl.col("measured_at").dt.date(),
        "run_since_repair_km",
        "position",
        "value",
    )
    expected = raw.drop_nulls("value").rename(dict(zip(raw.columns, read.columns, strict=True)))
    assert read.sort(pl.all()).equals(expected.sort(pl.all()))
    assert not chunk.warnings
