"""A source's merged records, and the changes that are to be made to them."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl

from warehouse.contracts import Source
from warehouse.disk import link_or_copy, scan
from warehouse.store.snapshots.findings import Check, Describe, Finding, found
from warehouse.store.snapshots.job import Job
from warehouse.store.snapshots.layout import add_part, scan_parts


@dataclass(frozen=True)
class Log:
    job: Job
    folder: Path
    describe: Describe
    resent: Counter[int]

    @property
    def source(self) -> Source:
        return self.job.source

    @cached_property
    def rows(self) -> pl.LazyFrame:
        """Those in use, then those held, numbered by `row`. A held one has a `car_id` but no `car`.

        `at` is the record's time, and `code` the rest of its key.
        """
        key = self.source.key
        used, held = (scan_parts(self.folder / kind) for kind in ("current", "held"))
        count = used.select(pl.len()).collect().item()
        numbered = [used.with_row_index("row"), held.with_row_index("row", offset=count)]
        return pl.concat(numbered, how="diagonal").with_columns(
            at=pl.col(key[1]).cast(pl.Datetime("us")), code=key[2] if key[2:] else pl.lit("")
        )

    def take(self, condition: pl.Expr, *columns: str) -> pl.DataFrame:
        """The rows that meet a condition, with the columns that all the rules read, and these."""
        usual = ("row", "car", "car_id", self.source.key[1], "at", "code", "file", "first_file")
        chosen = self.rows.filter(condition).select(*dict.fromkeys((*usual, *columns)))
        return chosen.collect(engine="streaming")


@dataclass
class Displaced:
    describe: Describe
    rows: pl.Series = field(default_factory=lambda: pl.Series("row", dtype=pl.UInt32))
    fillings: pl.DataFrame | None = None
    """For some rows that stand, by `row`, values for the cells that they lack."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def stands(self) -> pl.Expr:
        return ~pl.col("row").is_in(self.rows.implode())

    def note(self, check: Check, rows: pl.DataFrame) -> None:
        """Of records, each with the file that it was found `by`."""
        self.findings += found(check, self.describe(rows), "by", "file")

    def add(self, check: Check, rows: pl.DataFrame) -> None:
        self.note(check, rows)
        self.rows = pl.concat([self.rows, rows["row"]])

    def apply(self, merged: Path, folder: Path, first: int) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Copy the parts whose rows count from `first`. Returns the rows taken out and put in."""
        folder.mkdir(parents=True)
        filled = self.rows.clear() if self.fillings is None else self.fillings["row"]
        changed = pl.concat([self.rows, filled])
        gone, came = ([scan_parts(merged).clear().collect()] for _ in range(2))
        for part in sorted(merged.iterdir()):
            height = scan(part).select(pl.len()).collect().item() if len(changed) else 0
            if changed.is_between(first, first + height, closed="left").any():
                rows = scan_parts(merged, part).with_row_index("row", offset=first).collect()
                gone.append(rows.filter(pl.col("row").is_in(changed.implode())).drop("row"))
                rows = self._filled(rows.filter(self.stands))
                came.append(rows.filter(pl.col("row").is_in(filled.implode())).drop("row"))
                add_part(folder, rows.drop("row"))
            else:
                link_or_copy(part, folder / f"{sum(1 for _ in folder.iterdir()):06}.parquet")
            first += height
        return pl.concat(gone), pl.concat(came)

    def _filled(self, rows: pl.DataFrame) -> pl.DataFrame:
        if self.fillings is None:
            return rows
        others = rows.select("row").join(self.fillings, on="row", how="left", maintain_order="left")
        return rows.with_columns(
            pl.col(name).fill_null(others[name]) for name in others.columns[1:]
        )
