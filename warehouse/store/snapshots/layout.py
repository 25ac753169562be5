"""The files of a snapshot, and the description that says what they hold.

```
snapshot.json
register/               the cars, in order of rank
spellings/              the ids that mean a car of the register in another spelling
current/<source>/       the records in use, in order of key
held/<source>/          the same for records whose car is unknown, or was not yet built
days/<source>/          counts and digests by day
merged/<source>/        `current`, `held` and `days` before records under other keys displaced any
rejected/, notes/       what the reader refused, and what it remarked on
```
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl
from pydantic import BaseModel, ValidationError

from warehouse.disk import scan, system_errors
from warehouse.store.files import StoredFile
from warehouse.store.snapshots.findings import Finding, totalled

DESCRIPTION_NAME = "snapshot.json"
ROWS_PER_PIECE = 500_000
_ROWS_PER_GROUP = 125_000


class Tally(BaseModel):
    """What became of the versions that were merged."""

    duplicate: int = 0
    superseded: int = 0
    by_file: dict[int, int] = {}
    """How many of the surviving records each file gave."""
    resent: dict[int, int] = {}
    """How many of each file's versions were of a record that an earlier file had."""
    findings: list[Finding] = []

    @property
    def versions(self) -> int:
        return sum(self.by_file.values()) + self.duplicate + self.superseded

    @classmethod
    def total(cls, tallies: Sequence["Tally"]) -> "Tally":
        by_file: Counter[int] = Counter()
        resent: Counter[int] = Counter()
        for tally in tallies:
            by_file.update(tally.by_file)
            resent.update(tally.resent)
        return cls(
            duplicate=sum(tally.duplicate for tally in tallies),
            superseded=sum(tally.superseded for tally in tallies),
            by_file=dict(sorted(by_file.items())),
            resent=dict(sorted(resent.items())),
            findings=totalled(finding for tally in tallies for finding in tally.findings),
        )


class Coverage(BaseModel):
    """When a file's records lie."""

    span: tuple[datetime, datetime]
    period: tuple[datetime, datetime]
    """The span without its thinly covered ends, as a stray record or a long repair makes them."""
    first_release: datetime | None = None
    echoes: bool = False
    """Whether it repeats no earlier record exactly, but most of them nearly."""


class SourceState(BaseModel):
    loads: list[str]
    """The loads that were merged, in order. A snapshot with more of them can build on this one."""
    current: Tally
    held: Tally = Tally()
    merged: Tally = Tally()
    """`current`, before any record was displaced."""
    coverage: dict[int, Coverage] = {}
    held_were_doubted: bool = True
    """Whether every held version was doubted as it loaded, so that no others need searching."""
    reopened: int = 0
    """Current records with no ending, of which an earlier version had one."""


class FileCounts(BaseModel):
    file: int
    source: str
    accepted: int
    rejected: int


class Description(BaseModel):
    layout: str
    sequence: int
    files: list[StoredFile]
    outdated: list[int]
    """Files read under other settings than today's, which are no longer there to read again."""
    replacing: list[str] = []
    """The sources whose files replace their periods."""
    counts: list[FileCounts]
    sources: dict[str, SourceState]
    register_tally: Tally
    derived_cars: int
    sizes: dict[str, int]


def read_description(folder: Path) -> Description | None:
    """None unless the folder is a whole snapshot."""
    try:
        description = Description.model_validate_json((folder / DESCRIPTION_NAME).read_bytes())
        return description if description.sizes == part_sizes(folder) else None
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return None


def part_sizes(folder: Path) -> dict[str, int]:
    parts = sorted(folder.rglob("*.parquet"))
    return {part.relative_to(folder).as_posix(): part.stat().st_size for part in parts}


def add_part(folder: Path, rows: pl.DataFrame) -> None:
    """Append rows to a frame that is kept as a folder. An empty first part carries the schema."""
    folder.mkdir(parents=True, exist_ok=True)
    number = sum(1 for _ in folder.iterdir())
    if rows.height or not number:
        _write(rows, folder, number, "lz4")


def put_records(folder: Path, piece: int, rows: pl.DataFrame, schema: pl.Schema) -> Path | None:
    """Write one piece of a frame, in any order, without the columns that no row fills."""
    if not piece:
        _write(pl.DataFrame(schema=schema), folder, 0, "lz4")
    if rows.is_empty():
        return None
    filled = rows[[column.name for column in rows if column.count()]]
    # Times do not compress, and words are coded anyway. Only readings, which come in runs, gain.
    return _write(filled, folder, piece + 1, "lz4" if "measure" in schema else "uncompressed")


def _write(
    rows: pl.DataFrame, folder: Path, number: int, compression: Literal["lz4", "uncompressed"]
) -> Path:
    path = folder / f"{number:06}.parquet"
    with system_errors():
        rows.write_parquet(path, compression=compression, row_group_size=_ROWS_PER_GROUP)
    return path


def scan_parts(folder: Path, only: Path | None = None) -> pl.LazyFrame:
    """The first part has every column, and the others may lack some."""
    first, *others = sorted(folder.iterdir())
    if not others:
        return scan(first)
    parts = [first, *others] if only is None else list(dict.fromkeys([first, only]))
    return pl.scan_parquet(parts, glob=False, hive_partitioning=False, missing_columns="insert")


def pieces_of(folder: Path) -> Iterator[pl.DataFrame]:
    """What `put_records` wrote, with only the columns that some row fills."""
    rows, parts = scan_parts(folder), sorted(folder.iterdir())
    if filled := {name for part in parts[1:] for name in scan(part).collect_schema()}:
        rows = rows.select(name for name in rows.collect_schema() if name in filled)
    height = rows.select(pl.len()).collect().item()
    for first in range(0, max(height, 1), ROWS_PER_PIECE):
        yield rows.slice(first, ROWS_PER_PIECE).collect()


def count_by_file(rows: pl.DataFrame) -> dict[int, int]:
    counts = np.bincount(rows["file"].to_numpy())
    return {int(file): int(counts[file]) for file in np.flatnonzero(counts)}
