"""The whole job, from files to published tables, as its user sees it.

Expected figures come from the loops of `tests.flows.ledger`.
"""

import io
import os
import shutil
import time
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import polars as pl
import pytest

from flows.home import Home
from flows.loading import load, locked
from flows.settings import read_settings
from tests.flows import ledger
from wagonlife.cli import main
from warehouse.contracts import SOURCES

CARS = ledger.random_fleet()
PLAIN_TYPES = (pl.String, pl.Int64, pl.Float64, pl.Boolean, pl.Date, pl.Datetime("us"))


def wagonlife(*words):
    """The exit status, standard output and standard error. A traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with (
        patch("sys.argv", ["wagonlife", *map(str, words)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return ending.value.code, out.getvalue(), err.getvalue()


def run(home):
    return wagonlife("run", "--direct", "--home", home.root, "--as-of", "2021-12-31")


def summary_of(home):
    status, out, err = run(home)
    assert (status, err) == (0, "")
    return out


def drop(home, name, text):
    path = home.inbox / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    os.utime(path, (time.time() - 60,) * 2)


def new_home(root):
    assert wagonlife("init", "--home", root)[0] == 0
    home = Home(root)
    home.settings_file.write_text(ledger.SETTINGS, encoding="utf-8")
    return home


def table(home, name):
    return pl.read_parquet((home.latest / f"{name}.parquet").read_bytes())


def contents(folder, pattern="**/*"):
    files = (path for path in folder.glob(pattern) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("job") / "наш [парк] 'x=1'")
    for source, text in ledger.exports(CARS).items():
        drop(home, f"{source}/all.csv", text)
    return home, summary_of(home)


@pytest.fixture
def home(first_run, tmp_path):
    """A copy of a home that has published once."""
    return Home(shutil.copytree(first_run[0].root, tmp_path / "home", symlinks=True))


@pytest.mark.parametrize("component", ledger.CODES)
def test_counts_rates_and_ages_are_those_of_the_ledger(home, component):
    spells, ages = ledger.spells(CARS, component)
    days, failures = map(sum, zip(*spells, strict=True))
    fit = table(home, "life_fits").filter(component=component, cohort="all")
    # The exponential law's estimate is the time at risk over the failures.
    assert fit.select("spells", "failures", "scale").rows() == [
        (len(spells), failures, pytest.approx(days / failures, rel=1e-9))
    ]
    parts = table(home, "residual_resource").filter(component=component)
    assert dict(parts.select("car_id", "age_days").rows()) == pytest.approx(ages, rel=1e-9)


def test_availability_is_that_of_the_ledger(home):
    models = {car.model for car in CARS}
    expected = {m: ledger.availability([car for car in CARS if car.model == m]) for m in models}
    observed = table(home, "availability").select("cohort", "observed_availability")
    assert dict(observed.rows()) == pytest.approx(expected | {"all": ledger.availability(CARS)})


def test_every_table_is_flat_dated_and_finite(home):
    names = {file.stem for file in home.latest.glob("*.parquet")}
    assert names >= {"spare_parts", "car_risk", "state_probabilities", "quarantine"}
    for name in names:
        rows = table(home, name)
        assert rows.schema["as_of"] == pl.Date, name
        for column in rows:
            assert column.dtype in PLAIN_TYPES, (name, column.name)
            assert column.dtype != pl.Float64 or column.is_finite().all(), (name, column.name)


def test_running_twice_changes_nothing(home):
    summary_of(home)  # Publishes afresh if the code changed after the first run.
    published, inbox = contents(home.published), contents(home.inbox)
    summary_of(home)
    assert contents(home.published) == published
    assert contents(home.inbox) == inbox


def test_ten_nightly_pieces_give_the_tables_of_one_load(home, tmp_path):
    pieces, step = new_home(tmp_path / "pieces"), (ledger.CUTOFF - ledger.STARTS) / 10
    for night in range(10):
        since = ledger.STARTS + night * step
        for source, text in ledger.exports(CARS, since, since + step).items():
            drop(pieces, f"{source}/night_{night + 1}.csv", text)
        with locked(pieces):
            load(pieces, read_settings(pieces))
    summary_of(pieces)
    closed_later = table(pieces, "data_quality").filter(source="repairs", check="superseded")
    assert closed_later["count"].item() > 0
    whole, pieced = (contents(each.latest, "*.parquet") for each in (home, pieces))
    different = {name for name in whole | pieced if whole.get(name) != pieced.get(name)}
    assert different == {"data_quality.parquet", "input_files.parquet"}


def lose_a_column(home):
    drop(home, "uncouplings/new.csv", "car_id,Когда,fault_code\n7,2021-05-01,150\n")


def lose_the_inbox(home):
    shutil.rmtree(home.inbox)
    home.warehouse.unlink()
    drop(home, "export.csv", "car_id\n")


def misspell_a_setting(home):
    home.settings_file.write_text("cohorts_by = []\n" + ledger.SETTINGS, encoding="utf-8")


def name_no_column(home):
    home.settings_file.write_text('cohort_by = ["colour"]\n' + ledger.SETTINGS, encoding="utf-8")


@pytest.mark.parametrize(
    ("mistake", "cause", "mend"),
    [
        (lose_a_column, "new.csv: no column for uncoupled_at", '{ uncoupled_at = "Когда" }'),
        (lose_the_inbox, "inbox/export.csv is in no source's folder", "in inbox/cars"),
        (misspell_a_setting, "unknown setting cohorts_by", "Did you mean cohort_by?"),
        (name_no_column, "cohort_by in wagonlife.toml names colour", "Choose from"),
    ],
)
def test_a_mistake_gives_one_message_and_leaves_the_tables(home, mistake, cause, mend):
    published = contents(home.published)
    mistake(home)
    status, out, err = run(home)
    assert (status, out) == (1, "")
    assert err.count(cause) == err.count(mend) == 1
    assert contents(home.published) == published


def test_the_summary_gives_the_counts_the_headlines_and_the_place(first_run):
    home, summary = first_run
    rows = [line.split() for line in summary.splitlines()]
    outages = str(sum(len(car.outages) for car in CARS))
    assert ["uncouplings", outages, outages, "0", "0", "0"] in rows
    running = sum(not car.retired for car in CARS)
    assert f"{running} cars, {running} serviceable." in summary
    assert f"{ledger.availability(CARS):.2%}" in summary
    assert "stock_levels: needs files in inbox/parts" in summary
    assert str(home.published / "2021-12-31") in summary
    (warning,) = (line for line in summary.splitlines() if line.startswith("Warning"))
    assert 'such as "007" and "7"' in warning


def test_the_summary_accounts_for_whatever_was_not_used(home):
    unmapped = [f"7,2021-01-{day:02},{day}" for day in range(1, 13)]
    rows = ["7,never,150", "8,2021-01-01,150", "7,1901-01-01,150", "7,2121-01-01,150", *unmapped]
    drop(home, "uncouplings/odd.csv", "\n".join(["car_id,uncoupled_at,fault_code", *rows, ""]))
    drop(home, "faults/more.csv", "car_id\n")
    lines = summary_of(home).splitlines()
    assert {
        "In quarantine as unreadable: uncouplings 1",
        "In quarantine until the register names their car: uncouplings 1",
        "In quarantine as dated before their car was built: uncouplings 1",
        "Dated later than this run, and not used: uncouplings 1",
        "Not read, being in no source's folder: inbox/faults",
    } <= set(lines)
    (warning,) = (line for line in lines if line.startswith("Warning") and "007" not in line)
    assert "no component owns" in warning
    assert warning.endswith("and 7 more.")


def test_the_summary_expects_no_figure_of_a_component_that_never_failed(home):
    home.settings_file.write_text(f"{ledger.SETTINGS}[components.roof]\ncodes = [777]\n")
    rows = [line.split() for line in summary_of(home).splitlines()]
    assert ["roof", "0", "-", "-", "-", "-"] in [row[:6] for row in rows]


@pytest.mark.parametrize("group", [(), ("calc",)])
def test_help_cuts_no_commands_summary_short(group):
    _, out, _ = wagonlife(*group, "--help")
    assert "..." not in out.split("Commands:")[1]


def test_init_makes_a_folder_for_each_source_and_never_overwrites_settings(tmp_path):
    home = new_home(tmp_path / "new" / "home")
    assert {folder.name for folder in home.inbox.iterdir()} == set(SOURCES)
    status, out, _ = wagonlife("init", "--home", home.root)
    assert (status, home.settings_file.read_text(encoding="utf-8")) == (0, ledger.SETTINGS)
    assert "Kept the settings" in out
    assert f"wagonlife run --home {home.root}" in out
    status, _, err = run(home)
    assert status == 1
    assert "has no files to load" in err
    assert not home.published.exists()


@pytest.mark.filterwarnings("error")
def test_a_fleet_that_has_all_retired_has_a_summary_with_no_demand(home):
    rows = [f"{car.id},{car.built},2021-12-30" for car in CARS]
    drop(home, "cars/sold.csv", "\n".join(["car_id,built_on,retired_on", *rows, ""]))
    summary = summary_of(home)
    assert "\n0 cars" in summary
    assert "90% range" not in summary
