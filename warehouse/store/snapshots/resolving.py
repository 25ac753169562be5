"""Writing a snapshot's records, from those of the snapshot before and the files loaded since."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from warehouse.contracts import Source
from warehouse.contracts.sources import CARS
from warehouse.disk import flush, link_or_copy
from warehouse.store.files import StoredFile
from warehouse.store.snapshots import queries
from warehouse.store.snapshots.digests import digest_by_day, negated, total_by_day
from warehouse.store.snapshots.displacing import Log, find_coverage, find_displaced
from warehouse.store.snapshots.findings import Describe, describer, totalled
from warehouse.store.snapshots.job import Basis, Job
from warehouse.store.snapshots.layout import (
    SourceState,
    Tally,
    add_part,
    count_by_file,
    pieces_of,
    put_records,
    scan_parts,
)
from warehouse.store.snapshots.merging import aligned, merge

# A record that loses its ending is the mark of overlapping exports loaded in the wrong order.
_ENDINGS = {"cars": "retired_on", "repairs": "released_at", "states": "ended_at"}


@dataclass(frozen=True)
class Ranks:
    """How the register stands, beside that of the earlier snapshot."""

    ids: pl.Series
    id_hashes: pl.Series
    moved_to: pl.Series
    """Each earlier rank's car's present rank."""

    @property
    def grew(self) -> bool:
        return self.id_hashes.len() > self.moved_to.len()


def loads_of(files: Sequence[StoredFile]) -> list[str]:
    return [
        f"{file.number} {file.sha256} {file.reading} {file.loaded_at.isoformat()}" for file in files
    ]


def carry_over(basis: Basis, source: Source, folder: Path) -> SourceState:
    """Reuse the files of a source in which nothing has changed."""
    frames = [Path(kind, source.name) for kind in ("current", "held", "days", "merged")]
    for frame in [*frames, Path("register")] if source is CARS else frames:
        if (basis.folder / frame).exists():
            shutil.copytree(basis.folder / frame, folder / frame, copy_function=link_or_copy)
    return basis.state


def resolve_listing(job: Job) -> SourceState:
    """A source that refers to no register: the cars themselves, parts, stations and the like."""
    source = job.source
    # A register's cars and those derived from other records are separate lines of versions.
    key = (*source.key, "derived")
    arriving = queries.versions(job.connection, source, job.new_files, key)
    current = job.folder / "current" / source.name
    earlier = pieces_of(job.basis.folder / "current" / source.name) if job.basis else None
    before = job.basis.state.current if job.basis else Tally()
    tally, _ = _merge(job, earlier, arriving, key, describer(source), current, before)
    if source is not CARS:
        records = scan_parts(current).select(source.schema.names()).collect()
        add_part(job.folder / "days" / source.name, total_by_day([digest_by_day(source, records)]))
    reopened = _reopened(source, current)
    return SourceState(loads=loads_of(job.files), current=tally, reopened=reopened)


def resolve_car_records(job: Job, ranks: Ranks) -> SourceState:
    """Merge the versions of each key, then take out the records that others displace."""
    source, basis = job.source, job.basis
    describe = describer(source, ranks.ids)
    folder = job.folder / "merged" / source.name
    before = basis.folder / "merged" / source.name if basis else None
    days = [scan_parts(before / "days").collect()] if before else []
    # A combined export and a log date one repair differently, so each has its own line of versions.
    key = (*source.key[1:], *(["combined"] if source.of_events else []))

    def digest(rows: pl.DataFrame) -> pl.DataFrame:
        by_id = rows.with_columns(car_id=ranks.id_hashes.gather(rows["car"]))
        return digest_by_day(source, by_id[source.schema.names()])

    earlier = pieces_of(before / "current") if before else None
    if earlier is not None and ranks.grew:
        earlier = (rows.with_columns(car=ranks.moved_to.gather(rows["car"])) for rows in earlier)
    waiting = None
    if basis and basis.state.held.versions and ranks.grew:
        waiting = queries.among(job.old_files, basis.state.held_were_doubted)
    arriving = queries.admitted(job.connection, source, job.new_files, waiting)
    tally = basis.state.merged if basis else Tally()
    merged, changes = _merge(
        job, earlier, arriving, ("car", *key), describe, folder / "current", tally, digest
    )
    days = [total_by_day([*days, *changes])]
    add_part(folder / "days", days[0])

    files = [file.number for file in job.files]
    doubted = queries.count_held(job.connection, source, queries.among(files, only_doubted=True))
    all_doubted = merged.versions + doubted == sum(job.accepted.values())
    holding = queries.held(job.connection, source, queries.among(files, all_doubted))
    held, _ = _merge(job, None, holding, ("car_id", *key), describe, folder / "held", Tally())

    log = Log(job, folder, describe, Counter(merged.resent) + Counter(held.resent))
    coverage = find_coverage(log)
    displaced = find_displaced(log, coverage)
    gone, came = displaced.apply(folder / "current", job.folder / "current" / source.name, 0)
    first_held = sum(merged.by_file.values())
    freed, _ = displaced.apply(folder / "held", job.folder / "held" / source.name, first_held)
    days += [digest(came), negated(digest(gone))]
    add_part(job.folder / "days" / source.name, total_by_day(days))
    current = _without(merged, gone, came)
    current.findings = totalled([*current.findings, *displaced.findings])
    return SourceState(
        loads=loads_of(job.files),
        current=current,
        held=_without(held, freed, freed.clear()),
        merged=merged,
        coverage=coverage,
        held_were_doubted=all_doubted,
        reopened=_reopened(source, job.folder / "current" / source.name),
    )


def _as_versions(job: Job, pieces: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """With the columns that merging keeps up for each record."""
    columns = {"first_file": pl.col("file")}
    if ending := _ENDINGS.get(job.source.name):
        columns["once_ended"] = pl.col(ending).is_not_null()
    if job.source.of_events:
        columns["combined"] = (
            pl.col("file").is_in(list(job.combined)) if job.combined else pl.lit(False)
        )
    return (rows.with_columns(**columns) for rows in pieces)


def _reopened(source: Source, folder: Path) -> int:
    if not (ending := _ENDINGS.get(source.name)):
        return 0
    reopened = scan_parts(folder).select((pl.col("once_ended") & pl.col(ending).is_null()).sum())
    return int(reopened.collect(engine="streaming").item())


def _merge(
    job: Job,
    earlier: Iterable[pl.DataFrame] | None,
    arriving: Iterable[pl.DataFrame],
    key: Sequence[str],
    describe: Describe,
    folder: Path,
    before: Tally,
    digest: Callable[[pl.DataFrame], pl.DataFrame] | None = None,
) -> tuple[Tally, list[pl.DataFrame]]:
    """Write the current records to `folder`. Returns their tally, and the changes of `digest`."""

    def write(
        piece: tuple[int, tuple[pl.DataFrame, pl.DataFrame]],
    ) -> tuple[Path | None, Tally, list[pl.DataFrame]]:
        merged = merge(job.source, key, describe, *piece[1])
        part = put_records(folder, piece[0], merged.current, merged.added.schema)
        changes = [digest(merged.added), negated(digest(merged.removed))] if digest else []
        return part, merged.tally, changes

    folder.mkdir(parents=True)
    pieces = enumerate(aligned(earlier, _as_versions(job, arriving), key[0]))
    tallies, days = [before.model_copy(update={"by_file": {}})], []
    for part, tally, changes in job.each(write, pieces):
        if part:
            # The disk then works beside the next pieces, instead of after the last.
            flush(part)
        tallies.append(tally)
        days += changes
    return Tally.total(tallies), days


def _without(tally: Tally, gone: pl.DataFrame, came: pl.DataFrame) -> Tally:
    by_file = Counter(tally.by_file) + Counter(count_by_file(came)) - Counter(count_by_file(gone))
    superseded = tally.superseded + gone.height - came.height
    return tally.model_copy(update={"by_file": dict(by_file), "superseded": superseded})
