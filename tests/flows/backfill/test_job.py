import csv
import shutil
from datetime import date

import pytest
from typer.testing import CliRunner

from flows.backfill import run_backfill, run_scheduled, stale_dates
from flows.home import Home
from flows.loading import last_snapshot, load
from flows.nightly import run_nightly
from flows.pipeline import directly
from flows.settings import read_settings
from tests.flows.small_homes import checksums, small_home
from wagonlife.cli import app
from warehouse.contracts import UserError
from warehouse.publishing import published_dates, read_manifest

EARLY, LATE = date(2025, 6, 1), date(2025, 6, 9)
# These tell of the files that were loaded, and not of the fleet.
OF_THE_FILES = {"data_quality", "input_files", "quarantine"}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    home = small_home(tmp_path_factory.mktemp("backfilled"))
    assert run_backfill(home, [LATE, EARLY]).published == [EARLY, LATE]
    return home


@pytest.fixture
def home(undisturbed, tmp_path):
    return Home(shutil.copytree(undisturbed.root, tmp_path / "home", symlinks=True))


def stale(home):
    return stale_dates(home, read_settings(home), last_snapshot(home))


def failing(stage_name, day, error):
    def call(name, stage, *arguments):
        if name == stage_name and arguments[0].as_of == day:
            raise error
        return directly(name, stage, *arguments)

    return call


def test_a_backfilled_date_equals_the_run_made_from_logs_cut_at_that_date(undisturbed, tmp_path):
    cut = small_home(tmp_path)
    for source, column in (
        ("cars", "built_on"),
        ("uncouplings", "uncoupled_at"),
        ("repairs", "started_at"),
    ):
        for file in (cut.inbox / source).iterdir():
            reader = csv.DictReader(file.read_text().splitlines())
            rows = [row for row in reader if row[column][:10] <= str(EARLY)]
            for row in rows:
                if row.get("released_at", "")[:10] > str(EARLY):
                    row.update(released_at="", labour_hours="", cost="")
            with file.open("w", newline="") as output:
                writer = csv.DictWriter(output, reader.fieldnames)
                writer.writeheader()
                writer.writerows(rows)
    run_nightly(cut, EARLY)
    expected = {key: sum for key, sum in checksums(cut).items() if key[1] not in OF_THE_FILES}
    assert len(expected) > 20
    assert expected.items() <= checksums(undisturbed).items()


def test_an_interrupted_backfill_resumes_to_the_same_tables(undisturbed, tmp_path):
    home = small_home(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run_backfill(home, [EARLY, LATE], call=failing("publish", LATE, KeyboardInterrupt()))
    resumed = run_backfill(home, [EARLY, LATE])
    assert (resumed.unchanged, resumed.published) == ([EARLY], [LATE])
    assert (str(LATE), "demand_backtest") in checksums(home)
    assert checksums(home) == checksums(undisturbed)
    assert not list(home.work.glob("run-*"))


def test_failed_dates_are_reported_and_stop_no_other(home):
    too_early = date(2020, 1, 1)
    broken = failing("gates", EARLY, ZeroDivisionError("by zero"))
    outcome = run_backfill(home, [too_early, EARLY, LATE], force=True, call=broken)
    assert outcome.published == [LATE]
    assert not list(home.work.glob("run-*"))
    with pytest.raises(UserError) as raised:
        outcome.require_success()
    assert "2020-01-01: The history starts on 2024-01-01" in str(raised.value)
    assert "2025-06-01: ZeroDivisionError: by zero" in str(raised.value)


def test_a_damaged_date_is_redone_and_latest_stays(home, undisturbed):
    table = home.published / str(EARLY) / "life_fits.parquet"
    table.write_bytes(b"")
    assert run_backfill(home, [EARLY, LATE]).published == [EARLY]
    assert table.read_bytes() == (undisturbed.published / str(EARLY) / table.name).read_bytes()
    assert read_manifest(home.latest).as_of == LATE


def test_a_late_record_makes_stale_only_the_dates_that_see_it(home):
    car = last_snapshot(home).records["cars"].sort("built_on").collect()["car_id"][-10]
    late_file = home.inbox / "uncouplings" / "late.csv"
    late_file.write_text(f"car_id,uncoupled_at,fault_code\n{car},2025-06-05 12:00,102\n")
    load(home, read_settings(home))
    assert stale(home) == {LATE: "changed records or code"}
    result = CliRunner().invoke(app, ["backfill", "--stale", "--direct", "--home", str(home.root)])
    assert "Dates published: 1. Unchanged: 0. Failed: 0." in result.stdout
    assert stale(home) == {}


@pytest.mark.parametrize(("line", "count"), [("retries = 5", 0), ("residual_probability = 0.9", 2)])
def test_only_settings_that_shape_the_tables_make_them_stale(home, line, count):
    home.settings_file.write_text(f"{line}\n{home.settings_file.read_text()}")
    assert list(stale(home).values()) == ["changed settings"] * count


def test_a_missed_night_that_fails_does_not_cost_tonight(home):
    missed, tonight = date(2025, 6, 10), date(2025, 6, 11)
    home.settings_file.write_text(f"catch_up_nights = 2\n{home.settings_file.read_text()}")
    caught_up = run_scheduled(home, tonight, failing("gates", missed, OSError("no disk")))
    assert caught_up.failed == {missed: "OSError: no disk"}
    assert list(published_dates(home.published)) == [EARLY, LATE, tonight]


@pytest.mark.parametrize(
    "arguments", ["", "--from 2025-01-01", "--stale --to 2025-01-01", "--stale --scheduler here"]
)
def test_arguments_that_do_not_go_together_are_refused(arguments, tmp_path):
    words = ["backfill", "--direct", "--home", str(tmp_path), *arguments.split()]
    assert CliRunner().invoke(app, words).exit_code == 2
