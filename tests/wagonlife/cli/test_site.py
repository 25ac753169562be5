import polars as pl
import pytest
from typer.testing import CliRunner

from flows.home import Home
from flows.nightly import run_nightly
from transforms.capacity import SITE_TABLES
from wagonlife.cli import app
from wagonlife.demo import write_demo
from warehouse.contracts import UserError
from warehouse.publishing import is_intact, read_manifest


def site(home, options):
    arguments = ["site", "--home", str(home.root), "--direct", *options.split()]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_a_study_is_a_set_of_its_own_that_agrees_with_the_nightly_score(tmp_path):
    home = Home(tmp_path)
    write_demo(home, 600, 2, 1)
    home.settings_file.write_text(f"adjust_forecasts = false\n{home.settings_file.read_text()}")
    assert "Open 2 of 30 candidate sites" in site(home, "--open 2")
    answer = pl.read_parquet(home.sites / "site_summary.parquet").row(0, named=True)
    manifest = read_manifest(home.sites)
    assert set(manifest.tables) == {table.name for table in SITE_TABLES} | {
        "dim_depots",
        "dim_stations",
    }
    assert manifest.tables["site_gains"].rows == 2
    assert answer["gap"] <= 0.01
    hauls = pl.read_parquet(home.sites / "site_assignments.parquet")["haul_km"]
    assert hauls.max() <= answer["haul_limit_km"]

    run_nightly(home)
    score = pl.read_parquet(home.latest / "network_score.parquet")
    assert (
        answer["unrepaired_cars"] < answer["current_unrepaired_cars"] == score["unrepaired_cars"][0]
    )
    with pytest.raises(UserError, match="only 30"):
        site(home, "--open 31")
    assert is_intact(home.sites, manifest)
