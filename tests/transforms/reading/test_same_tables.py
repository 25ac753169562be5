"""The whole job publishes the same tables from any form of one fleet's files."""

import random
from datetime import date

import polars as pl
from polars.testing import assert_frame_equal

from flows.home import Home
from flows.nightly import run_nightly
from tests.flows.loading.homes import without_report
from tests.transforms.reading.exports import ZONE, Export, combined, make_fleet, write_clean

FLEET = make_fleet()
SETTINGS = (
    f'time_zone = "{ZONE}"\ncohort_by = ["model", "builder"]\n[fitting]\nbootstrap_spells = 0\n'
)
ABOUT_THE_FILES = {"data_quality", "input_files"}


def publish(root, files):
    for name, content in files.items():
        (root / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "inbox" / name).write_bytes(content)
    (root / "wagonlife.toml").write_text(SETTINGS)
    home = Home(root)
    run_nightly(home, date(2023, 4, 1), without_report)
    tables = (path for path in home.latest.glob("*.parquet") if path.stem not in ABOUT_THE_FILES)
    return {path.stem: pl.read_parquet(path) for path in tables}


def separate_files(dice):
    return {f"{name}/export.csv": Export(rows, dice).content for name, rows in FLEET.items()}


def overlapping_snapshots(dice):
    """The first night's last repairs are open, and the second night repeats and closes them."""
    rows = combined(FLEET)
    first = rows[:25] + [row | {"released_at": None, "cost": None} for row in rows[25:30]]
    return {
        f"uncouplings/night-{night}.csv": Export(snapshot, dice).content
        for night, snapshot in enumerate((first, rows[10:]))
    }


def test_any_form_publishes_the_tables_of_the_clean_one(tmp_path):
    files = {f"{source}/clean.csv": write_clean(rows) for source, rows in FLEET.items()}
    clean = publish(tmp_path / "clean", files)
    assert clean["quarantine"].is_empty()
    assert clean["life_fits"]["failures"].max() > 10
    for form in (separate_files, overlapping_snapshots):
        tables = publish(tmp_path / form.__name__, form(random.Random(7)))
        assert tables.keys() == clean.keys()
        for name, table in tables.items():
            assert_frame_equal(table, clean[name], check_exact=True)
