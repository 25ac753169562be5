import os
import sys
import tomllib
from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest

import wagonlife
from flows.monitoring.journal import read_journal
from tests.flows.small_homes import command, small_home

CHECKOUT = Path(wagonlife.__file__).parents[1]
DAY = date(2025, 6, 1)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = small_home(tmp_path_factory.mktemp("door"))
    assert wagonlife.run(str(home.root), "2025-06-01") == DAY
    return home


def test_what_is_read_is_what_was_published(home):
    published = pl.read_parquet(home.latest / "life_fits.parquet")
    for name in ("life_fits", "history.life_fits"):
        assert wagonlife.read(name, home.root, datetime(2025, 6, 1, 9)).equals(published)
    counted = wagonlife.query("SELECT as_of, count(*) AS n FROM life_fits GROUP BY 1", home.root)
    assert counted.rows() == [(DAY, len(published))]
    listed = wagonlife.tables(home.root).filter(table_name="life_fits")
    assert listed["row_count"].to_list() == [len(published)]
    assert wagonlife.dates(home.root) == [DAY]
    assert [entry.state for entry in read_journal(home)] == ["succeeded"]


@pytest.mark.parametrize(
    ("table", "as_of", "message"),
    [
        ("life_fit", None, r"Did you mean life_fits\? List them with: wagonlife\.tables"),
        ("life_fits", "2025-06-02", "the nearest date is 2025-06-01"),
        ("life_fits", "1 June", "YYYY-MM-DD"),
    ],
)
def test_a_mistake_says_what_to_do(home, table, as_of, message):
    with pytest.raises(wagonlife.UserError, match=message):
        wagonlife.read(table, home.root, as_of)


def test_the_import_loads_no_library_and_knows_its_version():
    program = (
        "import sys, wagonlife\n"
        "print(wagonlife.__version__, *{'numpy', 'polars', 'duckdb', 'typer'} & set(sys.modules))"
    )
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    assert command(sys.executable, "-c", program).stdout.split() == [project["version"]]


@pytest.mark.parametrize(
    ("file", "start"),
    [
        ("flows/__init__.py", ["-m", "wagonlife"]),
        ("warehouse.py", ["-c", "import wagonlife as w; w.run"]),
    ],
)
def test_a_users_own_module_of_one_of_our_names_is_explained_and_not_run(tmp_path, file, start):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('theirs ran')")
    paths = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{CHECKOUT}", "PYTHONSAFEPATH": "1"}
    done = command(sys.executable, *start, env=os.environ | paths)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"Python finds another first: {tmp_path}" in done.stderr
