"""A whole first run on many wheel readings, against DuckDB's load of the same file.

    python -m benchmarks.wear [--readings 50000000] [--forms wide long] [--folder DIR]

The wheels wear and fail, so the run learns their effect. Each side has a process of its own.
"""

import argparse
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.loading import apart
from benchmarks.measurements import PASSAGES_PER_CAR, PASSAGES_PER_PIECE, WHEELS, bare_load
from flows.home import Home
from flows.loading import load, locked
from flows.pipeline import STAGES, started
from flows.settings import read_settings
from wagonlife.cli.output import print_table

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


def whole_run(root: Path) -> dict[str, float]:
    """The CPU seconds of each stage."""
    home, seconds, before = Home(root), {}, time.process_time()
    settings = read_settings(home)
    with locked(home), started(home, settings, load(home, settings), None) as run:
        seconds["load"] = time.process_time() - before
        for name, stage in STAGES.items():
            before = time.process_time()
            stage(run)
            seconds[name] = time.process_time() - before
    if not pl.read_parquet(home.latest / "hazard_models.parquet").filter(term="wear")["in_use"][0]:
        raise SystemExit("The run learnt no effect of wear.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--readings", type=int, default=50_000_000)
    parser.add_argument("--forms", nargs="+", choices=("wide", "long"), default=["wide", "long"])
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    options = parser.parse_args()
    table = []
    for form in options.forms:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            apart(write_home, Path(folder), form, options.readings)
            _, floor_wall, floor_cpu, _ = apart(bare_load, Path(folder))
            stages, wall, cpu, peak = apart(whole_run, Path(folder))
        table.append(
            {
                "form": form,
                "seconds": round(wall, 1),
                "times DuckDB": round(wall / floor_wall, 1),
                "peak GB": round(peak, 2),
                "CPU: DuckDB": round(floor_cpu, 1),
                "whole run": round(cpu, 1),
            }
            | {name: round(stages[name], 1) for name in ("load", "wear", "forecasts")}
        )
    print_table(table, f"A first run on {options.readings:,} readings")


if __name__ == "__main__":
    main()
