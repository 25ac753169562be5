"""What many wheel readings add to a first run, against DuckDB's load of the same file.

    python -m benchmarks.wear [--readings 50000000] [--forms wide long] [--folder DIR]

The wheels wear and fail, so the run learns their effect. The same home is also run without its
readings, and the difference is their cost. Each run has a process of its own.
"""

import argparse
import shutil
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks.loading import apart
from flows.home import Home
from flows.loading import load, locked
from flows.pipeline import STAGES, started
from flows.settings import read_settings
from wagonlife.cli.output import print_table
from warehouse.store import open_snapshot

WHEELS = [f"axle{axle}_{side}" for axle in range(1, 5) for side in ("right", "left")]
PASSAGES_PER_CAR, PASSAGES_PER_PIECE = 60, 250_000
START, DAYS = datetime(2023, 1, 1), 365
SETTINGS = """history_starts = 2023-01-01
[components.wheelset]
codes = [102]
[measures.flange]
component = "wheelset"
limit = 24.0
columns = ["axle*"]
"""


def moments(days: np.ndarray) -> pl.Expr:
    return START + pl.duration(seconds=pl.Series((days * 86_400).astype(np.int64)))


def write_home(home: Path, form: str, readings: int) -> None:
    """Each car's wheels are changed once, when the worst is near the limit: this year or later."""
    random, passages = np.random.default_rng(0), readings // len(WHEELS)
    cars = max(1, passages // PASSAGES_PER_CAR)
    car_id, fails_on = 50_000_000 + 7 * np.arange(cars), random.uniform(0, 700, cars)
    rate = 0.008 * random.lognormal(0, 0.25, (cars, 1)) * random.uniform(0.7, 1.3, (cars, 8))
    at_failure = random.uniform(0, 3, (cars, 8))
    at_failure -= at_failure.min(axis=1, keepdims=True) - random.normal(24.3, 0.4, (cars, 1))
    for source in ("cars", "uncouplings", "measurements"):
        (home / "inbox" / source).mkdir(parents=True)
    (home / "wagonlife.toml").write_text(SETTINGS)
    pl.select(car_id=car_id, built_on=2000).write_csv(home / "inbox/cars/register.csv")
    failed = fails_on < DAYS
    log = pl.select(car_id=car_id[failed], uncoupled_at=moments(fails_on[failed]), fault_code=102)
    log.write_csv(home / "inbox/uncouplings/log.csv", datetime_format="%F %T")
    with (home / "inbox/measurements/log.csv").open("wb") as file:
        for first in range(0, passages, PASSAGES_PER_PIECE):
            day = np.arange(first, min(first + PASSAGES_PER_PIECE, passages)) * DAYS / passages
            car = random.integers(0, cars, day.size)
            since = (day - fails_on[car])[:, None]
            true = np.where(since < 0, at_failure[car], 32.0) - rate[car] * since
            read = dict(zip(WHEELS, random.normal(true, 0.3).round(1).T, strict=True))
            rows = pl.select(car_id=car_id[car], measured_at=moments(day), **read)
            if form == "long":
                rows = rows.unpivot(index=["car_id", "measured_at"], variable_name="position")
                rows = rows.sort("measured_at").with_columns(measure=pl.lit("flange"))
            rows.write_csv(file, include_header=not first, datetime_format="%F %T")


def bare_load(home: Path) -> None:
    with duckdb.connect(home / "floor.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        log = str(home / "inbox/measurements/log.csv")
        connection.execute("CREATE TABLE log AS FROM read_csv(?)", [log])


def whole_run(root: Path, readings: int) -> float:
    """The seconds that its loading took."""
    home, before = Home(root), time.perf_counter()
    settings = read_settings(home)
    with locked(home):
        snapshot = load(home, settings)
        loading = time.perf_counter() - before
        with started(home, settings, snapshot, (START + timedelta(DAYS - 1)).date()) as run:
            for stage in STAGES.values():
                stage(run)
    counts = open_snapshot(snapshot).loading["counts"].filter(source="measurements").collect()
    if (loaded := counts["loaded"].sum()) != readings:
        raise SystemExit(f"Of {readings:,} readings, {loaded:,} were loaded.")
    terms = pl.read_parquet(home.latest / "hazard_models.parquet")
    if readings and not terms.filter(term="wear")["in_use"].any():
        raise SystemExit("The run learnt no effect of wear.")
    return loading


def timed(folder: Path, form: str, readings: int) -> dict[str, object]:
    home, unread = folder / "read", folder / "unread"
    apart(write_home, home, form, readings)
    shutil.copytree(home, unread, ignore=shutil.ignore_patterns("measurements"))
    _, floor, floor_cpu, _ = apart(bare_load, home)
    rest_loading, rest, rest_cpu, _ = apart(whole_run, unread, 0)
    loading, whole, cpu, peak = apart(whole_run, home, readings)
    return {
        "form": form,
        "DuckDB": round(floor, 1),
        "whole job": round(whole, 1),
        "without readings": round(rest, 1),
        "readings": round(whole - rest, 1),
        "of it loading": round(loading - rest_loading, 1),
        "times DuckDB": round((whole - rest) / floor, 1),
        "in CPU time": round((cpu - rest_cpu) / floor_cpu, 1),
        "peak GB": round(peak, 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--readings", type=int, default=50_000_000)
    parser.add_argument("--forms", nargs="+", choices=("wide", "long"), default=["wide", "long"])
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    options, table = parser.parse_args(), []
    readings = options.readings // len(WHEELS) * len(WHEELS)
    for form in options.forms:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            table.append(timed(Path(folder), form, readings))
    print_table(table, f"A first run on {readings:,} readings, in seconds")


if __name__ == "__main__":
    main()
