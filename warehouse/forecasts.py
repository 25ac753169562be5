"""Forecasts kept from earlier runs, so that later runs can score them.

Each is one Parquet file, `<table>/<date>.parquet`, written under another name and then renamed.
A reader therefore sees a whole file or none, and runs for different dates never collide.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from io import BytesIO
from pathlib import Path

import polars as pl

from warehouse.contracts import UserError
from warehouse.disk import replacing, scan

__all__ = ["ForecastStore"]

_PREFIX = "kept_"
# Tonight's ranking of the cars is nearly last night's, and a hundred times the size of the rest.
_ONCE_A_MONTH = {"kept_car_risk"}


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
            _replace(self.folder / name.removeprefix(_PREFIX) / f"{as_of}.parquet", dated)
            for made_on, file in rivals.items():
                if made_on > as_of:
                    file.unlink(missing_ok=True)

    def before(self, as_of: date) -> dict[str, pl.LazyFrame]:
        """The forecasts made for earlier dates, by table name, each with its `made_on`."""
        stored = {}
        for subfolder in sorted(self.folder.iterdir()) if self.folder.is_dir() else ():
            name = _PREFIX + subfolder.name
            if files := [file for made_on, file in self._files(name).items() if made_on < as_of]:
                _check_whole(files)
                stored[name] = scan(files)
        return stored

    def _files(self, name: str) -> dict[date, Path]:
        files = {}
        for file in sorted((self.folder / name.removeprefix(_PREFIX)).glob("????-??-??.parquet")):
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


def _check_whole(files: list[Path]) -> None:
    for file in files:
        try:
            scan(file).collect_schema()
        except (pl.exceptions.PolarsError, OSError):
            raise UserError(
                f"{file}: this stored forecast cannot be read. Delete it; "
                "`wagonlife backtest` can make it again."
            ) from None
