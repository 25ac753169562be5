"""Opening a snapshot. Nothing here touches DuckDB, so it works beside a running load."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from warehouse.contracts import SOURCES, UserError
from warehouse.contracts.sources import CARS
from warehouse.store.snapshots import accounts
from warehouse.store.snapshots.layout import Description, read_description, scan_parts


@dataclass(frozen=True)
class Snapshot:
    path: Path
    description: Description

    @cached_property
    def records(self) -> dict[str, pl.LazyFrame]:
        """The current records by source, in order of key. A car's rank `car` stands for its id."""
        return {name: self._records_of(name) for name in self.description.sources}

    def with_first_load(self, name: str) -> pl.LazyFrame:
        """A log's current records, each with `first_loaded_at` (UTC): when its key first came.

        It holds the time of day of a run, so no published table may depend on it as it stands.
        """
        loaded = {file.number: file.loaded_at for file in self.description.files}
        # A file that came late may have been put before one that was loaded earlier.
        times = (
            pl.col(column).replace_strict(loaded, return_dtype=pl.Datetime("us"))
            for column in ("first_file", "file")
        )
        rows = scan_parts(self.path / "current" / name)
        return rows.select(
            *self.records[name].collect_schema(), first_loaded_at=pl.min_horizontal(times)
        )

    @cached_property
    def loading(self) -> dict[str, pl.LazyFrame]:
        """The frames that `accounts` describes, by name."""
        return {
            "files": accounts.files(self.description).lazy(),
            "counts": accounts.counts(self.description).lazy(),
            "quarantine": accounts.quarantine(self.path, self.description),
            "findings": accounts.findings(self.description).lazy(),
            "notes": scan_parts(self.path / "notes"),
            "days": self._days.drop("digest").filter(pl.col("records") > 0),
        }

    @property
    def car_count(self) -> int:
        return sum(self.description.register_tally.by_file.values())

    @property
    def input_files(self) -> list[dict[str, str | int]]:
        """Every file that was met, in the order of loading, and whether it counts."""
        return [
            {
                "source": file.source,
                "name": file.name,
                "sha256": file.sha256,
                "bytes": file.bytes,
                "status": file.status,
            }
            for file in self.description.files
        ]

    @property
    def fingerprint(self) -> str:
        """Of all the current records, whatever files they came in."""
        return self.fingerprint_at(date.max)

    def fingerprint_at(self, as_of: date) -> str:
        """Of the records as a run for this date sees them. Later events leave it as it was."""
        seen = self._day_digests.filter(pl.col("day") <= as_of)
        totals = dict(seen.group_by("source").agg(pl.col("digest").sum()).iter_rows())
        digests = [(name, totals.get(name, 0)) for name in sorted(self.description.sources)]
        return hashlib.sha256(repr(digests).encode()).hexdigest()

    @property
    def _days(self) -> pl.LazyFrame:
        return pl.concat(
            scan_parts(self.path / "days" / name).with_columns(source=pl.lit(name))
            for name in self.description.sources
        )

    @cached_property
    def _day_digests(self) -> pl.DataFrame:
        return self._days.select("source", "day", "digest").collect()

    def _records_of(self, name: str) -> pl.LazyFrame:
        source = SOURCES[name]
        if source is CARS:
            return scan_parts(self.path / "register")
        columns = ["car" if column == "car_id" else column for column in source.schema]
        return scan_parts(self.path / "current" / name).select(columns)


def open_snapshot(path: Path) -> Snapshot:
    if (description := read_description(path)) is None:
        raise UserError(
            f"{path} is not a whole snapshot: it was removed, or this machine cannot see it. "
            "Run again, with the home at the same path on every machine."
        )
    return Snapshot(path, description)


def newest_snapshot(snapshots: Path) -> Snapshot | None:
    """The last whole snapshot in this folder, if there is one."""
    described = ((path, read_description(path)) for path in snapshots.glob("[!.]*"))
    whole = [Snapshot(path, description) for path, description in described if description]
    return max(whole, key=lambda snapshot: snapshot.description.sequence, default=None)
