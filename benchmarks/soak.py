"""Sixty nights in a row, with overlapping exports, late and corrected records, gaps and kills.

    python -m benchmarks.soak [--cars 20000] [--nights 60] [--seed 0] [--folder DIR]

It fails unless the last night's tables equal those of one fresh load, a night's time stays flat,
and the disk grows no faster than the records and the kept dates. Each night is a scheduled run in
a process of its own. Its CPU time is divided by that of a fixed sort, done just before and after.
"""

import argparse
import multiprocessing
import shutil
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

from benchmarks.soak_exports import Exports
from flows.backfill import run_scheduled
from flows.home import Home
from flows.loading import last_snapshot
from flows.monitoring.journal import read_journal
from flows.monitoring.supervision import supervised
from flows.nightly import run_nightly
from flows.upkeep import compact
from transforms.catalogue import SUBJECTS
from wagonlife.cli.output import print_table, say
from wagonlife.demo import write_demo
from warehouse.publishing import published_dates, read_manifest

OF_THE_FILES = {"data_quality", "input_files", "quarantine"}
OF_STORED_FORECASTS = {table.name for builder in SUBJECTS["backtest"] for table in builder.tables}
SETTINGS = "thin_after_days = 10\n"
# Of the nights, so many are missed and as many again are killed.
DISTURBED_SHARE = 0.1
COMPACTIONS = 3
ALLOWED_GROWTH = 1.2


def yardstick_seconds() -> float:
    began = time.process_time()
    for _ in range(3):
        sorted(np.random.default_rng(0).random(200_000).tolist())
    return time.process_time() - began


def night(home: Home, tonight: date, results) -> None:
    yardstick, began = yardstick_seconds(), time.process_time()
    with supervised(home, "run"):
        caught_up = run_scheduled(home, tonight).require_success()
    seconds = time.process_time() - began
    results.put((seconds, seconds / (yardstick + yardstick_seconds()), len(caught_up.published)))


def megabytes(*paths: Path) -> float:
    files = (file for path in paths for file in (path, *path.rglob("*")) if file.is_file())
    return sum({file.stat().st_ino: file.stat().st_size for file in files}.values()) / 1e6


def disk(home: Home, number: int) -> dict[str, float]:
    dates = published_dates(home.published).values()
    counts = last_snapshot(home).loading["counts"].collect()
    # The cars' forecasts are stored once a month, and would make one stretch of nights look worse.
    monthly = megabytes(*home.forecasts.glob("*/????-??-??.parquet"))
    return {
        "night": number,
        "records": counts["loaded"].sum(),
        "with repeats": counts["read"].sum(),
        "warehouse and .work, MB": round(megabytes(home.warehouse, home.work), 1),
        "kept dates": len(dates),
        "their MB": round(megabytes(*dates), 1),
        "history and forecasts, MB": round(
            megabytes(home.published / "history", home.forecasts), 2
        ),
        "of which monthly": round(monthly, 2),
    }


def soak(home: Home, exports: Exports, random: np.random.Generator):
    """Each undisturbed night's time, and the disk after each compaction."""
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["flows.monitoring.supervision", "wagonlife.demo"])
    times, disks, wall_seconds = [], [], None
    count = len(exports.nights)
    checkpoints = {count * part // COMPACTIONS for part in range(1, COMPACTIONS + 1)}
    exposed = random.permutation([n for n in range(3, count) if n not in checkpoints])
    missed, killed = exposed[: 2 * round(DISTURBED_SHARE * count)].reshape(2, -1)
    for number, tonight in enumerate(exports.nights, 1):
        exports.deliver(home, tonight)
        if number in missed:
            say(f"{tonight} missed")
            continue
        results, began = processes.SimpleQueue(), time.monotonic()
        run = processes.Process(target=night, args=(home, tonight, results))
        run.start()
        run.join(random.random() * wall_seconds if number in killed else None)
        if run.is_alive():
            run.kill()
            run.join()
            say(f"{tonight} killed")
            continue
        if run.exitcode:
            sys.exit(f"The night of {tonight} failed.")
        seconds, ratio, caught_up = results.get()
        if not caught_up:
            wall_seconds = time.monotonic() - began
            times.append((seconds, ratio))
        if number in checkpoints:
            compact(home)
            disks.append(disk(home, number))
    return times[1:], disks


def differing(one: Home, other: Home) -> set[str]:
    def table(home: Home, name: str) -> pl.DataFrame:
        return pl.read_parquet(home.latest / f"{name}.parquet")

    names, others = (set(read_manifest(home.latest).tables) for home in (one, other))
    unequal = {name for name in names & others if not table(one, name).equals(table(other, name))}
    return unequal | (names ^ others)


def measure(root: Path, cars: int, nights: int, seed: int) -> bool:
    random = np.random.default_rng(seed)
    fresh, home = Home(root / "fresh"), Home(root / "soaked")
    last = write_demo(fresh, cars, years=4, seed=seed, readings=False).as_of
    exports = Exports(fresh, [last - timedelta(days=n) for n in reversed(range(nights))], random)
    shutil.copytree(fresh.root, home.root)
    home.settings_file.write_text(SETTINGS + fresh.settings_file.read_text("utf-8"), "utf-8")
    exports.hold_back(home)
    times, disks = soak(home, exports, random)

    run_nightly(fresh, last)
    unlike_fresh = differing(home, fresh)
    shutil.copytree(home.forecasts, fresh.forecasts, dirs_exist_ok=True)
    run_nightly(fresh, last)
    unlike_informed = differing(home, fresh)
    history = pl.read_parquet(home.published / "history" / "data_quality.parquet")

    third = len(times) // 3
    early, late = (
        [*map(median, zip(*part, strict=True))] for part in (times[:third], times[-third:])
    )
    stores = [row["warehouse and .work, MB"] / row["records"] for row in disks]
    sets = [row["their MB"] / row["kept dates"] for row in disks]
    nightly = np.diff([row["history and forecasts, MB"] - row["of which monthly"] for row in disks])
    killed = sum(run.state == "killed" for run in read_journal(home))
    print_table(disks, f"\n{cars:,} cars, {nights} nights, {killed} kills")
    say(f"\nCPU seconds a night: {early[0]:.1f} in the first third, {late[0]:.1f} in the last.")
    say(f"Tables: {len(read_manifest(home.latest).tables)}")
    say(f"Unlike a fresh load's: {', '.join(sorted(unlike_fresh))}")
    say(f"And once it has the same stored forecasts: {', '.join(sorted(unlike_informed))}\n")
    growths = {
        "a night's time": late[1] / early[1],
        "the warehouse, for each record": stores[-1] / stores[0],
        "the sets, for each kept date": sets[-1] / sets[0],
        "what a night adds to history and forecasts": nightly[-1] / nightly[0],
    }
    checks = {
        "every night was published": set(history["as_of"]) == set(exports.nights),
        "only the documented tables differ": unlike_fresh <= OF_THE_FILES | OF_STORED_FORECASTS
        and unlike_informed <= OF_THE_FILES,
    } | {f"{name}: {ratio:.2f} times": ratio <= ALLOWED_GROWTH for name, ratio in growths.items()}
    print_table([{"check": name, "holds": bool(holds)} for name, holds in checks.items()])
    return all(checks.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cars", type=int, default=20_000)
    parser.add_argument("--nights", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="keep the homes here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = options.folder or Path(scratch)
        sys.exit(not measure(root, options.cars, options.nights, options.seed))


if __name__ == "__main__":
    main()
