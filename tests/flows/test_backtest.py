import json
import shutil
from datetime import date, datetime
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

from flows.backtest import backtest_dates, store_forecasts
from flows.home import Home
from flows.loading import load, locked
from flows.nightly import run_nightly
from flows.pipeline import COMPUTING, started
from flows.settings import read_settings
from tests.fleets import build
from transforms.backtest import backtest_summary, demand_backtest, risk_backtest
from transforms.catalogue import TABLES
from wagonlife.cli.backtest import app
from wagonlife.demo import write_demo
from warehouse.contracts import UserError

EXAMPLE = Path(__file__).parents[2] / "examples" / "pgk" / "wagonlife.toml"


def period(starts=datetime(2020, 1, 1)):
    return SimpleNamespace(as_of=date(2023, 12, 31), starts=starts, cutoff=datetime(2024, 1, 1))


def test_the_default_is_every_month_end_of_three_years_that_can_be_scored():
    dates = backtest_dates(period(), 30, None, None, "month")
    assert (len(dates), dates[0], dates[-1]) == (36, date(2020, 12, 31), date(2023, 11, 30))


def test_weeks_end_on_sunday():
    dates = backtest_dates(period(), 30, date(2023, 5, 1), date(2023, 5, 14), "week")
    assert dates == [date(2023, 5, 7), date(2023, 5, 14)]


@pytest.mark.parametrize(
    ("logs", "first", "last", "message"),
    [
        (period(datetime(2023, 11, 1)), None, None, "too short"),
        (period(), date(2023, 12, 10), None, "to 2023-12-01: change --from"),
        (period(), date(2023, 5, 1), date(2023, 4, 1), "is after --to"),
    ],
)
def test_dates_that_cannot_be_scored_are_explained(logs, first, last, message):
    with pytest.raises(UserError, match=message):
        backtest_dates(logs, 30, first, last, "month")


def test_the_command_stores_what_a_run_on_that_night_would_have(tmp_path):
    home = Home(tmp_path)
    write_demo(home, 300, 2, 1)
    result = CliRunner().invoke(app, ["--home", str(tmp_path), "--from", "2025-11-01", "--json"])
    answer = json.loads(result.stdout)
    assert answer["notes"] == []
    assert answer["refitted_on"] == ["2025-11-30"]
    assert {row["forecast"] for row in answer["summary"]} == {
        "demand",
        "availability",
        "car_risk",
        "planned_repairs",
        "budget",
    }

    stored = {file: file.read_bytes() for file in home.forecasts.rglob("*.parquet")}
    run_nightly(home, date(2025, 11, 30))
    assert {file: file.read_bytes() for file in home.forecasts.rglob("*.parquet")} == stored
    figures = ["component", "cohort", "expected_demand", "demand_upper"]
    published = pl.read_parquet(home.published / "2025-11-30" / "spare_parts.parquet")
    assert_frame_equal(
        pl.read_parquet(home.published / "2025-12-31" / "demand_backtest.parquet")[figures],
        published.filter(horizon_days=30)[figures],
    )


def test_the_command_says_so_when_it_cannot_reach_back_to_the_date_asked_for(tmp_path, monkeypatch):
    refitted = date(2023, 12, 31), [date(2020, 12, 31)]
    monkeypatch.setattr("flows.backtest.rebuild_forecasts", lambda *_: refitted)
    result = CliRunner().invoke(app, ["--home", str(tmp_path), "--from", "2019-01-01", "--json"])
    (note,) = json.loads(result.stdout)["notes"]
    assert "--as-of 2021-12-31" in note


def test_the_real_fleet_beats_the_naive_forecasts_of_december(tmp_path, shared):
    shutil.copyfile(EXAMPLE, tmp_path / "wagonlife.toml")
    shutil.copytree(shared / "data" / "pgk", tmp_path / "data", copy_function=shutil.copyfile)
    (tmp_path / "data").chmod(0o755)
    home = Home(tmp_path)
    store_forecasts(home, [date(2022, 11, 30)])
    # Scoring needs the histories alone, and no second fit.
    settings = read_settings(home)
    with locked(home), started(home, settings, load(home, settings), None) as run:
        COMPUTING["histories"](run)
        fleet = run.fleet()
        scored = build(fleet, demand_backtest, risk_backtest)
        fleet.left_out.update(dict.fromkeys(TABLES.keys() - scored, "not needed"))
        rows = build(fleet, backtest_summary)["backtest_summary"].filter(horizon_days=31)
    scores = {(row["forecast"], row["method"]): row for row in rows.to_dicts()}
    for measure in ("error", "interval_score"):
        assert scores["demand", "wagonlife"][measure] < scores["demand", "last_month"][measure]
    # Gradient boosting on the same months reaches 0.62.
    assert scores["car_risk", "wagonlife"]["auc"] >= 0.62
