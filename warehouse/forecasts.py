"""Forecasts kept from earlier runs, so that later runs can score them.

Each is one Parquet file, `<table>/<date>.parquet`, written under another name and then renamed.
A reader therefore sees a whole file or none, and runs for different dates never collide.
Compaction gathers a month's into `<table>/<month>.parquet`. A date's own file
overrides its rows there.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from io import BytesIO
from itertools import groupby
from pathlib import Path

import polars as pl

from warehouse.contracts import UserError
from warehouse.disk import replacing, scan

__all__ = ["ForecastStore"]

_PREFIX = "kept_"
# Tonight's ranking of the cars is nearly last night's, and a hundred times the size of the rest.
_ONCE_A_MONTH = {"kept_car_risk", "kept_resources"}


@dataclass(frozen=True)
class ForecastStore:
    folder: Path

    def keep(self, as_of: date, tables: Mapping[str, pl.LazyFrame]) -> None:
        """Store the run's `kept_*` tables, in place of any made for the same date before."""
        for name, rows in tables.items():
            if not name.startswith(_PREFIX):
                continue
            rivals = {
                made_on: file
                for made_on, file in self._files(name).items()
                if name in _ONCE_A_MONTH and _first_month(made_on) == _first_month(as_of)
            }
            if any(made_on < as_of for made_on in rivals):
                continue
            dated = rows.select(pl.lit(as_of).alias("made_on"), pl.all()).collect()
            _replace(self._folder(name) / f"{as_of}.parquet", dated)
            for made_on, file in rivals.items():
                if made_on > as_of:
                    file.unlink(missing_ok=True)

    def before(self, as_of: date) -> dict[str, pl.LazyFrame]:
        """The forecasts made for earlier dates, by table name, each with its `made_on`."""
        stored = {}
        for name in self._names():
            dates = {day: file for day, file in self._files(name).items() if day < as_of}
            months = [file for file in self._months(name) if _facts(file).first_made_on < as_of]
            if dates or months:
                stored[name] = _gathered(months, dates).filter(pl.col("made_on") < as_of)
        return stored

    def compact(self) -> None:
        """Gather each month's nights into one file, where what they repeat compresses away."""
        for name in set(self._names()) - _ONCE_A_MONTH:
            for month, nights in groupby(self._files(name).items(), lambda n: f"{n[0]:%Y-%m}"):
                dates = dict(nights)
                target = self._folder(name) / f"{month}.parquet"
                _replace(target, _gathered([target] if target.exists() else [], dates).collect())
                for file in dates.values():
                    file.unlink()

    def _names(self) -> list[str]:
        return [_PREFIX + folder.name for folder in sorted(self.folder.glob("*/"))]

    def _folder(self, name: str) -> Path:
        return self.folder / name.removeprefix(_PREFIX)

    def _months(self, name: str) -> list[Path]:
        return sorted(self._folder(name).glob("????-??.parquet"))

    def _files(self, name: str) -> dict[date, Path]:
        files = {}
        for file in sorted(self._folder(name).glob("????-??-??.parquet")):
            try:
                files[date.fromisoformat(file.stem)] = file
            except ValueError:
                continue
        return files


def _first_month(made_on: date) -> date:
    """The calendar month in which a forecast made at the end of this day begins."""
    return (made_on + timedelta(days=1)).replace(day=1)


def _replace(file: Path, rows: pl.DataFrame) -> None:
    content = BytesIO()
    rows.rechunk().write_parquet(content, compression="zstd", compression_level=9)
    if file.exists() and file.read_bytes() == content.getvalue():
        return
    with replacing(file) as draft:
        draft.write_bytes(content.getvalue())


def _gathered(months: list[Path], dates: Mapping[date, Path]) -> pl.LazyFrame:
    """In order of date. A column that an upgrade added is null in the forecasts before it."""

    def scans(files: Iterable[Path]) -> list[pl.LazyFrame]:
        return [scan(list(alike)) for _, alike in groupby(files, lambda file: _facts(file).schema)]

    overridden = pl.col("made_on").is_in(pl.Series(list(dates), dtype=pl.Date).implode())
    parts = [*(rows.filter(~overridden) for rows in scans(months)), *scans(dates.values())]
    rows = pl.concat(parts, how="diagonal_relaxed")
    return rows.sort("made_on", maintain_order=True) if months else rows


@dataclass(frozen=True)
class _Facts:
    schema: pl.Schema
    first_made_on: date


def _facts(file: Path) -> _Facts:
    status = file.stat()
    return _read_facts(file, (status.st_ino, status.st_size, status.st_mtime_ns))


# Every stage of a run asks again, of files that grow in number with each night.
@lru_cache(maxsize=20_000)
def _read_facts(file: Path, _stamp: tuple[int, ...]) -> _Facts:
    try:
        rows = scan(file)
        is_month = file.stem.count("-") == 1
        first = rows.select(pl.col("made_on").min()).collect().item() if is_month else None
        return _Facts(rows.collect_schema(), first or date.max)
    except (pl.exceptions.PolarsError, OSError):
        raise UserError(
            f"{file}: this stored forecast cannot be read. Delete it; "
            "`wagonlife backtest` can make it again."
        ) from None
