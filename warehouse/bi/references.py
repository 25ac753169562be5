"""Making sure, before a set is published, that its tables form a star."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

import polars as pl

from warehouse.contracts import AS_OF, ContractError, Table
from warehouse.contracts.columns import WRITTEN_AS
from warehouse.contracts.keys import folded
from warehouse.disk import replacing, scan
from warehouse.publishing.parquet import write_table

__all__ = ["resolve_references"]

_FEW = 10_000


def resolve_references(folder: Path, tables: Iterable[Table], as_of: date) -> None:
    """Spell keys as their dimensions do, and raise `ContractError` for one that these lack.

    Tables with no file in the folder are passed over. Repeating this changes nothing.
    """
    files = {t: file for t in tables if (file := folder / f"{t.name}.parquet").exists()}
    wanted = {dimension for table in files for dimension in table.references.values()}
    dimensions = {t.name: _members(t, file) for t, file in files.items() if t.name in wanted}
    if absent := wanted - set(dimensions):
        raise ContractError(f"no dimension {', '.join(sorted(absent))} was built")
    for table, file in files.items():
        members = {column: dimensions[name] for column, name in table.references.items()}
        if _first_stray(file, members):
            _respell(table, file, members, as_of)
            if stray := _first_stray(file, members):
                column, value = stray
                raise ContractError(
                    f"{table.name}.{column} holds {value!r}, which {table.references[column]} lacks"
                )


def _members(dimension: Table, file: Path) -> pl.DataFrame:
    """A dimension's `key`, and how the records have it `written`."""
    (key,) = dimension.key
    written = WRITTEN_AS.name if WRITTEN_AS in dimension.columns else key
    members = scan(file).select(key=key, written=written).collect()
    if members.select(folded("key").n_unique()).item() < members.height:
        raise ContractError(f"{dimension.name}: keys differ only in case or trailing spaces")
    return members


def _first_stray(file: Path, members: Mapping[str, pl.DataFrame]) -> tuple[str, str] | None:
    for column, known in members.items():
        values = scan(file).select(key=column).drop_nulls()
        # Most columns hold a few values, and the large tables' cars come in runs.
        values = (
            values.filter(pl.col("key").ne_missing(pl.col("key").shift(1)))
            if known.height > _FEW
            else values.unique()
        )
        strays = values.join(known.lazy(), on="key", how="anti").min()
        if (stray := strays.collect(engine="streaming").item()) is not None:
            return column, stray
    return None


def _respell(table: Table, file: Path, members: Mapping[str, pl.DataFrame], as_of: date) -> None:
    rows = scan(file).drop(AS_OF.name)
    for column, known in members.items():
        renamed = known.filter(pl.col("key") != pl.col("written"))
        rows = rows.with_columns(pl.col(column).replace(renamed["written"], renamed["key"]))
    with replacing(file) as draft:
        write_table(table, rows.collect_batches(chunk_size=1_000_000), as_of, draft)
