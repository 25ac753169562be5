import shutil
import socket

import polars as pl
import pytest

from tests.warehouse.bi.sets import (
    COPIES,
    FIRST,
    NOTES,
    PROVENANCE,
    SECOND,
    notes,
    publish_tables,
    write_tables,
)
from warehouse.bi import published_set
from warehouse.bi.published_set import open_published
from warehouse.bi.query import run_query
from warehouse.contracts import UserError
from warehouse.publishing import publish_set


@pytest.fixture
def published(tmp_path):
    home = tmp_path / "it's [a] home=1"
    home.mkdir()
    publish_tables(home, {NOTES: notes("old"), COPIES: notes("old")}, FIRST)
    return publish_tables(home, {NOTES: notes("a", "b"), COPIES: notes("a", "b")}, SECOND)


def rows(published, sql, as_of=None):
    return pl.concat(run_query(open_published(published, as_of), sql)).rows()


def test_dates_histories_and_the_siting_study(published, tmp_path):
    study = write_tables(tmp_path / "study", {NOTES: notes("site")})
    publish_set(study, published / "sites", FIRST, PROVENANCE)
    assert rows(published, "SELECT text FROM notes ORDER BY text DESC") == [("b",), ("a",)]
    assert rows(published, "SELECT text FROM notes", FIRST) == [("old",)]
    assert rows(published, "SELECT text FROM sites.notes") == [("site",)]
    by_date = "SELECT as_of, count(*) FROM history.notes GROUP BY ALL ORDER BY ALL"
    assert rows(published, by_date) == [("2024-01-31", 1), ("2024-02-29", 2)]
    assert rows(published, by_date, FIRST) == [("2024-01-31", 1)]
    assert rows(published, "SELECT table_name, row_count, key FROM about.tables") == [
        ("copies", 2, "number"),
        ("notes", 2, "number"),
        ("history.notes", 3, "as_of, number"),
        ("sites.notes", 1, "number"),
    ]


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT a.text, b.text FROM notes a JOIN notes b ON a.number < b.number", [("a", "b")]),
        ("PIVOT notes ON text USING sum(number) GROUP BY as_of", [("2024-02-29", 1, 2)]),
        ("SELECT DATE 'infinity'", [("infinity",)]),
        ("SELECT sum(number), 1.5, INTERVAL 2 DAY, NULL FROM notes;", [(3, 1.5, "2 days", None)]),
        ("SELECT column_name FROM (SUMMARIZE notes) LIMIT 1", [("as_of",)]),
        ("SHOW TABLES", [("copies",), ("notes",)]),
        ("FROM notes WHERE false", []),
    ],
)
def test_kinds_of_query(published, sql, expected):
    assert rows(published, sql) == expected


def test_an_open_set_outlives_its_replacement(published):
    opened = open_published(published)
    publish_tables(published.parent, {NOTES: notes("new"), COPIES: notes("new")}, SECOND)
    sql = "SELECT max(text) FROM (FROM notes UNION FROM copies UNION FROM history.notes)"
    assert rows(published, f"{sql} WHERE as_of = '{SECOND}'") == [("new",)]
    shutil.rmtree(published)
    assert pl.concat(run_query(opened, f"{sql} WHERE as_of = '{SECOND}'")).item() == "b"


def test_a_run_that_publishes_between_two_files_gives_no_mixture(published, monkeypatch):
    open_file = published_set._open_file

    def open_then_publish(file):
        monkeypatch.undo()
        opened = open_file(file)
        publish_tables(published.parent, {NOTES: notes("new"), COPIES: notes("new")}, SECOND)
        return opened

    monkeypatch.setattr(published_set, "_open_file", open_then_publish)
    assert rows(published, "SELECT text FROM notes UNION SELECT text FROM copies") == [("new",)]


def test_a_history_that_lags_its_date_is_made_whole(published):
    history = published / "history" / "notes.parquet"
    pl.read_parquet(history.read_bytes()).filter(as_of=FIRST).drop("weight").write_parquet(history)
    assert rows(published, "SELECT text, weight FROM history.notes ORDER BY text") == [
        ("a", 0.125),
        ("b", 0.25),
        ("old", None),
    ]


@pytest.mark.parametrize(
    "sql",
    [
        "COPY notes TO '{folder}/out.csv'",
        "WITH written AS (COPY notes TO '{folder}/out.csv') SELECT 1",
        "COPY (PIVOT notes ON text USING sum(number)) TO '{folder}/out.csv'",
        "EXPLAIN ANALYZE COPY notes TO '{folder}/out.csv'",
        "SELECT 1; COPY notes TO '{folder}/out.csv'",
        "EXPORT DATABASE '{folder}/out'",
        "ATTACH '{folder}/out.duckdb'",
        "FROM enable_logging(storage = 'file', storage_path = '{folder}/out')",
        "FROM enable_profiling(format = 'json', save_location = '{folder}/out.json')",
        "FROM '{folder}/private.csv'",
        "FROM read_text('{folder}/private.csv')",
        "FROM glob('{folder}/*')",
        "SET enable_external_access = true",
        "DROP VIEW notes",
    ],
)
def test_no_file_is_read_or_written(published, tmp_path, sql):
    (tmp_path / "private.csv").write_text("a\n1\n")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(UserError, match=r"only read|one SELECT"):
        rows(published, sql.format(folder=tmp_path))
    assert sorted(tmp_path.rglob("*")) == before


def test_nothing_is_fetched(published):
    # This comes first, so that a lapse fails the test before DuckDB could look for an extension.
    switches = "autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access"
    for switch in switches:
        assert rows(published, f"SELECT current_setting('{switch}')") == [(False,)]
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}"
        for sql in (f"INSTALL httpfs FROM '{address}'", f"FROM read_csv('{address}/a.csv')"):
            with pytest.raises(UserError, match="only read"):
                rows(published, sql)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("FROM note", "no table note. Did you mean notes?"),
        ("FROM stock", "stock was left out on 2024-02-29: needs files in inbox/parts"),
        ("SELECT txt FROM notes", '"txt" not found.*"text"'),
        ("SELEC 1", "syntax error"),
        ("", "0 statements"),
        ("SELECT if(range < 900000, '1', 'x')::INT FROM range(1000000)", "Could not convert"),
    ],
)
def test_a_mistake_gets_one_line(published, sql, message):
    with pytest.raises(UserError, match=message) as raised:
        rows(published, sql)
    assert "\n" not in str(raised.value)


def test_absent_and_damaged_sets(published, tmp_path):
    with pytest.raises(UserError, match="nothing is published yet"):
        open_published(tmp_path / "elsewhere")
    with pytest.raises(UserError, match="the nearest date is 2024-01-31"):
        open_published(published, FIRST.replace(day=3))
    (published / "latest" / "notes.parquet").write_bytes(b"not Parquet at all")
    with pytest.raises(UserError, match=r"notes\.parquet is damaged"):
        open_published(published)
