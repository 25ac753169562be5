"""Loading and taking a snapshot, against the time DuckDB takes merely to load the same CSV files.

    python -m benchmarks.loading [--cars 1200000] [--folder DIR]

Each step runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from flows.home import Home
from flows.loading import load, locked
from flows.settings import Settings
from wagonlife.cli.output import print_table
from warehouse.store import open_snapshot

UNCOUPLINGS_PER_CAR = 12.5
REPAIRS_PER_CAR = 14.2
DAYS = 3650
FIRST_DAY = datetime(2016, 1, 1)
LAST_NIGHT = FIRST_DAY + timedelta(days=DAYS - 1)


def write_files(root: Path, cars: int) -> None:
    """The history in the inbox, and beside it one more night: records, releases and new cars."""
    random = np.random.default_rng(0)
    ids = pl.Series(50_000_000 + 7 * random.permutation(cars))

    def among(values, count):
        return pl.Series(values).gather(random.integers(0, len(values), count))

    def times(count):
        minutes = pl.Series(np.sort(random.integers(0, DAYS * 1440, count)))
        return pl.select(pl.lit(FIRST_DAY) + pl.duration(minutes=minutes)).to_series()

    def write(source, history, tonight):
        for folder, name, rows in (("inbox", "history", history), ("later", "tonight", tonight)):
            (root / folder / source).mkdir(parents=True)
            rows.write_csv(root / folder / source / f"{name}.csv", datetime_format="%F %T")

    register = pl.DataFrame(
        {
            "car_id": ids,
            "built_on": among([f"{year}-06-01" for year in range(1990, 2016)], cars),
            "model": among([f"12-{number}" for number in range(100, 140)], cars),
            "owner": among([f"Owner {number}" for number in range(50)], cars),
        }
    )
    write("cars", register, register.head(50).with_columns(pl.col("car_id") + 1))

    count = int(cars * UNCOUPLINGS_PER_CAR)
    uncouplings = pl.DataFrame(
        {
            "car_id": among(ids, count),
            "uncoupled_at": times(count),
            "fault_code": among(range(100, 700, 7), count),
            "station_code": among(range(100_000, 900_000, 500), count),
        }
    )
    earlier = pl.col("uncoupled_at") < LAST_NIGHT
    write("uncouplings", uncouplings.filter(earlier), uncouplings.filter(~earlier))

    count = int(cars * REPAIRS_PER_CAR)
    started = times(count)
    stay = pl.duration(minutes=pl.Series(random.integers(60, 8 * 1440, count)))
    repairs = pl.DataFrame(
        {
            "car_id": among(ids, count),
            "repair_kind": among(["current_1", "current_2", "current_2", "depot"], count),
            "started_at": started,
            "released_at": pl.select(started + stay).to_series(),
            "depot_code": among(range(100, 400), count),
            "cost": random.integers(100, 9000, count),
        }
    )
    released = pl.col("released_at") < LAST_NIGHT
    history = repairs.filter(pl.col("started_at") < LAST_NIGHT)
    history = history.with_columns(pl.when(released).then("released_at"))
    write("repairs", history, repairs.filter(~released))


def bare_load(root: Path) -> int:
    with duckdb.connect(root / "floor.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        records = 0
        for path in root.glob("inbox/*/history.csv"):
            table = path.parent.name
            connection.execute(f"CREATE TABLE {table} AS FROM read_csv(?)", [str(path)])
            records += connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
    return records


def wagonlife_load(root: Path) -> int:
    home = Home(root)
    with locked(home):
        counts = open_snapshot(load(home, Settings())).loading["counts"]
    return counts.select(pl.col("read").sum()).collect().item()


def measured(step, *arguments):
    wall, cpu = time.perf_counter(), time.process_time()
    records = step(*arguments)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return records, wall, cpu, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def apart(step, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measured, step, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cars", type=int, default=1_200_000)
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        root = Path(folder)
        apart(write_files, root, options.cars)
        steps = {"DuckDB alone": apart(bare_load, root), "first load": apart(wagonlife_load, root)}
        steps["nothing new"] = apart(wagonlife_load, root)
        shutil.copytree(root / "later", root / "inbox", dirs_exist_ok=True)
        steps["one more night"] = apart(wagonlife_load, root)
    floor = steps["DuckDB alone"][1]
    rows = [
        {
            "step": name,
            "records": records,
            "seconds": round(wall, 2),
            "CPU seconds": round(cpu, 2),
            "times the floor": round(wall / floor, 2),
            "peak GB": round(peak, 2),
        }
        for name, (records, wall, cpu, peak) in steps.items()
    ]
    print_table(rows, f"Loading {options.cars:,} cars")


if __name__ == "__main__":
    main()
