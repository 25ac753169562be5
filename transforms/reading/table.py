"""Any table, with no source contract."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from warehouse.contracts import UserError


def cells_of(path: Path) -> pl.DataFrame:
    if path.suffix == ".parquet":
        cells = pl.read_parquet(path, glob=False).cast(pl.String)
    else:
        cells = pl.read_csv(path, infer_schema=False, glob=False)
    return cells.with_columns(line=pl.int_range(2, pl.len() + 2, dtype=pl.Int64))


def read_table(
    path: Path,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    numbers: Sequence[str] = (),
) -> pl.DataFrame:
    """The named columns that the file has, and `line`. Blank cells are null.

    Those among `numbers` are Float64 and the rest are text. A missing required column or an
    unreadable number raises `UserError`.
    """
    cells = cells_of(path)
    if missing := [name for name in required if name not in cells.columns]:
        raise UserError(f"{path}: no column for {missing[0]}.")
    found = [name for name in (*required, *optional) if name in cells.columns]
    return cells.select(*found, "line").cast({n: pl.Float64 for n in numbers if n in found})
