"""The versions that a snapshot needs, sorted by DuckDB and streamed in bounded pieces.

Only names from the source contracts and file numbers are ever written into this SQL.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
import pyarrow as pa

from warehouse.contracts import Source
from warehouse.contracts.sources import MEASUREMENTS
from warehouse.contracts.wide_rows import LAYOUT, VALUES, lengthened
from warehouse.store.connection import Connection
from warehouse.store.database import in_files
from warehouse.store.schema import EVENT_MARKS, value_columns, versions_table
from warehouse.store.snapshots import layout
from warehouse.store.wide_layouts import stored_layouts

Pieces = Iterator[pl.DataFrame]

_EVENT_TYPES = {"reference": pl.String(), "other_cells": pl.UInt32(), "arrival": pl.UInt32()}


def versions(
    connection: Connection, source: Source, files: Sequence[int], key: Sequence[str]
) -> Pieces:
    return _stream(
        connection,
        f"SELECT {_listed(value_columns(source))}, derived, file FROM {versions_table(source)} "
        f"WHERE {in_files(files)} ORDER BY {_listed(key)}, file, arrival",
    )


def use_register(connection: Connection, register: pl.DataFrame) -> None:
    """Rows of `car`, `car_id`, `built_on` and whether the car `is_new`, for the queries below."""
    connection.register("register", register.to_arrow())


def admitted(
    connection: Connection, source: Source, files: Sequence[int], waiting: str | None
) -> Pieces:
    """Versions whose car is in the register, with its rank in place of its id.

    They are those of `files`, and those of new cars among the rows that `waiting` selects.
    """
    names = [name for name in _columns(source) if name != "car_id"]
    # A column that no row fills would cost as much to sort as one that all do.
    wanted = f"({in_files(files)} OR {waiting})" if waiting else in_files(files)
    filled = [n for n in names if n in source.key or _is_filled(connection, source, n, wanted)]
    values = _listed(filled)
    rows = (
        f"SELECT car, {values}, file, arrival FROM {versions_table(source)} "
        f"JOIN register USING (car_id) WHERE NOT {_before_build(source)} AND"
    )
    of_new_cars = f" UNION ALL {rows} is_new AND {waiting}" if waiting else ""
    pieces = _records(
        connection,
        source,
        f"SELECT car, {values}, file {_place_in_file(filled)} "
        f"FROM ({rows} {in_files(files)}{of_new_cars}) "
        f"ORDER BY car, {_listed(source.key[1:2])}, file, arrival",
    )
    types = {"car": pl.UInt32(), **source.schema, "file": pl.UInt32()}
    del types["car_id"]
    schema = pl.Schema(types | (_EVENT_TYPES if source.of_events else {}))
    exact = {"precision": pl.lit("exact")} if "precision" in set(names) - set(filled) else {}
    return (
        piece.with_columns(**exact).match_to_schema(schema, missing_columns="insert")
        for piece in pieces
    )


def spans(connection: Connection, source: Source, files: Sequence[int]) -> pl.DataFrame:
    """For each `file`, its `first` and `last` times, and its `first_release` if it has any."""
    at = f'"{source.key[1]}"::TIMESTAMP'
    release = "min(released_at)" if "released_at" in source.schema else "NULL::TIMESTAMP"
    rows = connection.sql(
        f"SELECT file, min({at}) AS first, max({at}) AS last, {release} AS first_release "
        f"FROM {versions_table(source)} WHERE {in_files(files)} GROUP BY file ORDER BY file"
    )
    return pl.DataFrame(rows.to_arrow_table())


def times(connection: Connection, source: Source, file: int) -> pl.Series:
    """Of a file's records, in order."""
    rows = connection.sql(
        f'SELECT "{source.key[1]}"::TIMESTAMP AS moment, {_count(source)} AS records '
        f"FROM {versions_table(source)} WHERE {in_files([file])}"
    )
    moments, records = pl.DataFrame(rows.to_arrow_table()).sort("moment")
    return moments.gather(np.repeat(np.arange(len(moments)), records))


def among(files: Sequence[int], only_doubted: bool) -> str:
    """A condition for these files' rows, or for the few whose text was kept when they loaded."""
    return in_files(files) + (" AND record IS NOT NULL" if only_doubted else "")


def count_held(connection: Connection, source: Source, condition: str) -> int:
    query = f"SELECT sum({_count(source)}) {_held(source, condition)}"
    return connection.execute(query).fetchall()[0][0] or 0


def held(connection: Connection, source: Source, condition: str) -> Pieces:
    """The versions that are not admitted. `built_on` is null where the car is unknown."""
    return _records(
        connection,
        source,
        f"SELECT {_listed(_columns(source))}, file {_place_in_file(_columns(source))}, "
        "part, line, record, built_on "
        f"{_held(source, condition)} ORDER BY {_listed(source.key[:2])}, file, arrival",
    )


def rejected(connection: Connection, files: Sequence[int]) -> Pieces:
    return _stream(
        connection,
        "SELECT source, file, part, line, reason, record FROM rejected "
        f"WHERE {in_files(files)} ORDER BY file, arrival",
    )


def notes(connection: Connection, files: Sequence[int]) -> Pieces:
    return _stream(connection, f"FROM notes WHERE {in_files(files)} ORDER BY ALL")


def _columns(source: Source) -> list[str]:
    wide = (LAYOUT, VALUES) if source is MEASUREMENTS else ()
    return [*source.schema, *(EVENT_MARKS if source.of_events else ()), *wide]


def _count(source: Source) -> str:
    """Of the records in a stored row."""
    return f'coalesce(list_count("{VALUES}"), 1)' if source is MEASUREMENTS else "1"


def _records(connection: Connection, source: Source, query: str) -> Pieces:
    """The query's rows, with a row for each reading of a wide one."""
    layouts = stored_layouts(connection) if source is MEASUREMENTS else []
    rows_per_piece = -(-layout.ROWS_PER_PIECE // max(map(len, layouts), default=1))
    for piece in _stream(connection, query):
        if VALUES not in piece.columns:
            yield piece
            continue
        for first in range(0, max(piece.height, 1), rows_per_piece):
            yield lengthened(piece.slice(first, rows_per_piece), layouts)


def _place_in_file(columns: Sequence[str]) -> str:
    # It decides between two rows of one file that bear one id.
    return ", arrival" if "record_id" in columns else ""


def _is_filled(connection: Connection, source: Source, column: str, condition: str) -> bool:
    says_more = "<> 'exact'" if column == "precision" else "IS NOT NULL"
    rows = f'FROM {versions_table(source)} WHERE {condition} AND "{column}" {says_more}'
    return bool(connection.execute(f"SELECT 1 {rows} LIMIT 1").fetchall())


def _held(source: Source, condition: str) -> str:
    return (
        f"FROM {versions_table(source)} LEFT JOIN register USING (car_id) "
        f"WHERE {condition} AND (car IS NULL OR {_before_build(source)})"
    )


def _before_build(source: Source) -> str:
    if not source.dated_by:
        return "false"
    # A record dated by its month or year may lie anywhere in it.
    at = f'"{source.dated_by}"'
    return (
        f"(CASE WHEN {at} >= built_on OR built_on IS NULL THEN false "
        "WHEN \"precision\" = 'exact' THEN true "
        f'ELSE {at} < date_trunc("precision", built_on) END)'
    )


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


def _stream(connection: Connection, query: str) -> Pieces:
    reader = connection.sql(query).to_arrow_reader(layout.ROWS_PER_PIECE)
    # DuckDB's batches are far shorter than was asked, and every piece has a fixed cost.
    batches, rows, is_first = [], 0, True
    for batch in reader:
        batches.append(batch)
        rows += batch.num_rows
        if rows + batch.num_rows > layout.ROWS_PER_PIECE:
            yield pl.concat(map(pl.DataFrame, batches))
            batches, rows, is_first = [], 0, False
    if rows or is_first:
        yield pl.concat(map(pl.DataFrame, batches or [pa.Table.from_batches([], reader.schema)]))
