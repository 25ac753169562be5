"""Loading what is new in the inbox, and taking a snapshot of the result."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import polars as pl

from flows.home import Home
from flows.loading.contents import FinishedFile, identify
from flows.loading.doubts import KnownCars
from flows.loading.inbox import InputFile, find_inputs, find_unfiled
from flows.loading.planning import Content, places_by_date, readings, relabelled
from flows.loading.storing import store_files
from flows.loading.withdrawals import read_withdrawals
from flows.progress import working
from flows.settings import Settings
from transforms.reading import fingerprint
from transforms.threads import each_in_threads
from warehouse.contracts import SOURCES, UserError
from warehouse.contracts.sources import CARS
from warehouse.disk import remove
from warehouse.publishing import recover
from warehouse.store import (
    COUNTED,
    UNKNOWN_READING,
    Snapshot,
    StoredFile,
    Warehouse,
    newest_snapshot,
    open_warehouse,
    take_snapshot,
)


def load(home: Home, settings: Settings) -> Path:
    """Bring the warehouse up to date, and return its snapshot's folder. Needs the home's lock."""
    # First, so that even a run that goes on to fail puts back what a crash displaced.
    recover(home.published)
    if settings.pulls:
        # Only then, since SQLAlchemy is slow to import.
        from flows.databases.pulling import pull_sources

        pull_sources(home, settings, {withdrawal.content for withdrawal in read_withdrawals(home)})
    finished, unfinished = survey(home, settings)
    if not (finished or unfinished or home.warehouse.exists()):
        raise UserError(_nothing_to_load(home, settings))
    with opened(home, settings) as warehouse:
        files = load_files(home, settings, warehouse, finished, unfinished)
        outdated = [
            file.number
            for file in files
            if file.status in COUNTED
            and file.reading not in (UNKNOWN_READING, fingerprint(SOURCES[file.source], settings))
        ]
        replacing = [name for name, source in settings.sources.items() if source.replaces_period]
        with working("Sorting the records"):
            snapshots = snapshots_of(home)
            return take_snapshot(warehouse, files, outdated, snapshots, replacing, each_in_threads)


def last_snapshot(home: Home) -> Snapshot | None:
    """The records as they were last loaded. It needs no lock, and loads nothing."""
    return newest_snapshot(snapshots_of(home))


def snapshots_of(home: Home) -> Path:
    return home.work / "snapshots"


def opened(
    home: Home, settings: Settings, path: Path | None = None
) -> AbstractContextManager[Warehouse]:
    spill = home.work / "spill"
    remove(spill)
    return open_warehouse(path or home.warehouse, spill, settings.warehouse_memory_mb)


def survey(home: Home, settings: Settings) -> tuple[list[FinishedFile], list[InputFile]]:
    """The input files that are finished, and those that are still being written."""
    inputs = find_inputs(home, settings)
    if not inputs:
        return [], []
    with working("Looking through the inbox"):
        return identify(inputs, home.work / "checksums.json", settings)


def load_files(
    home: Home,
    settings: Settings,
    warehouse: Warehouse,
    finished: Sequence[FinishedFile],
    unfinished: Sequence[InputFile],
    first_loaded: Mapping[Content, datetime] | None = None,
) -> list[StoredFile]:
    """Load those that need it, in order, and return every file with its present status."""
    withdrawn = {withdrawal.content for withdrawal in read_withdrawals(home)}
    too_bad = {
        counts["file"]
        for counts in warehouse.counts(with_derived_cars=False).iter_rows(named=True)
        if settings.gates.rejects_too_many(
            counts["rejected"], counts["accepted"] + counts["rejected"]
        )
    }
    # A register's earlier version is kept whatever the setting, for the past of the cars it had.
    logs = warehouse.counts().filter(pl.col("source") != CARS.name)["file"]
    drop = set(logs) if settings.overwritten_records == "drop" else set()
    warehouse.relabel(relabelled(warehouse.files(), finished, unfinished, too_bad, drop))

    fingerprints = {name: fingerprint(source, settings) for name, source in SOURCES.items()}
    to_read = list(
        readings(warehouse.files(), finished, withdrawn, fingerprints, first_loaded or {})
    )
    passed_over = list(unfinished)
    registers = [reading for reading in to_read if reading.file.source == CARS.name]
    passed_over += store_files(warehouse, registers, settings, None)
    if others := [reading for reading in to_read if reading.file.source != CARS.name]:
        counted = [file for file in _labelled(warehouse, withdrawn) if file.status in COUNTED]
        known_cars = KnownCars(warehouse.build_dates(counted))
        passed_over += store_files(warehouse, others, settings, known_cars)

    warehouse.renumber(places_by_date(warehouse.files()))
    files = _labelled(warehouse, withdrawn)
    first_free = max((file.number for file in files), default=0) + 1
    files += [
        StoredFile(number, file.source, file.name, "", 0, "", "being written", datetime.min)
        for number, file in enumerate(passed_over, first_free)
    ]
    _require_sources(home, settings, warehouse, files)
    return files


def _labelled(warehouse: Warehouse, withdrawn: Collection[Content]) -> list[StoredFile]:
    return [
        replace(file, status="withdrawn") if file.content in withdrawn else file
        for file in warehouse.files()
    ]


def _require_sources(
    home: Home, settings: Settings, warehouse: Warehouse, files: Sequence[StoredFile]
) -> None:
    if not files:
        raise UserError(_nothing_to_load(home, settings))
    counted = [file.number for file in files if file.status in COUNTED]
    counts = warehouse.counts()
    fed = set(counts.filter(counts["file"].is_in(counted))["source"])
    for source in SOURCES.values():
        if not source.required or source.name in fed:
            continue
        message = f"There are no {source.name} records: "
        if unused := [file for file in files if file.source == source.name]:
            message += f"{unused[-1].name} is {unused[-1].status}. "
        else:
            message += f"{home.inbox / source.name} holds no file. "
        header = ",".join(column.name for column in source.columns if not column.nullable)
        mend = (
            "" if source is CARS else f" If there were none, a file of one line says so: {header}"
        )
        raise UserError(f"{message}Put an export in inbox/{source.name}.{mend}")


def _nothing_to_load(home: Home, settings: Settings) -> str:
    unfiled = find_unfiled(home, settings)
    cause = f": {unfiled[0]} is in no source's folder" if unfiled else ""
    return (
        f"The inbox {home.inbox} has no files to load{cause}. Put the car register in inbox/cars, "
        "uncouplings in inbox/uncouplings and any repairs in inbox/repairs, or try: wagonlife demo"
    )
