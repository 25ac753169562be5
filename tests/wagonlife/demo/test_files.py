"""Writing a demo into a home, and leaving a user's home alone."""

import json
from pathlib import Path

import polars as pl
import pytest

from flows.home import Home
from flows.loading import HomeBusyError, load, locked
from flows.settings import read_settings
from transforms.options.history import DEFAULT_COMPONENTS, expand_codes
from wagonlife.demo import files, simulate, write_demo
from warehouse.contracts import UserError


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def load_inbox(folder):
    load(Home(folder), read_settings(Home(folder)))


def test_the_files_hold_every_simulated_record_and_a_few_more(tmp_path):
    write_demo(tmp_path, cars=200, years=3, seed=4)
    extra = {}
    for source, frame in simulate(cars=200, years=3, seed=4).frames.items():
        clean = frame.drop("precision", strict=False)
        written = pl.read_csv(
            tmp_path / "inbox" / source / "*.csv",
            schema=clean.schema,
            ignore_errors=True,
            missing_columns="insert",
        )
        assert clean.join(written, on=clean.columns, how="anti", nulls_equal=True).is_empty()
        extra[source] = written.height - clean.height
    assert {source: count for source, count in extra.items() if count} == {
        "cars": 1,
        "uncouplings": 4,
        "repairs": 2,
        "mileage": 1,
    }


def test_the_home_says_that_it_is_simulated_and_keeps_the_truth(tmp_path):
    write_demo(tmp_path, cars=3, years=1, seed=5)
    assert "--cars 3 --years 1 --seed 5" in (tmp_path / "SIMULATED.txt").read_text()
    truth = json.loads((tmp_path / "simulated_truth.json").read_text())
    assert truth["lives"]["axle_box"]["all"] == {"shape": 1.68, "scale_days": 133.3 * 30.4375}
    assert str(read_settings(Home(tmp_path)).history_starts) == truth["history_starts"]


def test_the_settings_spell_out_the_default_components(tmp_path):
    def rules(components):
        return {
            name: (expand_codes(c.codes), c.on_failure, c.renewed_by, c.safety_critical)
            for name, c in components.items()
        }

    write_demo(tmp_path, cars=3, years=1)
    assert rules(read_settings(Home(tmp_path)).components) == rules(DEFAULT_COMPONENTS)


def test_a_second_demo_leaves_what_a_first_would(tmp_path):
    used, fresh = tmp_path / "used [1]", tmp_path / "fresh"
    write_demo(used, cars=50, years=4, seed=1)
    first = contents(used)
    load_inbox(used)
    for result in ("published/latest/a.parquet", "forecasts/b", "withdrawn.json"):
        put(used / result)
    write_demo(used, cars=20, years=2, seed=2)
    write_demo(fresh, cars=20, years=2, seed=2)
    assert contents(used) == contents(fresh) != first


def test_files_that_are_no_part_of_a_home_are_kept(tmp_path):
    put(tmp_path / "notes.txt")
    write_demo(tmp_path, cars=3, years=1)
    write_demo(tmp_path, cars=4, years=1)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    "name",
    [
        "wagonlife.toml",
        "inbox/cars/ours.csv",
        "warehouse.duckdb",
        "published/2024-01-01/life_fits.parquet",
        "simulated_truth.json",
    ],
)
def test_a_users_home_is_refused_untouched(tmp_path, name):
    put(tmp_path / name)
    with pytest.raises(UserError, match=r"no demo wrote.*--home"):
        write_demo(tmp_path, cars=3, years=1)
    assert contents(tmp_path) == {Path(name): b"mine"}


@pytest.mark.parametrize(
    ("name", "verb"),
    [
        ("inbox/repairs/march/ours.xlsx", "added"),
        ("inbox/cars/simulated_cars.csv", "changed"),
        ("wagonlife.toml", "changed"),
    ],
)
def test_a_demo_that_the_user_has_worked_in_is_refused_untouched(tmp_path, name, verb):
    write_demo(tmp_path, cars=3, years=1)
    put(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(UserError, match=f"{Path(name).name} was {verb}"):
        write_demo(tmp_path, cars=3, years=1)
    assert contents(tmp_path) == before

    (tmp_path / name).unlink()
    assert write_demo(tmp_path, cars=4, years=1).cars == 4


def test_a_users_records_are_safe_after_their_file_has_left_the_inbox(tmp_path):
    write_demo(tmp_path, cars=200, years=2)
    ours = tmp_path / "inbox/cars/ours.csv"
    put(ours, "car_id,built_on\n61234563,2001-01-01\n")
    load_inbox(tmp_path)
    ours.unlink()
    with pytest.raises(UserError, match=r"records from inbox/cars/ours\.csv"):
        write_demo(tmp_path, cars=3, years=1)
    assert Home(tmp_path).warehouse.exists()


def test_a_demo_does_not_clear_a_home_under_a_run(tmp_path, monkeypatch):
    write_demo(tmp_path, cars=3, years=1)
    before = contents(tmp_path)
    monkeypatch.setattr(files, "locked", lambda home, _: locked(home, wait_seconds=0))
    with locked(Home(tmp_path)), pytest.raises(HomeBusyError):
        write_demo(tmp_path, cars=4, years=1)
    assert contents(tmp_path) == before


def test_a_demo_that_fails_while_simulating_leaves_the_last_one(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    write_demo(tmp_path, cars=3, years=1)
    before = contents(tmp_path)
    monkeypatch.setattr(files, "checksums", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_demo(tmp_path, cars=9, years=2)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves", [0, 1, 5])
def test_an_interrupted_demo_can_be_run_again(tmp_path, monkeypatch, moves):
    home, fresh = tmp_path / "home", tmp_path / "fresh"
    allowed, replace = iter(range(moves)), Path.replace

    def interrupted(path, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    write_demo(home, cars=5, years=3)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_demo(home, cars=9, years=2)
    write_demo(home, cars=7, years=1)
    write_demo(fresh, cars=7, years=1)
    assert contents(home) == contents(fresh)
