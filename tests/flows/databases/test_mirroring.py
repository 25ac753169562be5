import shutil
from dataclasses import replace
from datetime import UTC, date, datetime

import polars as pl
import pytest

from flows.databases.mirroring import mirror
from flows.home import Home
from flows.monitoring.health import examine
from flows.nightly import run_nightly
from flows.settings import read_settings
from warehouse.contracts import Column, Table
from warehouse.publishing import Provenance, publish
from warehouse.publishing.parquet import write_table

SETTINGS = 'retries = 0\n[postgres]\nurl_variable = "FLEET_DB"\n'
CAR_ID = Column("car_id", "string", "The car.", references="dim_cars")
CARS = Table("dim_cars", "A car.", ("car_id",), (CAR_ID, Column("note", "string", "", None, True)))
RISK = Table(
    "risk",
    "A car's risk.",
    ("car_id",),
    (CAR_ID, Column("km", "float64", "Its run.", "km")),
    True,
    True,
)
MADE_FROM = Provenance(version="1", fingerprint="f", settings={}, input_files=[])


@pytest.fixture
def home(tmp_path):
    (tmp_path / "wagonlife.toml").write_text(SETTINGS)
    return Home(tmp_path)


def stage(home, day, cars, risk=RISK, notes=None, **more):
    """Publish a night's Parquet, in which each car has run as many km as the day's number."""
    as_of, staging = date(2025, 1, day), home.root / "staging"
    staging.mkdir()
    rows = pl.DataFrame({"car_id": list(cars), "note": notes, "km": day, **more})
    tables = [CARS, risk] if risk else [CARS]
    for table in tables:
        write_table(table, [table.conform(rows)], as_of, staging / f"{table.name}.parquet")
    left_out = {} if risk else {"risk": "needs mileage"}
    publish(staging, home.published, as_of, MADE_FROM, tables=tables, left_out=left_out)


def night(home, *arguments, **options):
    stage(home, *arguments, **options)
    mirror(home, read_settings(home))


def warnings(home):
    return [text for text in examine(home, datetime.now(UTC)).warnings if "PostgreSQL" in text]


def test_a_run_publishes_every_table_with_its_values_and_keys(postgres, published, tmp_path):
    home = Home(shutil.copytree(published.root, tmp_path / "home", symlinks=True))
    home.settings_file.write_text(home.settings_file.read_text() + SETTINGS.partition("\n")[2])

    def only_load(name, stage, *arguments):
        return stage(*arguments) if name == "load" else None

    # The second time, the rows are replaced under their foreign keys.
    for _ in range(2):
        run_nightly(home, call=only_load)
    assert not warnings(home)
    files = {file.stem: file for file in home.latest.glob("*.parquet")}
    files |= {f"history_{file.stem}": file for file in home.published.glob("history/*.parquet")}
    assert len(files) > 30
    with postgres.engine.connect() as connection:
        for name, file in files.items():
            found = connection.exec_driver_sql(f"SELECT * FROM wagonlife.{name}")
            expected = pl.read_parquet(file)
            assert list(found.keys()) == expected.columns
            assert set(map(tuple, found)) == set(expected.rows()), name
    keys = postgres(
        "SELECT pg_get_constraintdef(oid) FROM pg_constraint "
        "WHERE conrelid = 'wagonlife.car_risk'::regclass"
    )
    assert ("PRIMARY KEY (car_id, horizon_days)",) in keys
    assert ("FOREIGN KEY (car_id) REFERENCES wagonlife.dim_cars(car_id)",) in keys


def test_text_types_and_comments_arrive_as_they_are(postgres, home):
    notes = ["", None, "\\.", 'a,"b"\n\\.\n', "'); DROP TABLE x; --", "Вагон %s {0}", "a\0b"]
    night(home, 1, "ABCDEFG", notes=notes)
    found = postgres("SELECT note FROM wagonlife.dim_cars ORDER BY car_id")
    assert [note for (note,) in found] == [*notes[:-1], "a\ufffdb"]
    assert postgres(
        "SELECT obj_description(attrelid), col_description(attrelid, attnum), "
        "format_type(atttypid, NULL), attnotnull FROM pg_attribute "
        "WHERE attrelid = 'wagonlife.risk'::regclass AND attname = 'km'"
    ) == [("A car's risk.", "Its run. Unit: km.", "double precision", True)]


def test_views_survive_new_columns_new_keys_and_a_table_left_out(postgres, home):
    night(home, 1, "AB")
    postgres(
        "CREATE VIEW mine AS SELECT car_id, km FROM wagonlife.risk JOIN wagonlife.dim_cars "
        "USING (car_id) ORDER BY 1",
        "CREATE VIEW trend AS SELECT * FROM wagonlife.history_risk",
    )
    axle = Column("axle", "int64", "")
    wider = replace(RISK, columns=(CAR_ID, axle, RISK.columns[1]), key=("car_id", "axle"))
    night(home, 2, "BC", wider, axle=4)
    assert postgres("SELECT * FROM mine") == [("B", 2), ("C", 2)]
    assert postgres("SELECT count(*), count(axle) FROM wagonlife.history_risk") == [(4, 2)]
    night(home, 3, "D", None)
    assert postgres("SELECT * FROM mine") == []
    register = "SELECT row_count, left_out FROM wagonlife.wagonlife_tables WHERE name = 'risk'"
    assert postgres(register) == [(0, "needs mileage")]
    night(home, 4, "A")
    assert postgres("SELECT * FROM mine") == [("A", 4)]
    assert postgres("SELECT count(*) FROM trend") == [(5,)]
    assert (postgres(register), warnings(home)) == ([(1, None)], [])


def test_a_reader_never_waits_and_never_sees_half_a_night(postgres, home):
    from warehouse.postgres import publish_steps

    seen = "SELECT * FROM wagonlife.risk FULL JOIN wagonlife.dim_cars USING (as_of, car_id)"
    night(home, 1, "AB")
    before = postgres(seen)
    stage(home, 2, "C")
    with postgres.engine.connect() as writer, postgres.engine.connect() as report:
        report.execution_options(isolation_level="REPEATABLE READ").exec_driver_sql("SELECT 1")
        steps = publish_steps(writer.connection.driver_connection, "wagonlife", home.published, 400)
        during = [postgres("SET lock_timeout = 1000", seen) for _ in steps]
        assert report.exec_driver_sql(seen).all() == before
    assert len(during) > 5
    assert all(rows == before for rows in during)
    assert postgres(seen) == [(date(2025, 1, 2), "C", 2, None)]


def test_a_failure_keeps_last_night_and_shows_in_status_until_it_is_over(postgres, home):
    night(home, 1, "AB")
    postgres("ALTER TABLE wagonlife.risk ADD CONSTRAINT theirs CHECK (km < 2)")
    stage(home, 2, "C")
    assert "does not have the latest tables" in warnings(home)[0]
    mirror(home, read_settings(home))
    assert "theirs" in warnings(home)[0]
    assert postgres("SELECT car_id FROM wagonlife.dim_cars ORDER BY 1") == [("A",), ("B",)]
    postgres("ALTER TABLE wagonlife.risk DROP CONSTRAINT theirs")
    mirror(home, read_settings(home))
    assert (postgres("SELECT km FROM wagonlife.risk"), warnings(home)) == ([(2,)], [])


def test_someone_elses_table_is_never_emptied(postgres, home):
    home.settings_file.write_text(SETTINGS + 'schema_name = "public"')
    postgres("CREATE TABLE risk AS SELECT 7 AS theirs")
    night(home, 1, "AB")
    assert "public.risk, which wagonlife did not make" in warnings(home)[0]
    assert postgres("SELECT * FROM risk") == [(7,)]
