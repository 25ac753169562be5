"""The files of a snapshot, and the description that says what they hold.

```
snapshot.json
register/               the cars, in order of rank
spellings/              the ids that mean a car of the register in another spelling
current/<source>/       the last version of each record, in order of key
held/<source>/          the same for records whose car is unknown, or was not yet built
days/<source>/          counts and digests by day
rejected/, notes/       what the reader refused, and what it remarked on
```
"""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
from pydantic import BaseModel, ValidationError

from warehouse.disk import scan, system_errors
from warehouse.store.files import StoredFile

DESCRIPTION_NAME = "snapshot.json"
ROWS_PER_PIECE = 1_000_000
_ROWS_PER_GROUP = 125_000


class Tally(BaseModel):
    """What became of the versions that were merged."""

    duplicate: int = 0
    superseded: int = 0
    by_file: dict[int, int] = {}
    """How many of the surviving records each file gave."""

    @property
    def versions(self) -> int:
        return sum(self.by_file.values()) + self.duplicate + self.superseded


class SourceState(BaseModel):
    loads: list[str]
    """The loads that were merged, in order. A snapshot with more of them can build on this one."""
    current: Tally
    held: Tally = Tally()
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
        path = folder / f"{number:06}.parquet"
        with system_errors():
            rows.write_parquet(path, compression="lz4", row_group_size=_ROWS_PER_GROUP)


def scan_parts(folder: Path) -> pl.LazyFrame:
    return scan(sorted(folder.iterdir()))


def pieces_of(rows: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    height = rows.select(pl.len()).collect().item()
    for first in range(0, max(height, 1), ROWS_PER_PIECE):
        yield rows.slice(first, ROWS_PER_PIECE).collect()
