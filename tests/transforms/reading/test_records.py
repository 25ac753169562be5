from datetime import datetime

import polars as pl
import pytest
from pydantic import ValidationError

from tests.transforms.reading.reading import read_sources
from transforms.options.reading import ReadingOptions
from transforms.reading import fingerprint
from warehouse.contracts import SOURCES, UserError

REPAIRS = "car_id,repair_kind,started_at,released_at\n"
COMBINED = """NOM_VAG,DATE_POST,DATNRP,NEIS1,KOD_VRAB,DATE_NACH_REM,DATRP
1,2000,01.03.2020,102,4,02.03.2020,03.03.2020
2,2001,05.03.2020,150,4,,
3,2002,,,1,06.03.2020,
4,2003,,,,,
5,,07.03.2020,102,4,,08.03.2020
6,,,,,,
"""


@pytest.mark.parametrize(
    ("source", "text", "reason"),
    [
        ("repairs", REPAIRS + "1,depot,2020-03-02,2020-03-01", "released_at is before started_at"),
        ("repairs", REPAIRS + ",depot,2020-03-02,", "car_id is missing"),
        ("cars", "car_id,built_on,retired_on\n1,2000,1999", "retired_on is before built_on"),
        (
            "states",
            "car_id,state,start,end\n1,idle,2020-02-02,2020-02-01",
            "ended_at is before started_at",
        ),
        ("mileage", "car_id,date,mileage\n1,2020-01-01,-5", "odometer_km is negative"),
        ("links", "from,to,km\nA,A,5", "the link joins a station to itself"),
        ("repairs", REPAIRS + "1,depot,2020-02-02,2020-02-30", "released_at is not a date"),
    ],
)
def test_a_record_that_contradicts_itself_is_rejected_as_written(read, source, text, reason):
    assert read(text, source).rejected.rows() == [(2, reason, text.splitlines()[1])]


@pytest.mark.parametrize(
    ("source", "text", "warning"),
    [
        ("repairs", "car,kind,start,cost\n1,depot,2020,-25", "cost is negative"),
        ("repairs", 'car,kind,start,cost\n1,depot,2020,"234,50-"', "cost is negative"),
        ("repairs", "car,kind,start,depot_code\n1,depot,2020,#REF!", "depot_code was spoilt"),
        ("repairs", REPAIRS + "1,depot,2020-02-02,в ремонте", "released_at is words"),
        ("uncouplings", "car,uncoupled,fault,fault_code_2\n1,2020,1,#N/A", "fault_code_2 is not"),
        ("cars", "car,built,last_overhaul_on\n1,2000,1990-01-01", "last_overhaul_on is before"),
        ("stations", "station_code,latitude\n1,95", "latitude is above 90"),
        ("stations", "station_code,candidate\n1,perhaps", "candidate is not yes or no"),
        ("depots", "depot_code,crews\n1,2.5", "crews is not a whole number"),
    ],
)
def test_a_bad_optional_cell_is_blanked_and_reported_and_its_record_kept(
    read, source, text, warning
):
    kept = read(text + "\n", source)
    assert (kept[warning.split()[0]], kept.warned(warning)) == ([None], 1)


def test_a_release_with_no_clock_on_the_day_of_the_start_is_no_contradiction(read):
    repairs = read(REPAIRS + "1,depot,2020-03-02 14:00,2020-03-02\n", "repairs")
    assert repairs["released_at"] == [datetime(2020, 3, 2, 14)]
    assert repairs.warned("read as equal") == 1


@pytest.mark.parametrize(
    ("source", "text", "record"),
    [
        (
            "states",
            "Вагон;Состояние;Начало\n1;Отстой;01.02.2020",
            ("1", "storage", datetime(2020, 2, 1), None),
        ),
        (
            "parts",
            "Артикул;Узел;Цена\n106.00;bogie;1 200,5\nИтого;;9",
            ("106.00", "bogie", None, None, None, None, 1200.5, None),
        ),
        ("stations", "Код;Назва;Кандидат\n010407;Кемь;так", ("010407", "Кемь", None, None, True)),
        ("depots", "Код депо;Бригады\n0012;3", ("0012", None, None, 3, None)),
    ],
)
def test_the_optional_sources_go_through_the_same_reader(read, source, text, record):
    assert read(text, source).records.drop("line").rows() == [record]


def test_each_row_of_a_combined_export_feeds_the_sources_that_it_holds(export):
    read = read_sources(export(COMBINED), "uncouplings")
    assert read["uncouplings"]["car_id"] == ["1", "2", "5"]
    assert read["repairs"]["car_id"] == ["1", "3", "5"]
    assert read["cars"]["car_id"] == ["1", "2", "3", "4"]
    assert read["repairs"]["started_at"][2] == datetime(2020, 3, 7)
    assert read["repairs"].warned("started at the uncoupling") == 1
    assert [list(each.reasons) for each in read.values()] == [[], [7], []]
    assert [each.chunks[0].derived for each in read.values()] == [True, False, True]


def test_a_combined_export_is_no_register_even_when_filed_as_one(read):
    assert read(COMBINED, "cars").chunks[0].derived
    assert not read(COMBINED, "cars", feeds=[]).chunks[0].derived


def test_with_no_start_column_an_open_repair_starts_at_its_uncoupling(export):
    text = "NOM_VAG,DATNRP,NEIS1,KOD_VRAB,DATRP\n1,01.03.2020,102,4,\n"
    repairs = read_sources(export(text), "repairs")["repairs"]
    assert repairs.records.row(0)[:4] == ("1", "current_2", datetime(2020, 3, 1), None)


def test_an_export_with_no_kind_feeds_repairs_once_the_settings_give_one(export):
    path = export("NOM_VAG,DATNRP,NEIS1,DATRP\n1,01.03.2020,102,02.03.2020\n")
    assert read_sources(path, "uncouplings")["uncouplings"].warned("feeds no repairs") == 1
    read = read_sources(path, "uncouplings", codes={"repair_kind": {"": "current_2"}})
    assert read["repairs"]["repair_kind"] == ["current_2"]


def test_stray_columns_feed_no_other_source(export):
    stray_kind = export("car_id,uncoupled_at,fault_code,repair_kind\n1,2020,102,4\n")
    assert list(read_sources(stray_kind, "uncouplings")) == ["uncouplings"]
    register = export("car_id,built_on,repair_kind,started_at\n1,2000,4,2020\n")
    assert list(read_sources(register, "cars")) == ["cars"]
    assert list(read_sources(register, "repairs")) == ["repairs"]
    assert list(read_sources(export(COMBINED), "repairs", feeds=[])) == ["repairs"]


def test_filters_take_a_header_or_a_column_and_a_value_as_written_or_read(read):
    text = "car_id,KOD_VRAB,started_at,Owner\n1,4,2020,1.0\n2,3,2020,1\n3,4,never,2\n"
    assert read(text, "repairs", keep_rows={"owner": [1]})["car_id"] == ["1", "2"]
    repairs = read(text, "repairs", keep_rows={"repair_kind": "current_2"}, skip_rows={"Owner": 2})
    assert repairs["car_id"] == ["1"]
    assert repairs.passed_over == {"filtered": 2}
    with pytest.raises(UserError, match='no column for the filter on "road"'):
        read(text, "repairs", skip_rows={"road": [1]})


def test_the_text_of_any_record_is_at_hand(read):
    (chunk,) = read("Cars\r\ncar_id;built_on\r\n1;2000\r\n 2 ;01.02.2001\r\n").chunks
    assert chunk.as_written(pl.Series([4])).to_list() == [" 2 ;01.02.2001"]


def test_the_fingerprint_follows_only_what_changes_a_sources_reading():
    def of(**settings):
        return fingerprint(SOURCES["repairs"], ReadingOptions(**settings))

    assert of() == of(sources={"cars": {"sheet": "A"}, "repairs": {"path": "elsewhere"}})
    changed = [
        of(repair_kinds={"7": "depot"}),
        of(time_zone="UTC"),
        of(sources={"repairs": {"sheet": 2}}),
    ]
    assert len({of(), *changed}) == 4


@pytest.mark.parametrize(
    ("settings", "mend"),
    [
        ({"sources": {"repair": {}}}, "Write repairs"),
        ({"sources": {"repairs": {"columns": {"start_at": "x"}}}}, "Write started_at"),
        ({"sources": {"repairs": {"codes": {"repair_kind": {"1": "depo"}}}}}, "Write depot"),
        ({"sources": {"cars": {"encoding": "ansi-1251"}}}, "windows-1251"),
        ({"time_zone": "Europe/Moskow"}, "Europe/Moscow"),
    ],
)
def test_a_mistaken_setting_suggests_its_mend(settings, mend):
    with pytest.raises(ValidationError, match=mend):
        ReadingOptions(**settings)


def test_a_real_export_with_local_codes_is_read_by_settings_alone(shared):
    path = shared / "data" / "pgk" / "tr_rems.parquet"
    read = read_sources(
        path,
        "uncouplings",
        columns={"uncoupled_at": "rem_month", "started_at": "rem_month"},
        date_precision="month",
        keep_rows={"kod_vrab": [3]},
        codes={"repair_kind": {"3": "current_2"}, "fault_code_2": {"98": ""}},
    )
    raw = pl.read_parquet(path).filter(kod_vrab=3)
    assert read["repairs"]["car_id"] == raw["wagnum"].cast(pl.String).to_list()
    assert read["uncouplings"]["fault_code"] == raw["neis1_kod"].cast(pl.String).to_list()
    assert "98" not in read["uncouplings"]["fault_code_2"]
    assert set(read["repairs"]["precision"]) == {"month"}
