"""A home left by a release opens whole, with its raw files gone.

`homes/` holds one for each released format. What the release published is the reference.
"""

import tarfile
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flows.home import Home
from flows.loading.withdrawals import read_withdrawals
from flows.nightly import run_nightly

ARCHIVES = sorted(Path(__file__).with_name("homes").glob("*.tar.xz"))
LAST_DAY = date(2025, 12, 31)


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda file: file.name.partition(".")[0])
def homes(request, tmp_path_factory):
    released, upgraded = (Home(tmp_path_factory.mktemp("home")) for _ in range(2))
    for home in (released, upgraded):
        with tarfile.open(request.param) as archive:
            archive.extractall(home.root, filter="data")
    assert run_nightly(upgraded) == LAST_DAY
    return SimpleNamespace(released=released, upgraded=upgraded)


def both(homes, file):
    """A published file as the release left it, and the same columns of it after today's run."""
    before = pl.read_parquet(homes.released.published / f"{file}.parquet")
    return before, pl.read_parquet(homes.upgraded.published / f"{file}.parquet")[before.columns]


@pytest.mark.parametrize(
    "table", ["dim_cars", "quarantine", "availability", "downtime_by_repair_kind", "life_fits"]
)
def test_the_stored_records_give_the_same_tables(homes, table):
    assert_frame_equal(*both(homes, f"latest/{table}"), rel_tol=1e-6)


def test_every_record_is_still_accounted_for(homes):
    counts = pl.col("check").is_in(["read", "loaded", "duplicate", "superseded", "quarantined"])
    before, after = (rows.filter(counts) for rows in both(homes, "latest/data_quality"))
    assert before.filter(check="superseded")["count"].sum() == 1
    assert_frame_equal(before, after)


def test_a_withdrawn_file_stays_withdrawn(homes):
    (withdrawal,) = read_withdrawals(homes.upgraded)
    files = pl.read_parquet(homes.upgraded.latest / "input_files.parquet")
    assert files.filter(status="withdrawn")["sha256"].to_list() == [withdrawal.sha256]


@pytest.mark.parametrize("table", ["demand_backtest", "availability_backtest", "risk_backtest"])
def test_the_stored_forecasts_are_still_scored(homes, table):
    before, after = both(homes, f"latest/{table}")
    assert before.height
    assert_frame_equal(before, after.join(before, on=before.columns[:5], how="semi"), rel_tol=1e-6)


def test_the_published_history_keeps_its_earlier_dates(homes):
    files = sorted((homes.released.published / "history").iterdir())
    assert files
    for file in files:
        before, after = both(homes, f"history/{file.stem}")
        assert_frame_equal(*(rows.filter(pl.col("as_of") < LAST_DAY) for rows in (before, after)))
