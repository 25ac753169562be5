import socket
from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest

from flows.databases import pulling
from flows.home import Home
from flows.loading import last_snapshot, load, locked, provenance, rebuild, settling, withdraw
from flows.settings import read_settings
from tests.flows.databases.conftest import PASSWORD
from warehouse.contracts import UserError

BY_CHANGE = 'high_water_column = "changed"\noverlap = 2'


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(pulling, "ROWS_PER_BLOCK", 2)
    monkeypatch.setattr(settling, "_QUIET_SECONDS", 0)


def home_for(root, more="", query="SELECT * FROM faults", top=""):
    home = Home(root / "home")
    (home.inbox / "cars").mkdir(parents=True, exist_ok=True)
    if not (register := home.inbox / "cars" / "cars.csv").exists():
        (home.inbox / "repairs").mkdir()
        (home.inbox / "repairs" / "none.csv").write_text("car_id,repair_kind,started_at")
        register.write_text("car_id,built_on\n" + "".join(f"{n},2020-01-01\n" for n in range(1, 9)))
    home.settings_file.write_text(
        f"retry_wait_seconds = 0\n{top}\n[sources.uncouplings.database]\n"
        f"url_variable = 'FLEET_DB'\nquery = '''{query}'''\n{more}"
    )
    return home


def fill(database):
    database(
        "CREATE TABLE faults (car_id text, uncoupled_at timestamp, fault_code integer, "
        "odometer_km numeric(12, 3), changed timestamp)",
        # The first block has no odometer, the second a whole one and the third a fraction.
        "INSERT INTO faults VALUES ('1', '2025-03-01 08:00:00', 102, NULL, '2025-03-01 09:00:00'), "
        "('2', '2025-03-02 08:00:00', 102, NULL, '2025-03-02 09:00:00'), "
        "('3', '2025-03-08 08:00:00', 107, 5000, '2025-03-08 09:00:00'), "
        "('99', '2025-03-09 08:00:00', 107, NULL, '2025-03-09 09:00:00'), "
        "('4', '2025-03-10 08:00:00', 107, 123.456, '2025-03-10 09:00:00')",
    )


def loaded(home):
    """Each uncoupling's odometer, by its car."""
    with locked(home):
        load(home, read_settings(home))
    records = last_snapshot(home).records
    rows = records["uncouplings"].join(records["cars"].select("car", "car_id"), on="car")
    return dict(rows.select("car_id", "odometer_km").collect().rows())


def pulls(home):
    return sorted(home.pulls.rglob("*.parquet"))


AT_FIRST = {"1": None, "2": None, "3": 5000, "4": 123.456}


def test_a_pull_is_quarantined_withdrawn_and_rebuilt_like_a_file(database, tmp_path):
    fill(database)
    query = "SELECT * FROM faults WHERE car_id NOT LIKE '%:x' -- all of them"
    home = home_for(tmp_path, query=query)
    assert loaded(home) == AT_FIRST
    snapshot = last_snapshot(home)
    first = snapshot.records["uncouplings"].select("uncoupled_at", "fault_code").collect().row(0)
    assert first == (datetime(2025, 3, 1, 8), "102")
    assert snapshot.loading["quarantine"].select("line", "kind").collect().rows() == [
        (4, "unknown_car")
    ]
    made_from = provenance(snapshot.path, read_settings(home), date.max).model_dump_json()
    assert "pulls/uncouplings/" in made_from
    assert "faults" not in made_from.replace("faults_", "")

    def set_odometer(km):
        database(f"UPDATE faults SET odometer_km = {km} WHERE car_id = '3'")
        return loaded(home)["3"]

    # PostgreSQL now gives the same rows in another order.
    assert (set_odometer(5000), len(pulls(home))) == (5000, 1)
    assert [set_odometer(km) for km in (6000, 5000, 7)] == [6000, 5000, 7]
    withdraw(home, read_settings(home), pulls(home)[-1])
    assert loaded(home) == AT_FIRST
    rebuild(home, read_settings(home))
    assert loaded(home) == AT_FIRST


def test_a_mark_pulls_only_its_overlap_and_falls_back_with_a_withdrawal(database, tmp_path):
    fill(database)
    home = home_for(tmp_path, BY_CHANGE, "SELECT * FROM faults;")
    assert loaded(home) == loaded(home) == AT_FIRST
    assert len(pulls(home)) == 1

    database(
        "UPDATE faults SET odometer_km = 1 WHERE car_id IN ('2', '3')",
        "INSERT INTO faults VALUES ('5', '2025-03-11 08:00:00', 102, 5, '2025-03-20 09:00:00'), "
        "('6', '2025-03-11 08:00:00', 102, 6, '2125-03-20 09:00:00'), "
        "('7', '2025-03-11 08:00:00', 102, 7, NULL)",
    )
    # From the 8th, so car 2's correction lies beyond the overlap.
    assert loaded(home) == AT_FIRST | {"3": 1, "5": 5, "6": 6, "7": 7}

    # The mistyped year has not moved the mark from the 20th.
    database("INSERT INTO faults VALUES ('8', '2025-03-18 08:00:00', 1, 8, '2025-03-18 00:00:00')")
    assert loaded(home)["8"] == 8
    assert sorted(pl.read_parquet(pulls(home)[-1])["car_id"]) == ["5", "6", "7", "8"]

    for file in pulls(home)[1:]:
        withdraw(home, read_settings(home), file)
    database("DELETE FROM faults WHERE car_id = '6'")
    assert loaded(home) == AT_FIRST | {"3": 1, "5": 5, "7": 7, "8": 8}


def test_a_whole_pull_that_replaces_its_period_sees_a_deleted_row(sqlite, tmp_path):
    fill(sqlite)
    home = home_for(tmp_path, "[sources.uncouplings]\nreplaces_period = true")
    loaded(home)
    # The tenth pull of a day must still load after the ninth.
    (first,) = pulls(home)
    first.rename(first.with_name(first.name.replace("pull-1", "pull-9")))
    sqlite("DELETE FROM faults WHERE car_id = '2'", "UPDATE faults SET odometer_km = 1")
    assert loaded(home) == {"1": 1, "3": 1, "4": 1}
    rebuild(home, read_settings(home), by_name=True)
    assert loaded(home) == {"1": 1, "3": 1, "4": 1}


def test_a_table_that_is_still_empty_is_no_fault(database, tmp_path):
    fill(database)
    database("CREATE TABLE later AS SELECT * FROM faults", "DELETE FROM faults")
    home = home_for(tmp_path, BY_CHANGE)
    assert loaded(home) == {}
    database("INSERT INTO faults SELECT * FROM later")
    assert loaded(home) == AT_FIRST


def test_a_mark_may_be_a_number_and_a_new_query_starts_afresh(sqlite, tmp_path):
    fill(sqlite)
    by_number = 'high_water_column = "Row Id"\noverlap = 1'
    home = home_for(tmp_path, by_number, 'SELECT *, rowid AS "Row Id" FROM faults')
    loaded(home)
    sqlite("UPDATE faults SET odometer_km = 1")
    assert loaded(home) == AT_FIRST | {"4": 1}
    home_for(tmp_path, by_number, 'SELECT rowid AS "Row Id", * FROM faults')
    assert set(loaded(home).values()) == {1}


def test_correcting_the_query_is_enough_after_a_pull_that_cannot_be_read(sqlite, tmp_path):
    fill(sqlite)
    with pytest.raises(UserError, match=r"pull-1\.parquet: no column"):
        loaded(home_for(tmp_path, query="SELECT car_id, uncoupled_at AS x, fault_code FROM faults"))
    assert loaded(home := home_for(tmp_path)) == AT_FIRST
    assert [file.parent.name for file in pulls(home)] == ["uncouplings", "unreadable-uncouplings"]


def test_sqlites_cells_may_be_of_any_type(sqlite, tmp_path):
    sqlite(
        "CREATE TABLE faults (car_id, uncoupled_at, fault_code, odometer_km)",
        "INSERT INTO faults VALUES (1, '2025-03-01', 102, 1.5), (2.0, '2025-03-01', '102', '2'), "
        "('3', '2025-03-01', x'313032', NULL), (4, 'soon', 102, 4)",
    )
    home = home_for(tmp_path)
    assert loaded(home) == {"1": 1.5, "2": 2, "3": None}
    records = last_snapshot(home).records["uncouplings"].collect()
    assert set(records["fault_code"]) == {"102"}


def test_times_with_a_zone_come_to_the_railways_clock(postgres, tmp_path):
    query = "SELECT 1 AS car_id, '2025-03-01 22:30+00'::timestamptz AS uncoupled_at, 1 fault_code"
    home = home_for(tmp_path, query=query, top='time_zone = "Asia/Tashkent"')
    loaded(home)
    times = last_snapshot(home).records["uncouplings"].collect()["uncoupled_at"]
    assert times.to_list() == [datetime(2025, 3, 2, 3, 30)]


@pytest.mark.parametrize("retries", [0, 1])
def test_a_pull_that_breaks_off_loads_nothing_and_is_retried(
    postgres, tmp_path, monkeypatch, retries
):
    def cut_off_once(names, rows):
        monkeypatch.setattr(pulling, "as_table", as_table)
        postgres(
            "SELECT pg_terminate_backend(pid, 400000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        return as_table(names, rows)

    fill(postgres)
    home, as_table = home_for(tmp_path, BY_CHANGE, top=f"retries = {retries}"), pulling.as_table
    monkeypatch.setattr(pulling, "as_table", cut_off_once)
    if not retries:
        with pytest.raises(UserError, match="The pull of uncouplings failed"):
            loaded(home)
        assert not home.warehouse.exists()
        assert not list(home.root.rglob("*.parquet"))
    assert loaded(home) == AT_FIRST


def test_a_server_that_never_answers_is_given_up(tmp_path, monkeypatch):
    pytest.importorskip("psycopg", reason="the postgres extra is not installed")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        monkeypatch.setenv("FLEET_DB", f"postgresql://fleet@127.0.0.1:{mute.getsockname()[1]}/x")
        with pytest.raises(UserError, match=r"no answer for 0\.2 s"):
            loaded(home_for(tmp_path, top="database_wait_seconds = 0.2\nretries = 0"))


@pytest.mark.parametrize(
    ("more", "query", "words"),
    [
        ("", "SELECT * FROM fualts", "failed: .*fualts.* Check the settings"),
        ("", "SELECT car_id, car_id FROM faults", "gives car_id twice"),
        ('high_water_column = "chnaged"', "SELECT * FROM faults", "no column chnaged"),
        ('high_water_column = "t"', "SELECT '01.03.2025' AS t", 'such as "01.03.2025"'),
        (f"{BY_CHANGE}\n[sources.uncouplings]\nreplaces_period = true", "SELECT 1", "would delete"),
    ],
)
def test_a_mistake_is_named_and_not_retried(sqlite, tmp_path, capsys, more, query, words):
    fill(sqlite)
    with pytest.raises(UserError, match=words):
        loaded(home_for(tmp_path, more, query))
    assert "repeated" not in capsys.readouterr().err


def test_a_query_cannot_change_the_database(database, tmp_path):
    fill(database)
    with pytest.raises(UserError, match="The pull of uncouplings failed"):
        loaded(home_for(tmp_path, query="DROP TABLE faults", top="retries = 0"))
    assert database("SELECT count(*) FROM faults") == [(5,)]


def test_no_password_is_ever_shown(postgres, tmp_path, monkeypatch, capsys):
    def failure(url, query="SELECT 1"):
        monkeypatch.setenv("FLEET_DB", url)
        with pytest.raises(UserError) as raised:
            loaded(home_for(tmp_path, query=query, top="retries = 1"))
        assert raised.value.__context__ is None or raised.value.__suppress_context__
        assert "s3cret" not in f"{raised.value} {capsys.readouterr()}"
        return str(raised.value)

    place = f"127.0.0.1:{postgres.url.port}/{postgres.url.database}"
    assert "authentication failed" in failure(f"postgresql://fleet:s3cret@{place}")
    assert "%40" in failure(f"postgresql://fleet:{PASSWORD}@{place}")
    assert "not a database URL" in failure("password=s3cret")
    assert "needs a driver" in failure(f"postgress://fleet:s3cret@{place}")
    assert "has no FLEET_DB" in failure("")
    # The server itself quotes it here.
    right = postgres.url.render_as_string(hide_password=False)
    assert '"***"' in failure(right, f"SELECT '{PASSWORD}'::integer")


@pytest.mark.parametrize(
    "lines",
    [
        "[sources.cars]\ndatabase = 'URL'",
        "[sources.cars.database]\nurl_variable = 'URL'\nquery = 'SELECT 1'",
        "[postgres]\nurl = 'URL'",
    ],
)
def test_a_url_in_the_settings_is_refused_without_being_repeated(tmp_path, lines):
    Path(tmp_path, "wagonlife.toml").write_text(lines.replace("URL", "postgresql://a:s3cret@b/c"))
    with pytest.raises(UserError) as raised:
        read_settings(Home(tmp_path))
    assert "s3cret" not in str(raised.value)
