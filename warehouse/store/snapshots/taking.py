"""Taking a snapshot: reusing the last where nothing has changed, else building on it."""

import hashlib
from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl

from warehouse.contracts import SOURCES
from warehouse.contracts.sources import CARS
from warehouse.disk import flush, flush_tree, remove
from warehouse.store.database import Warehouse
from warehouse.store.files import COUNTED, StoredFile
from warehouse.store.snapshots import queries, resolving
from warehouse.store.snapshots.job import Basis, Each, Job
from warehouse.store.snapshots.layout import (
    DESCRIPTION_NAME,
    Description,
    FileCounts,
    add_part,
    part_sizes,
    scan_parts,
)
from warehouse.store.snapshots.reading import Snapshot, newest_snapshot
from warehouse.store.snapshots.register import write_register
from warehouse.store.snapshots.resolving import Ranks
from warehouse.store.snapshots.spellings import with_other_spellings

# Raise the number whenever the same warehouse comes to give other files. The digests are made of
# Polars' hashes, which may change between its releases.
_LAYOUT = f"10, Polars {pl.__version__}"


def take_snapshot(
    warehouse: Warehouse,
    files: Sequence[StoredFile],
    outdated: Collection[int],
    snapshots: Path,
    replacing: Collection[str] = (),
    each: Each = map,
) -> Path:
    """The folder, under `snapshots`, of the records of those `files` whose status counts.

    Files filed under the sources in `replacing` replace their periods.
    The snapshot before it is kept for whoever is still reading it, and older ones are removed.
    """
    last = newest_snapshot(snapshots)
    if last and last.description.layout != _LAYOUT:
        last = None
    outdated, replacing = sorted(outdated), sorted(replacing)
    was = last and last.description
    if last and was and (was.files, was.outdated, was.replacing) == (files, outdated, replacing):
        return last.path

    for folder in snapshots.glob("*"):
        if not last or folder != last.path:
            remove(folder)
    draft = snapshots / ".draft"
    try:
        description = _write(warehouse, files, outdated, replacing, draft, last, each)
        text = description.model_dump_json().encode()
        (draft / DESCRIPTION_NAME).write_bytes(text)
        flush_tree(draft)
        taken = draft.rename(snapshots / hashlib.sha256(text).hexdigest()[:16])
        flush(snapshots)
    finally:
        remove(draft)
    return taken


def _write(
    warehouse: Warehouse,
    files: Sequence[StoredFile],
    outdated: list[int],
    replacing: list[str],
    folder: Path,
    last: Snapshot | None,
    each: Each,
) -> Description:
    connection = warehouse.connection
    counted = {file.number: file for file in files if file.status in COUNTED}
    counts = [FileCounts(**row) for row in warehouse.counts().iter_rows(named=True)]
    logs = [{c.file for c in counts if c.source == name} for name in ("uncouplings", "repairs")]
    combined = logs[0] & logs[1] & counted.keys()
    same_rules = last is not None and last.description.replacing == replacing

    def job(name: str, may_build_on_last: bool = True) -> Job:
        given = {c.file: c.accepted for c in counts if c.source == name and c.file in counted}
        feeding = [counted[number] for number in given]
        state = last.description.sources.get(name) if last and may_build_on_last else None
        extends = state and state.loads == resolving.loads_of(feeding)[: len(state.loads)]
        basis = Basis(last.path, state) if last and state and extends else None
        return Job(
            connection, SOURCES[name], feeding, given, folder, basis, combined, replacing, each
        )

    cars = job(CARS.name)
    if last and cars.basis and not cars.new_files:
        states = {CARS.name: resolving.carry_over(cars.basis, CARS, folder)}
        register_tally, derived = last.description.register_tally, last.description.derived_cars
    else:
        states = {CARS.name: resolving.resolve_listing(cars)}
        register_tally, derived = write_register(folder, cars.files)
    ranks, only_grew = _rank(warehouse, folder, last, list(counted))

    for source in SOURCES.values():
        work = job(source.name, (only_grew and same_rules) or not source.of_cars)
        if source is CARS or not work.files:
            continue
        if work.basis and not work.new_files and not (source.of_cars and ranks.grew):
            states[source.name] = resolving.carry_over(work.basis, source, folder)
        elif source.of_cars:
            states[source.name] = resolving.resolve_car_records(work, ranks)
        else:
            states[source.name] = resolving.resolve_listing(work)

    # The lines of a file that was replaced are no longer there to be mended.
    standing = [number for number, file in counted.items() if file.status != "replaced"]
    for rows in queries.rejected(connection, standing):
        add_part(folder / "rejected", rows)
    for rows in queries.notes(connection, standing):
        add_part(folder / "notes", rows)
    return Description(
        layout=_LAYOUT,
        sequence=last.description.sequence + 1 if last else 1,
        files=list(files),
        outdated=outdated,
        replacing=replacing,
        counts=counts,
        sources=states,
        register_tally=register_tally,
        derived_cars=derived,
        sizes=part_sizes(folder),
    )


def _rank(
    warehouse: Warehouse, folder: Path, last: Snapshot | None, files: Sequence[int]
) -> tuple[Ranks, bool]:
    """The cars' ranks, and whether every car of the last snapshot is there with its build date."""
    columns = ("car", "car_id", "built_on")
    register = scan_parts(folder / "register").select(columns).collect()
    before = scan_parts(last.path / "register").select(columns).collect() if last else register[:0]
    if before.equals(register):
        moved_to, is_new = register["car"], pl.lit(False)
    else:
        same_car = before.drop("car").join(
            register, on=columns[1:], maintain_order="left", nulls_equal=True
        )
        moved_to = same_car["car"]
        is_new = ~pl.col("car").is_in(moved_to.implode())
    known, tied_alike = with_other_spellings(
        warehouse.connection,
        register.with_columns(is_new=is_new),
        files,
        folder,
        last.path if last else None,
    )
    queries.use_register(warehouse.connection, known)
    ranks = Ranks(register["car_id"], register["car_id"].hash(), moved_to)
    return ranks, moved_to.len() == before.height and tied_alike
