import subprocess
import sys
from datetime import datetime
from pathlib import Path

import duckdb
import pytest

from warehouse.contracts import UserError
from warehouse.store import open_snapshot, open_warehouse, schema, take_snapshot

COLUMNS = (
    "SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns() "
    "WHERE NOT internal ORDER BY table_name, column_name"
)


@pytest.fixture
def format_1(tmp_path):
    path = tmp_path / "warehouse.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    return path


def opened(path):
    return open_warehouse(path, path.with_name("spill"), memory_mb=300)


def ask(path, query):
    with duckdb.connect(path) as connection:
        return connection.execute(query).fetchall()


def test_a_warehouse_of_format_1_gives_its_records(format_1, tmp_path):
    with opened(format_1) as warehouse:
        snapshot = open_snapshot(take_snapshot(warehouse, warehouse.files(), (), tmp_path / "s"))
    assert snapshot.records["cars"].collect()["region"].to_list() == ["north", "south"]
    assert snapshot.records["repairs"].collect()["released_at"].item() == datetime(2020, 3, 4, 12)
    quarantined = snapshot.loading["quarantine"].collect()["record"]
    assert quarantined.to_list() == ["B,never,102", "Z,2020-04-01,102"]


def test_the_migrations_lead_from_format_1_to_the_tables_of_a_new_warehouse(format_1, tmp_path):
    with opened(format_1) as old, opened(tmp_path / "new.duckdb") as new:
        migrated, made = (each.connection.execute(COLUMNS).fetchall() for each in (old, new))
    assert migrated == made


def test_the_readings_of_format_2_stand_as_they_were_stored(format_1, tmp_path):
    ask(format_1, schema.MIGRATIONS[0] + "UPDATE format SET version = 2")
    ask(
        format_1,
        "INSERT INTO files VALUES (9, 'measurements', 'm.csv', '9', 1, '', 'loaded', now(), []);"
        "INSERT INTO counts VALUES (9, 'measurements', 1, 0);"
        "INSERT INTO measurements_versions VALUES "
        "(9, 0, NULL, 2, false, 'B', '2020-02-01', 'flange', 28.5, '1L', 700, NULL, NULL)",
    )
    with opened(format_1) as warehouse:
        snapshot = open_snapshot(take_snapshot(warehouse, warehouse.files(), (), tmp_path / "s"))
    readings = snapshot.records["measurements"].collect().rows()
    assert readings == [(1, datetime(2020, 2, 1), "flange", 28.5, "1L", 700, None)]


@pytest.mark.parametrize("written", ["160000", "160 000", "160,000", "160000.0"])
def test_a_norm_among_the_other_columns_of_format_1_becomes_the_cars_own(format_1, written):
    others = f'{{"planned_repair_km":"{written}","region":"north"}}'
    ask(format_1, f"UPDATE cars_versions SET other_columns = '{others}' WHERE car_id = 'A'")
    ask(format_1, "UPDATE files SET other_columns = ['planned_repair_km', 'region'] WHERE file = 1")
    with opened(format_1) as warehouse:
        taken = take_snapshot(warehouse, warehouse.files(), (), format_1.with_name("s"))
    cars = open_snapshot(taken).records["cars"].select("planned_repair_km", "region").collect()
    assert cars.rows() == [(160_000, "north"), (None, "south")]


def test_migrations_run_in_order_and_once_after_a_backup(format_1, monkeypatch):
    steps = ("CREATE TABLE later AS SELECT 2 AS step", "UPDATE later SET step = step * 10 + 3")
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, *steps))
    for _ in range(2):
        with opened(format_1):
            pass
    assert ask(format_1, "FROM later, format") == [(23, schema.format_version())]
    backup = format_1.with_name("warehouse.duckdb.format-1.backup")
    assert ask(backup, "SELECT version, count(*) FROM format, files GROUP BY ALL") == [(1, 5)]


def test_a_migration_that_fails_leaves_the_old_format(format_1, monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", ("DELETE FROM files", "DELETE FROM absent"))
    with pytest.raises(duckdb.CatalogException), opened(format_1):
        pass
    assert ask(format_1, "SELECT version, count(*) FROM format, files GROUP BY ALL") == [(1, 5)]


def test_a_newer_format_is_refused_and_left_alone(format_1):
    ask(format_1, "UPDATE format SET version = 999")
    before = format_1.read_bytes()
    with pytest.raises(UserError, match=r"format 999.*Upgrade wagonlife"), opened(format_1):
        pass
    assert format_1.read_bytes() == before


def test_another_programs_database_is_refused(tmp_path):
    ask(tmp_path / "other.duckdb", "CREATE TABLE sales (amount INTEGER)")
    with pytest.raises(UserError, match="not a wagonlife"), opened(tmp_path / "other.duckdb"):
        pass


def test_a_warehouse_that_is_open_elsewhere_is_a_passing_fault(format_1):
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, format_1], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(OSError, match="open in another program"), opened(format_1):
            pass
        other.communicate(b"\n")


def test_duckdb_fetches_no_extension_and_keeps_to_its_memory(format_1):
    names = ["autoinstall_known_extensions", "autoload_known_extensions", "memory_limit"]
    with opened(format_1) as warehouse:
        asked = (warehouse.connection.execute("SELECT current_setting(?)", [n]) for n in names)
        # 300 MB is 286.1 MiB.
        assert [answer.fetchone()[0] for answer in asked] == [False, False, "286.1 MiB"]
