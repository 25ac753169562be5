"""Loading wheel readings, wide and long, against DuckDB's load of the same file.

    python -m benchmarks.measurements [--readings 50000000] [--forms wide long] [--folder DIR]

Each load has a process of its own, so that its peak memory is its own.
"""

import argparse
import tempfile
from datetime import datetime
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks.loading import apart
from flows.home import Home
from flows.loading import load, locked
from flows.settings import read_settings
from wagonlife.cli.output import print_table
from warehouse.store import open_snapshot

WHEELS = [f"axle{axle}_{side}" for axle in range(1, 5) for side in ("right", "left")]
PASSAGES_PER_CAR = 60
PASSAGES_PER_PIECE = 250_000
SETTINGS = '[measures.flange]\ncomponent = "wheelset"\nlimit = 24.0\ncolumns = ["axle*"]\n'


def write_home(home: Path, form: str, readings: int) -> None:
    """Passages in order of time, as wayside stations send them."""
    random, passages = np.random.default_rng(0), readings // len(WHEELS)
    cars = max(1, passages // PASSAGES_PER_CAR)
    for source in ("cars", "uncouplings", "measurements"):
        (home / "inbox" / source).mkdir(parents=True)
    (home / "wagonlife.toml").write_text(SETTINGS)
    register = pl.select(car_id=50_000_000 + 7 * pl.int_range(cars), built_on=2000)
    register.write_csv(home / "inbox/cars/register.csv")
    (home / "inbox/uncouplings/log.csv").write_text("car_id,uncoupled_at,fault_code\n")
    with (home / "inbox/measurements/log.csv").open("wb") as file:
        for first in range(0, passages, PASSAGES_PER_PIECE):
            count = min(PASSAGES_PER_PIECE, passages - first)
            rows = pl.select(
                car_id=pl.Series(50_000_000 + 7 * random.integers(0, cars, count)),
                measured_at=datetime(2023, 1, 1)
                + pl.duration(seconds=5 * (first + pl.int_range(count))),
                **{wheel: pl.Series(random.normal(29, 1.7, count).round(1)) for wheel in WHEELS},
            )
            if form == "long":
                rows = rows.unpivot(
                    WHEELS, index=["car_id", "measured_at"], variable_name="position"
                )
                rows = rows.sort("measured_at", maintain_order=True).with_columns(
                    measure=pl.lit("flange")
                )
            rows.write_csv(file, include_header=not first, datetime_format="%F %T")


def bare_load(home: Path) -> None:
    with duckdb.connect(home / "floor.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        log = str(home / "inbox/measurements/log.csv")
        connection.execute("CREATE TABLE log AS FROM read_csv(?)", [log])


def wagonlife_load(root: Path) -> int:
    home = Home(root)
    with locked(home):
        counts = open_snapshot(load(home, read_settings(home))).loading["counts"]
    return counts.filter(source="measurements").collect()["loaded"].item()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--readings", type=int, default=50_000_000)
    parser.add_argument("--forms", nargs="+", choices=("wide", "long"), default=["wide", "long"])
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    options = parser.parse_args()
    table = []
    for form in options.forms:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            home = Path(folder)
            apart(write_home, home, form, options.readings)
            _, floor_wall, floor_cpu, _ = apart(bare_load, home)
            loaded, wall, cpu, peak = apart(wagonlife_load, home)
        if loaded != options.readings // len(WHEELS) * len(WHEELS):
            raise SystemExit(f"The {form} file gave {loaded:,} readings.")
        table.append(
            {
                "form": form,
                "seconds": round(wall, 1),
                "times DuckDB": round(wall / floor_wall, 1),
                "CPU seconds": round(cpu, 1),
                "times DuckDB's CPU": round(cpu / floor_cpu, 1),
                "peak GB": round(peak, 2),
            }
        )
    print_table(table, f"Loading {options.readings:,} readings")


if __name__ == "__main__":
    main()
