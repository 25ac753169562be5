import json
import sys

import openpyxl
import polars as pl
import pytest
from typer.testing import CliRunner

from tests.warehouse.bi.sets import FIRST, NOTES, SECOND, notes, publish_tables
from wagonlife.cli import app
from wagonlife.cli.query_output import print_rows


@pytest.fixture
def wagonlife(tmp_path, monkeypatch):
    publish_tables(tmp_path, {NOTES: notes("old")}, FIRST)
    publish_tables(tmp_path, {NOTES: notes("[bold]=1\x1b[2J", *"x" * 149)}, SECOND)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WAGONLIFE_HOME", raising=False)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_a_table_is_bounded_and_says_so(wagonlife):
    shown = wagonlife("query", "FROM notes")
    assert len(shown.stdout.splitlines()) == 2 + 100
    assert "[bold]=1 [2J" in shown.stdout
    assert "first 100 rows" in shown.stderr
    assert wagonlife("query", "FROM notes", "--limit", "150").stderr == ""


def test_programs_get_every_row(wagonlife):
    assert len(json.loads(wagonlife("query", "FROM notes", "--json").stdout)) == 150
    assert len(wagonlife("query", "FROM notes", "--csv").stdout.splitlines()) == 1 + 150
    old = wagonlife("query", "FROM notes", "--csv", "--as-of", str(FIRST))
    assert old.stdout == "as_of,number,text,weight\n2024-01-31,1,old,0.125\n"


def test_tables_and_columns_are_listed(wagonlife):
    assert "history.notes" in wagonlife("query").stdout
    columns = json.loads(wagonlife("query", "--columns", "notes", "--json").stdout)
    assert (columns[-1]["column_name"], columns[-1]["unit"]) == ("weight", "share")


def test_a_terminal_gets_the_columns_that_fit(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "50")
    print_rows(pl.DataFrame({"text": "word " * 999, "figure": 123_456_789, "spare": 123_456_789}))
    shown = capsys.readouterr()
    lines = shown.out.splitlines()[2:]
    assert (len(lines), lines[0].split()[-1], lines[-1].split()[-1]) == (8, "123,456,789", "word…")
    assert max(map(len, lines)) <= 50
    assert "No room for: spare" in shown.err


def test_export_names_its_file_by_the_date_and_spares_the_homes_folders(wagonlife, tmp_path):
    assert "Wrote 2 tables" in wagonlife("export", "--as-of", str(FIRST)).stdout
    assert (
        openpyxl.load_workbook(tmp_path / "wagonlife-2024-01-31.xlsx")["notes"]["C2"].value == "old"
    )
    for place in ("inbox/cars", "published/latest"):
        assert wagonlife("export", f"{place}/out.xlsx").exit_code == 2
        assert not (tmp_path / place / "out.xlsx").exists()
