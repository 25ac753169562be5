"""The whole job on simulated fleets, against the time DuckDB takes merely to load the same files.

    python -m benchmarks.scale [--cars 12000 120000 1200000] [--years 10] [--folder DIR]
                               [--plain] [--against CHECKOUT]

The first run loads everything but the last day. The following night adds that day's records and
releases. Each step runs in a fresh process, and a run's time includes starting it.
"""

import argparse
import multiprocessing
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from wagonlife.cli.output import print_table

# The columns that date a source's record, and its ending.
DATED_BY = {
    "uncouplings": ("uncoupled_at", None),
    "repairs": ("started_at", "released_at"),
    "states": ("started_at", "ended_at"),
}


def write_fleet(root: Path, cars: int, years: int) -> date:
    """A demo home whose last day is held back in `tonight`, as the next export would bring it."""
    import polars as pl

    from flows.home import Home
    from wagonlife.demo import write_demo

    last_day = write_demo(Home(root / "home"), cars, years, seed=0, readings=False).as_of
    for source, (begins, ends) in DATED_BY.items():
        begun, ended = (
            pl.col(column).str.starts_with(str(last_day)).fill_null(False)
            for column in (begins, ends or begins)
        )
        tonight = []
        for file in sorted((root / "home" / "inbox" / source).iterdir()):
            rows = pl.read_csv(file, infer_schema=False)
            tonight.append(rows.filter(begun | ended))
            unended = [pl.when(~ended).then(ends)] if ends else []
            rows.filter(~begun).with_columns(unended).write_csv(file)
        (root / "tonight" / source).mkdir(parents=True)
        pl.concat(tonight).write_csv(root / "tonight" / source / "tonight.csv")
    return last_day


def floor(root: Path) -> tuple[float, int]:
    import duckdb

    started = time.perf_counter()
    with duckdb.connect(root / "floor.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        for folder in sorted((root / "home" / "inbox").iterdir()):
            files = [str(file) for file in sorted(folder.iterdir())]
            # The few faulty rows must not turn a typed column into text, or stop the load.
            load = "FROM read_csv(?, ignore_errors = true)"
            connection.execute(f"CREATE TABLE {folder.name} AS {load}", [files])
        uncouplings = connection.execute("SELECT count(*) FROM uncouplings").fetchone()[0]
    seconds = time.perf_counter() - started
    (root / "floor.duckdb").unlink()
    return seconds, uncouplings


def job(root: Path, as_of: date) -> dict[str, tuple[float, float]]:
    """Seconds and peak gigabytes, by stage and in all."""
    started = time.perf_counter()
    from flows.home import Home
    from flows.nightly import run_nightly

    stages = {}

    def timed(name, stage, *arguments):
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")  # Linux: count the peak afresh.
        began = time.perf_counter()
        result = stage(*arguments)
        stages[name] = (time.perf_counter() - began, peak_gigabytes())
        return result

    run_nightly(Home(root / "home"), as_of, timed)
    peak = max(gigabytes for _, gigabytes in stages.values())
    return stages | {"whole job": (time.perf_counter() - started, peak)}


def peak_gigabytes() -> float:
    with suppress(OSError):
        return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) * 1024e-9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9  # macOS counts bytes.


def apart(step, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(step, *arguments).result()


def seconds_in(checkout: Path, root: Path, as_of: date) -> float:
    """A first run by another version, on the same files, with the settings of its own demo."""
    home = root / "other"

    def command(*words: object) -> None:
        words = (sys.executable, "-m", "flows", *words, "--direct", "--home", home)
        subprocess.run(list(map(str, words)), cwd=checkout, check=True, capture_output=True)

    command("demo", "--cars", 50, "--years", 10)
    settings = (home / "wagonlife.toml").read_bytes()
    shutil.rmtree(home)
    shutil.copytree(root / "home" / "inbox", home / "inbox")
    (home / "wagonlife.toml").write_bytes(settings)
    started = time.perf_counter()
    command("run", "--as-of", as_of)
    seconds = time.perf_counter() - started
    shutil.rmtree(home)
    return seconds


def seconds_by_the_plain_law(root: Path, as_of: date) -> float:
    """The stages after loading once more, with no term of the hazard model."""
    settings = root / "home" / "wagonlife.toml"
    settings.write_text(f"adjust_forecasts = false\n{settings.read_text()}")
    return after_loading(apart(job, root, as_of))


def after_loading(stages: dict[str, tuple[float, float]]) -> float:
    return stages["whole job"][0] - stages["load"][0]


def measure(root: Path, cars: int, options: argparse.Namespace) -> dict[str, object]:
    last_day = apart(write_fleet, root, cars, options.years)
    floor_seconds, uncouplings = min(apart(floor, root) for _ in range(2))
    first_day, extras = last_day - timedelta(days=1), {}
    other_seconds = options.against and seconds_in(options.against, root, first_day)
    first = apart(job, root, first_day)
    shutil.copytree(root / "tonight", root / "home" / "inbox", dirs_exist_ok=True)
    following = apart(job, root, last_day)
    stages = [
        {
            "stage": stage,
            "first run, s": round(seconds, 1),
            "peak GB": round(gigabytes, 2),
            "next night, s": round(following[stage][0], 1),
            "its peak GB": round(following[stage][1], 2),
        }
        for stage, (seconds, gigabytes) in first.items()
    ]
    print_table(stages, f"\n{cars:,} cars")
    seconds, gigabytes = first["whole job"]
    next_seconds, next_gigabytes = following["whole job"]
    if other_seconds:
        extras["first / the other's"] = round(seconds / other_seconds, 2)
    if options.plain:
        saved = after_loading(following) - seconds_by_the_plain_law(root, last_day)
        extras["the hazard model adds"] = f"{saved / (seconds - saved):.0%}"
    return {
        "cars": cars,
        "uncouplings": uncouplings,
        "floor, s": round(floor_seconds, 2),
        "first run, s": round(seconds, 1),
        "times the floor": round(seconds / floor_seconds, 1),
        "peak GB": round(max(gigabytes, next_gigabytes), 2),
        "next night, s": round(next_seconds, 1),
        "its times the floor": round(next_seconds / floor_seconds, 1),
    } | extras


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cars", type=int, nargs="+", default=[12_000, 120_000, 1_200_000])
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    parser.add_argument("--plain", action="store_true", help="also time what the hazard model adds")
    parser.add_argument("--against", type=Path, help="a checkout of another version to time too")
    options = parser.parse_args()
    rows = []
    for cars in options.cars:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            row = measure(Path(folder), cars, options)
        growth = round(row["first run, s"] / rows[-1]["first run, s"], 1) if rows else None
        rows.append(row | {"times the last size": growth})
    print_table(rows, "\nThe whole job")


if __name__ == "__main__":
    main()
