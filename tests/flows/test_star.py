"""The published folder as BI tools see it, after real runs on a fleet with awkward ids."""

from datetime import date

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from flows.home import Home
from flows.nightly import run_nightly
from flows.pipeline import directly
from transforms.capacity import SITE_TABLES
from transforms.catalogue import TABLES
from wagonlife.demo import simulate
from warehouse.contracts import AS_OF, ContractError

PAST, NEWEST = date(2025, 11, 30), date(2025, 12, 31)
PUBLISHED = [table for table in TABLES.values() if table.published]
SETTINGS = """
history_starts = 2023-01-01
families = ["weibull"]
horizons_days = [30]

[components.wheelset]
codes = ["102-118", "130-148"]
renewed_by = ["depot", "overhaul"]
safety_critical = true
failure_cost = 900
replacement_cost = 100

[fitting]
bootstrap_spells = 0
"""


def skipping(*skipped):
    return lambda name, *rest: None if name in skipped else directly(name, *rest)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Two cars, two depots and two stations differ only in case, and one of each is not listed."""
    home = Home(tmp_path_factory.mktemp("star"))
    frames = simulate(200, 3, 1).frames
    respelt = {
        "car_id": frames["cars"].filter(pl.col("retired_on").is_null())["car_id"][:2],
        "depot_code": frames["depots"]["depot_code"][:2],
        "station_code": frames["uncouplings"]["station_code"]
        .tail(20)
        .drop_nulls()
        .unique()
        .sort()[:2],
    }
    for source, rows in frames.items():
        for key, codes in respelt.items():
            rows = rows.with_columns(pl.col(f"^.*{key}$").replace(codes, ["X1", "x1"]))
        if source in ("depots", "stations"):
            rows = rows.head(-1)
        (home.inbox / source).mkdir(parents=True)
        rows.drop("precision", strict=False).write_parquet(home.inbox / source / "all.parquet")
    home.settings_file.write_text(SETTINGS)
    for day in (PAST, NEWEST):
        run_nightly(home, day, skipping("report"))
    return home


def files(home):
    found = sorted([*home.latest.glob("*.parquet"), *home.published.glob("history/*.parquet")])
    assert len(found) > 60
    return found


def test_every_column_named_like_a_key_declares_its_dimension():
    keys = {table.key[0]: table.name for table in PUBLISHED if table.name.startswith("dim_")}
    assert set(keys) == {"car_id", "cohort", "component", "depot_code", "station_code"}
    for table in (*PUBLISHED, *SITE_TABLES):
        for column in table.columns:
            assert column.references == keys.get(column.name), (table.name, column.name)


def test_every_reference_meets_one_row_as_power_bi_compares_keys(home):
    for table in PUBLISHED:
        if (file := home.latest / f"{table.name}.parquet").exists():
            for column, dimension in table.references.items():
                values = pq.read_table(file)[column].drop_null().to_pylist()
                keys = pq.read_table(home.latest / f"{dimension}.parquet")[column].to_pylist()
                assert len({key.rstrip().casefold() for key in keys}) == len(keys)
                assert set(values) <= set(keys), (table.name, column)


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("residual_resource", "car_id"),
        ("downtime_by_depot", "depot_code"),
        ("haul_trend", "station_code"),
    ],
)
def test_ids_that_differ_in_case_stay_apart(home, table, key):
    assert {"X1", "x1 (2)"} <= set(pl.read_parquet(home.latest / f"{table}.parquet")[key])


def test_ids_that_differ_in_case_get_a_warning(home):
    checks = pl.read_parquet(home.latest / "data_quality.parquet")
    warned = checks.filter(check="ids_differ_in_case", severity="warning", count=1)
    assert warned["detail"].to_list() == ["dim_cars", "dim_depots", "dim_stations"]


def test_four_libraries_read_every_table_alike(home):
    for file in files(home):
        arrow = pq.read_table(file)
        expected = [tuple(row.values()) for row in arrow.to_pylist()]
        by_polars, by_pandas = pl.read_parquet(file), pd.read_parquet(file)
        by_duckdb = duckdb.read_parquet(str(file))
        names = (by_polars.columns, list(by_pandas.columns), by_duckdb.columns)
        assert names == (arrow.column_names,) * 3
        assert by_polars.schema == by_duckdb.pl().schema
        assert by_polars.drop(AS_OF.name).schema == TABLES[file.stem].schema
        # pandas has NaN for null.
        pandas_rows = by_pandas.astype(object).where(by_pandas.notna(), None)
        assert list(pandas_rows.itertuples(index=False, name=None)) == expected, file
        assert by_polars.rows() == by_duckdb.fetchall() == expected, file


def test_descriptions_and_units_travel_in_every_file(home):
    for file in files(home):
        schema, table = pq.read_schema(file), TABLES[file.stem]
        assert schema.metadata[b"description"].decode() == table.row != ""
        for field, column in zip(schema, (AS_OF, *table.columns), strict=True):
            assert field.metadata[b"description"].decode() == column.meaning != ""
            assert field.metadata.get(b"unit", b"").decode() == (column.unit or "")
            assert field.metadata.get(b"references", b"").decode() == (column.references or "")


def test_no_table_that_grows_with_the_cars_accumulates():
    assert not [t.name for t in PUBLISHED if t.accumulates and "car_id" in t.schema]


def test_a_changed_rerun_replaces_its_dates_rows_in_the_histories(home):
    home.settings_file.write_text(SETTINGS.replace("[30]", "[20]"))
    run_nightly(home, PAST, skipping("report"))
    for history in home.published.glob("history/*.parquet"):
        dated = sorted(home.published.glob(f"2*/{history.name}"))
        assert pl.read_parquet(history).equals(pl.concat(map(pl.read_parquet, dated)))
    forecasts = pl.read_parquet(home.published / "history" / "availability_forecast.parquet")
    assert set(forecasts.select("as_of", "horizon_days").rows()) == {(PAST, 20), (NEWEST, 30)}


def test_a_stray_reference_stops_the_run_before_it_publishes(home):
    def losing_a_cohort(name, stage, *arguments):
        if name == "references":
            cohorts = arguments[0].staging / "dim_cohorts.parquet"
            pq.write_table(pq.read_table(cohorts).slice(1), cohorts)
        return directly(name, stage, *arguments)

    with pytest.raises(ContractError, match="which dim_cohorts lacks"):
        run_nightly(home, date(2025, 6, 30), losing_a_cohort)
    assert not (home.published / "2025-06-30").exists()
