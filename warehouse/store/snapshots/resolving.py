"""Writing a snapshot's records, from those of the snapshot before and the files loaded since."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from warehouse.contracts import Source
from warehouse.contracts.sources import CARS
from warehouse.disk import link_or_copy
from warehouse.store.connection import Connection
from warehouse.store.files import StoredFile
from warehouse.store.schema import OTHER_COLUMNS, value_columns
from warehouse.store.snapshots import queries
from warehouse.store.snapshots.digests import digest_by_day, negated, total_by_day
from warehouse.store.snapshots.layout import SourceState, Tally, add_part, pieces_of, scan_parts
from warehouse.store.snapshots.merging import Merged, merge
from warehouse.store.snapshots.spellings import without_respelt

# A record that loses its ending is the mark of overlapping exports loaded in the wrong order.
_ENDINGS = {"cars": "retired_on", "repairs": "released_at", "states": "ended_at"}
_ONCE_ENDED = "once_ended"


@dataclass(frozen=True)
class Basis:
    """A source as an earlier snapshot has it, where every load in it still counts."""

    folder: Path
    state: SourceState


@dataclass(frozen=True)
class Job:
    connection: Connection
    source: Source
    files: Sequence[StoredFile]
    accepted: int
    """How many versions the files gave."""
    folder: Path
    basis: Basis | None

    @property
    def old_files(self) -> list[int]:
        return [
            file.number for file in self.files[: len(self.basis.state.loads) if self.basis else 0]
        ]

    @property
    def new_files(self) -> list[int]:
        return [file.number for file in self.files[len(self.old_files) :]]


@dataclass(frozen=True)
class Ranks:
    """How the register stands, beside that of the earlier snapshot."""

    id_hashes: pl.Series
    moved_to: pl.Series
    """Each earlier rank's car's present rank."""

    @property
    def grew(self) -> bool:
        return self.id_hashes.len() > self.moved_to.len()


def loads_of(files: Sequence[StoredFile]) -> list[str]:
    return [f"{file.number} {file.sha256} {file.loaded_at.isoformat()}" for file in files]


def carry_over(basis: Basis, source: Source, folder: Path) -> SourceState:
    """Reuse the files of a source in which nothing has changed."""
    frames = [Path(kind, source.name) for kind in ("current", "held", "days")]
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
    if ending := _ENDINGS.get(source.name):
        arriving = _marked_if_ended(arriving, ending)
    merged = merge(_earlier(job), arriving, key, value_columns(source), ending and _ONCE_ENDED)
    current = job.folder / "current" / source.name
    tally = _write(merged, current, job.basis.state.current if job.basis else Tally())
    if source is not CARS:
        records = scan_parts(current).select(source.schema.names()).collect()
        add_part(job.folder / "days" / source.name, total_by_day([digest_by_day(source, records)]))
    reopened = scan_parts(current).select(_reopened(ending)).collect().item() if ending else 0
    return SourceState(loads=loads_of(job.files), current=tally, reopened=reopened)


def write_register(folder: Path, files: Sequence[StoredFile]) -> tuple[Tally, int]:
    """Rank the cars, a register's own taking precedence. Also says how many are derived."""
    lines = scan_parts(folder / "current" / CARS.name).collect()
    cars = without_respelt(lines.filter(pl.col("car_id").ne_missing(pl.col("car_id").shift(1))))
    records = cars.select(value_columns(CARS))
    add_part(folder / "days" / CARS.name, total_by_day([digest_by_day(CARS, records)]))
    other_columns = sorted({name for file in files for name in file.other_columns})
    add_part(folder / "register", _unpacked(records, other_columns).with_row_index("car"))
    tally = Tally(superseded=lines.height - cars.height, by_file=_by_file(cars))
    return tally, int(cars["derived"].sum())


def resolve_car_records(job: Job, ranks: Ranks) -> SourceState:
    source, basis = job.source, job.basis
    days = [scan_parts(basis.folder / "days" / source.name).collect()] if basis else []
    ending, reopened = _ENDINGS.get(source.name), 0

    def digest(rows: pl.DataFrame) -> pl.DataFrame:
        by_id = rows.with_columns(car_id=ranks.id_hashes.gather(rows["car"]))
        return digest_by_day(source, by_id.select(source.schema.names()))

    def digested(pieces: Iterable[Merged]) -> Iterator[Merged]:
        nonlocal reopened
        for piece in pieces:
            days.extend([digest(piece.added), negated(digest(piece.removed))])
            if ending:
                reopened += piece.current.select(_reopened(ending)).item()
            yield piece

    earlier = _earlier(job)
    if earlier is not None and ranks.grew:
        earlier = (rows.with_columns(car=ranks.moved_to.gather(rows["car"])) for rows in earlier)
    waiting = None
    if basis and basis.state.held.versions and ranks.grew:
        waiting = queries.among(job.old_files, basis.state.held_were_doubted)
    arriving = queries.admitted(job.connection, source, job.new_files, waiting)
    values = [name for name in source.schema if name != "car_id"]
    if ending:
        arriving = _marked_if_ended(arriving, ending)
    merged = merge(earlier, arriving, ("car", *source.key[1:]), values, ending and _ONCE_ENDED)
    before = basis.state.current if basis else Tally()
    current = _write(digested(merged), job.folder / "current" / source.name, before)
    add_part(job.folder / "days" / source.name, total_by_day(days))

    files = [file.number for file in job.files]
    doubted = queries.count_held(job.connection, source, queries.among(files, only_doubted=True))
    all_doubted = current.versions + doubted == job.accepted
    holding = queries.held(job.connection, source, queries.among(files, all_doubted))
    held = _write(
        merge(None, holding, source.key, values), job.folder / "held" / source.name, Tally()
    )
    return SourceState(
        loads=loads_of(job.files),
        current=current,
        held=held,
        held_were_doubted=all_doubted,
        reopened=reopened,
    )


def _marked_if_ended(pieces: Iterable[pl.DataFrame], ending: str) -> Iterator[pl.DataFrame]:
    return (rows.with_columns(rows[ending].is_not_null().alias(_ONCE_ENDED)) for rows in pieces)


def _reopened(ending: str) -> pl.Expr:
    return (pl.col(_ONCE_ENDED) & pl.col(ending).is_null()).sum()


def _earlier(job: Job) -> Iterator[pl.DataFrame] | None:
    return (
        pieces_of(scan_parts(job.basis.folder / "current" / job.source.name)) if job.basis else None
    )


def _write(pieces: Iterable[Merged], folder: Path, before: Tally) -> Tally:
    duplicate, superseded = before.duplicate, before.superseded
    by_file: Counter[int] = Counter()
    for piece in pieces:
        add_part(folder, piece.current)
        duplicate += piece.duplicate
        superseded += piece.superseded
        by_file.update(_by_file(piece.current))
    return Tally(duplicate=duplicate, superseded=superseded, by_file=dict(sorted(by_file.items())))


def _by_file(rows: pl.DataFrame) -> dict[int, int]:
    return dict(rows["file"].value_counts().iter_rows())


def _unpacked(cars: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """The register with its further columns. One named like the rank gains an underscore."""
    known = cars.drop(OTHER_COLUMNS)
    if not names:
        return known
    others = cars[OTHER_COLUMNS].str.json_decode(pl.Struct(dict.fromkeys(names, pl.String)))
    free = "car"
    while free == "car" or free in names:
        free += "_"
    return known.hstack(others.struct.unnest().rename({"car": free}, strict=False))
