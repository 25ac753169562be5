import json
import os
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import pytest
from typer.testing import CliRunner

from flows.home import Home
from flows.loading import last_snapshot, load, locked
from flows.monitoring.feeds import stopped_feeds
from flows.monitoring.health import examine
from flows.monitoring.journal import Entry, read_journal, recorded
from flows.settings import read_settings
from tests.flows.small_homes import WAGONLIFE, command, eventually
from wagonlife.cli import app
from warehouse import machine


def invoke(home, *words):
    return CliRunner().invoke(app, [*words, "--home", str(home.root)])


def status(home, *options):
    result = invoke(home, "status", "--json", *options)
    return result.exit_code, json.loads(result.stdout)


def test_a_good_run_leaves_all_well_and_status_needs_no_prefect(home):
    result = command(
        sys.executable, "-X", "importtime", *WAGONLIFE[1:], "status", "--home", home.root
    )
    assert result.returncode == 0
    assert result.stdout.startswith("OK: The latest date is 2025-06-01.")
    assert "polars" in result.stderr
    assert "prefect" not in result.stderr


def test_a_home_with_nothing_published_is_critical_and_left_as_it_was(tmp_path):
    for root, cause in ((tmp_path, "Nothing is published"), (tmp_path / "typo", "no folder")):
        code, report = status(Home(root))
        assert code == 2
        assert cause in report["critical"][0]
    assert not list(tmp_path.iterdir())


def test_a_failed_run_is_critical_until_one_succeeds(home):
    settings = home.settings_file.read_text()
    home.settings_file.write_text("retrys = 1")
    invoke(home, "run", "--direct")
    code, report = status(home)
    (problem,) = report["critical"]
    assert code == 2
    assert "Did you mean retries?" in problem
    assert [run["state"] for run in report["runs"]] == ["failed", "succeeded"]

    home.settings_file.write_text(settings)
    assert status(home)[0] == 2
    with recorded(home, "run"):
        pass
    assert status(home)[0] == 0


def test_a_withdrawn_file_is_a_warning_until_a_run_leaves_it_out(home):
    name = "inbox/uncouplings/simulated_uncouplings_2024.csv"
    assert invoke(home, "withdraw", name).exit_code == 0
    code, report = status(home)
    assert code == 1
    assert name in report["warnings"][0]

    assert invoke(home, "run", "--direct", "--as-of", "2025-06-01").exit_code == 0
    assert status(home)[0] == 0


def test_a_run_is_seen_while_it_runs_and_after_it_is_killed(home):
    with locked(home):
        waiting = subprocess.Popen([*WAGONLIFE, "run", "--direct", "--home", home.root])
        try:
            eventually(lambda: len(read_journal(home)) == 2)
            code, report = status(home)
        finally:
            waiting.kill()
            waiting.wait()
    assert (code, report["runs"][0]["state"]) == (0, "running")
    code, report = status(home)
    assert (code, report["runs"][0]["state"]) == (2, "killed")


def test_an_interrupted_backfill_is_a_warning(home):
    with pytest.raises(KeyboardInterrupt), recorded(home, "backfill"):
        raise KeyboardInterrupt
    code, report = status(home)
    assert (code, report["warnings"]) == (1, ["The last backfill was interrupted. Start it again."])


def test_a_night_that_was_not_caught_up_is_a_warning_while_it_is_absent(home):
    with recorded(home, "run") as entry:
        entry.missed = [date(2025, 5, 31), date(2025, 6, 1)]
    code, report = status(home)
    assert code == 1
    assert report["warnings"][0].endswith("backfill --from 2025-05-31 --to 2025-05-31")


def busy_uncouplings(home, last):
    """Twenty more a day for two months."""
    cars = last_snapshot(home).records["cars"].sort("built_on").collect()["car_id"][:20]
    rows = (f"{car},{last - timedelta(days=back)} 09:00,102" for back in range(60) for car in cars)
    (home.inbox / "uncouplings" / "busy.csv").write_text(
        "\n".join(["car_id,uncoupled_at,fault_code", *rows])
    )
    load(home, read_settings(home))


def test_a_feed_that_has_stopped_is_a_warning_until_its_records_come(home):
    def stopped():
        return [warning for warning in status(home)[1]["warnings"] if "stopped" in warning]

    assert not stopped()
    for file in (home.inbox / "uncouplings").iterdir():
        file.unlink()
    home.warehouse.unlink()
    busy_uncouplings(home, date(2025, 5, 31))
    assert stopped() == [
        "The uncouplings have stopped: they end on 2025-05-31, and about 20 more were due by "
        "2025-06-01. The tables lack them. Check the export or the database."
    ]
    busy_uncouplings(home, date(2025, 6, 1))
    assert not stopped()

    # Runs that take their date from the records show a stop only by standing still on it.
    def runs(first):
        moments = (first + timedelta(days=1), first)
        return [Entry(job="run", started_at=at, as_of=date(2025, 6, 1)) for at in moments]

    for first, warnings in ((datetime(2025, 6, 2, 3), 1), (datetime(2026, 6, 2, 3), 0)):
        found = stopped_feeds(last_snapshot(home), date(2025, 6, 1), runs(first))
        assert len(list(found)) == warnings


def test_a_schedule_that_has_stopped_is_critical(home):
    now = datetime.now(UTC)
    assert examine(home, now + timedelta(hours=35)).exit_code == 0
    assert "37 hours" in examine(home, now + timedelta(hours=37)).critical[0]


def test_the_latest_date_may_be_given_an_age_limit(home):
    age_days = (date.today() - date(2025, 6, 1)).days
    assert status(home, "--max-age-days", str(age_days + 1))[0] == 0
    assert status(home, "--max-age-days", str(age_days - 1))[0] == 2


def test_a_warehouse_on_a_network_disk_is_a_warning(home, tmp_path, monkeypatch):
    device = home.warehouse.stat().st_dev
    number = f"{os.major(device)}:{os.minor(device)}"
    (tmp_path / "mounts").write_text(f"36 25 {number} / /srv rw - nfs4 filer:/fleet rw\n")
    monkeypatch.setattr(machine, "_MOUNTS", tmp_path / "mounts")
    code, report = status(home)
    assert code == 1
    assert "network disk (nfs4)" in report["warnings"][0]


def test_a_damaged_latest_set_is_critical(home):
    (home.latest / "life_fits.parquet").unlink()
    assert "does not match its manifest" in status(home)[1]["critical"][0]


def test_a_late_file_is_first_waiting_and_then_makes_the_date_stale(home):
    (home.inbox / "cars" / "more.csv").write_text("car_id,built_on\nN1,2020-01-01\n")
    code, report = status(home)
    assert (code, report["waiting_files"]) == (0, ["inbox/cars/more.csv"])
    load(home, read_settings(home))
    code, report = status(home)
    assert (code, report["waiting_files"], list(report["stale_dates"])) == (1, [], ["2025-06-01"])
    assert "backfill --stale" in invoke(home, "status").stdout
