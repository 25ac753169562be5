"""Expected rows are worked out by hand from the few records in each test."""

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.fleets import build, make_fleet
from transforms.dimensions import BUILDERS
from transforms.dimensions.keys import with_distinct_keys

CARS = [
    {"car_id": "1", "built_on": "2013-01-01", "model": "A"},
    {"car_id": "2", "built_on": "2017-01-01", "model": "A"},
    {"car_id": "3", "built_on": "2010-01-01", "model": "B", "retired_on": "2020-06-01"},
    {"car_id": "4", "built_on": "2021-05-01", "model": "not built yet"},
]


def small_fleet(**sources):
    return make_fleet(
        cars=CARS, as_of="2020-12-31", history_starts="2020-01-01", cars_per_batch=2, **sources
    )


def test_cars_and_cohorts_as_of_the_date():
    built = build(small_fleet(), *BUILDERS)
    assert built["dim_cars"].select("car_id", "cohort", "in_fleet", "age_years").rows() == [
        ("1", "A", True, 8.0),
        ("2", "A", True, 4.0),
        ("3", "B", False, None),
    ]
    assert built["dim_cohorts"].drop("written_as").rows() == [
        ("A", False, 2, 2, 6.0),
        ("B", False, 0, 1, None),
        ("all", True, 2, 3, 6.0),
    ]


def test_a_cohort_that_only_a_past_forecast_names_has_a_row():
    fleet = small_fleet(cohort_by=[])
    fleet.tables["demand_backtest"] = pl.LazyFrame(
        {"made_on": None, "cohort": ["all", "Unknown", "Z"]}
    )
    assert build(fleet, *BUILDERS)["dim_cohorts"].select("cohort", "cars").rows() == [
        ("Unknown (2)", 0),
        ("Z", 0),
        ("all", 2),
        ("unknown", 2),
    ]


def test_components_come_from_the_settings_and_not_from_the_parts():
    fleet = small_fleet(
        components={"wheel": {"codes": [1, "5-7"]}, "brake": {"codes": [9]}},
        parts=[{"part_code": "P", "component": "roof"}],
    )
    components = build(fleet, *BUILDERS)["dim_components"]
    assert components.select("component", "is_total", "position", "fault_codes").rows() == [
        ("all", True, 0, None),
        ("brake", False, 2, "9"),
        ("wheel", False, 1, "1, 5-7"),
    ]


def test_places_that_only_other_records_name_have_rows():
    uncoupling = {"car_id": "1", "fault_code": "150"}
    fleet = small_fleet(
        stations=[{"station_code": "001", "name": "Aston"}],
        links=[{"from_station_code": "002", "to_station_code": "003", "length_km": 5}],
        depots=[{"depot_code": "D1", "station_code": "004"}],
        uncouplings=[
            uncoupling | {"uncoupled_at": "2020-03-01", "station_code": "005"},
            uncoupling | {"uncoupled_at": "2020-04-01", "station_code": None},
            uncoupling | {"uncoupled_at": "2021-03-01", "station_code": "after the date"},
        ],
        repairs=[
            {"car_id": "1", "repair_kind": "depot", "started_at": "2020-03-02", "depot_code": "D2"}
        ],
    )
    built = build(fleet, *BUILDERS)
    assert built["dim_stations"].select("label", "listed").rows() == [
        ("001 Aston", True),
        *((f"00{number}", False) for number in range(2, 6)),
    ]
    assert built["dim_depots"].select("depot_code", "listed").rows() == [
        ("D1", True),
        ("D2", False),
        ("unknown", False),
    ]


def distinct(keys):
    rows = with_distinct_keys(pl.LazyFrame({"id": keys}, schema={"id": pl.String}), "id")
    return dict(rows.select("written_as", "id").rows())


@pytest.mark.parametrize(
    "expected",
    [
        {"ab": "ab (3)", "AB": "AB", "Ab": "Ab (2)", "c": "c"},
        {"ВЧД": "ВЧД", "вчд": "вчд (2)"},
        {"x": "x", "x ": "x  (2)"},
        {"A": "A", "a": "a (2) (2)", "a (2)": "a (2)"},
    ],
)
def test_later_spellings_are_numbered(expected):
    assert distinct(list(expected)) == expected


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sets(st.lists(st.sampled_from(["a", "A", " ", " (2)"]), max_size=3).map("".join)))
@example({"a", "A", "a (2)", "A (2)"})
def test_keys_end_distinct_in_any_order_and_take_no_name_in_use(keys):
    renamed = distinct(sorted(keys))
    assert renamed == distinct(sorted(keys, reverse=True))
    assert len({key.rstrip().lower() for key in renamed.values()}) == len(keys)
    assert not {new for old, new in renamed.items() if new != old} & keys
