"""Replacing every table's rows in one transaction.

Rows go by `DELETE`. `TRUNCATE` is quicker, but it blocks readers, and shows empty tables to those
whose snapshot is older.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs
import pyarrow.parquet as pq
from psycopg import Connection
from psycopg.sql import SQL, Identifier, Literal

from warehouse.contracts import UserError
from warehouse.postgres.definitions import Schema, listed
from warehouse.postgres.tables import SqlTable, published_tables
from warehouse.publishing import read_manifest

_REGISTER = "wagonlife_tables"
_ROWS_PER_BLOCK = 100_000
_LONGEST_LIMIT_MS = 2**31 - 1


def publish_steps(
    connection: Connection[Any], schema_name: str, published: Path, wait_seconds: float
) -> Iterator[None]:
    """Publish the latest set, the histories and the siting study, pausing after each step.

    Nothing shows in the database until the last step, and none does if the caller stops early.
    """
    schema, tables = Schema(connection, schema_name), published_tables(published)
    referred_to = {name for table in tables for name in table.references.values()}
    dimensions = [table for table in tables if table.name in referred_to]
    facts = [table for table in tables if table.name not in referred_to]
    # A dimension that refers to another is filled after it, and thinned before it.
    dimensions.sort(key=lambda table: bool(table.references))
    with connection.transaction():
        _begin(schema, wait_seconds)
        ours = _claim(schema, tables)
        for table in tables:
            schema.define_columns(table)
            yield
        for name in sorted(ours - referred_to, key=lambda name: "dim_" in name):
            schema.run("DELETE FROM {}", schema[name])
            yield
        for table in dimensions:
            yield from _merge(schema, table)
        for table in reversed(dimensions):
            schema.run(
                "DELETE FROM {} t WHERE NOT EXISTS (SELECT FROM {} n WHERE ({}) = ({}))",
                *(schema[table.name], _arriving(table), listed(table.key, "n")),
                listed(table.key, "t"),
            )
            yield
        for table in facts:
            yield from _copy(schema, table, schema[table.name])
        for table in (*dimensions, *facts):
            schema.define_constraints(table)
            schema.comment(table)
            yield
        _register(schema, tables, published)
        yield


def _begin(schema: Schema, wait_seconds: float) -> None:
    # The server keeps these limits too, so that a run lost in a power cut leaves no locks behind.
    limit = Literal(max(1, min(round(1000 * wait_seconds), _LONGEST_LIMIT_MS)))
    schema.run("SET LOCAL statement_timeout = {}", limit)
    schema.run("SET LOCAL idle_in_transaction_session_timeout = {}", limit)
    schema.run("SET LOCAL client_encoding = 'UTF8'")
    # Asking first spares a role that owns its schema the right to create others.
    if not schema.run("SELECT 1 FROM pg_namespace WHERE nspname = {}", Literal(schema.name)):
        schema.run("CREATE SCHEMA {}", Identifier(schema.name))
    schema.run(
        "CREATE TABLE IF NOT EXISTS {0} (name text PRIMARY KEY, as_of date NOT NULL, "
        "row_count bigint NOT NULL, left_out text); LOCK {0} IN EXCLUSIVE MODE; COMMENT ON TABLE "
        "{0} IS 'A table that wagonlife fills, the date of its set, and why it is empty if it was "
        "left out.'",
        schema[_REGISTER],
    )


def _claim(schema: Schema, tables: list[SqlTable]) -> set[str]:
    """The tables that earlier nights made. Someone else's must never be emptied."""
    present = schema.table_names()
    ours = {name for (name,) in schema.run("SELECT name FROM {}", schema[_REGISTER])} & present
    if taken := sorted({table.name for table in tables} & (present - ours)):
        raise UserError(
            f"PostgreSQL already has {schema.name}.{taken[0]}, which wagonlife did not make. "
            "Rename it, or choose another schema_name under [postgres]."
        )
    return ours


def _merge(schema: Schema, table: SqlTable) -> Iterator[None]:
    """A dimension's rows are updated in place: deleting one searches every table that refers."""
    names = tuple(column.name for column in table.columns)
    target, arriving = schema[table.name], _arriving(table)
    schema.run("CREATE TEMP TABLE {} (LIKE {}) ON COMMIT DROP", arriving, target)
    yield from _copy(schema, table, arriving)
    schema.run("ANALYZE {}", arriving)
    same = SQL("({}) = ({})").format(listed(table.key, "t"), listed(table.key, "n"))
    schema.run(
        "UPDATE {} t SET ({}) = ROW({}) FROM {} n WHERE {}",
        *(target, listed(names), listed(names, "n"), arriving, same),
    )
    yield
    schema.run(
        "INSERT INTO {0} ({1}) SELECT {1} FROM {2} n "
        "WHERE NOT EXISTS (SELECT FROM {0} t WHERE {3})",
        *(target, listed(names), arriving, same),
    )
    yield


def _arriving(table: SqlTable) -> Identifier:
    return Identifier(f"arriving_{table.name}")


def _copy(schema: Schema, table: SqlTable, target: Identifier) -> Iterator[None]:
    names = listed(tuple(column.name for column in table.columns))
    statement = SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(target, names)
    for block in pq.ParquetFile(table.file).iter_batches(_ROWS_PER_BLOCK):
        # PostgreSQL's text cannot hold a zero byte, which a quarantined line may.
        rows = pl.DataFrame(block).with_columns(cs.string().str.replace_all("\0", "\ufffd"))
        with schema.connection.cursor().copy(statement) as copy:
            copy.write(rows.write_csv(include_header=False, quote_style="non_numeric").encode())
        yield


def _register(schema: Schema, tables: list[SqlTable], published: Path) -> None:
    latest, sites = (read_manifest(published / folder) for folder in ("latest", "sites"))
    if latest is None:
        raise UserError(f"{published / 'latest'} has no manifest. Mend it: wagonlife run")
    schema.run(
        "UPDATE {} SET as_of = {}, row_count = 0, left_out = coalesce({}::jsonb ->> name, "
        "'no longer published')",
        *(schema[_REGISTER], Literal(latest.as_of), Literal(json.dumps(latest.left_out))),
    )
    for table in tables:
        as_of = sites.as_of if sites and table.file.parent.name == "sites" else latest.as_of
        schema.run(
            "INSERT INTO {0} VALUES ({1}, {2}, {3}) ON CONFLICT (name) DO UPDATE "
            "SET as_of = {2}, row_count = {3}, left_out = NULL",
            schema[_REGISTER],
            *map(Literal, (table.name, as_of, pq.read_metadata(table.file).num_rows)),
        )
