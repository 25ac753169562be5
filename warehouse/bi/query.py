"""Read-only SQL over a published set.

DuckDB is handed tables that are open already, and is itself denied every file and the network.
"""

import re
from collections.abc import Iterator

import duckdb
import polars as pl

from warehouse.bi.contents import list_columns, list_tables
from warehouse.bi.published_set import PublishedSet
from warehouse.contracts import UserError

__all__ = ["run_query"]

_ROWS_PER_PIECE = 100_000
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}
# DuckDB classes a PIVOT as several statements.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.MULTI)
_PLAIN_TYPE = re.compile(r"u?(tinyint|smallint|integer|bigint)|double|boolean")
_NEAREST_PLAIN_TYPE = {"hugeint": "BIGINT", "decimal": "DOUBLE", "float": "DOUBLE"}
_READ_ONLY = "A query can only read the published tables"


def run_query(published: PublishedSet, sql: str, typed: bool = False) -> Iterator[pl.DataFrame]:
    """The result in pieces, at least one. Unless `typed`, all but numbers and truths are text."""
    with duckdb.connect(config=_SETTINGS) as connection:
        _create_views(connection, published)
        connection.execute("SET enable_progress_bar = false; SET lock_configuration = true")
        try:
            result = _in_plain_types(_selection(connection, sql), typed)
            batches = result.to_arrow_reader(_ROWS_PER_PIECE)
            yield pl.DataFrame(next(batches, batches.schema.empty_table()))
            yield from map(pl.DataFrame, batches)
        # A fault met while rows are streaming arrives by way of Arrow, as an OSError.
        except (duckdb.Error, OSError) as error:
            raise UserError(_explained(error, published)) from None


def _create_views(connection: duckdb.DuckDBPyConnection, published: PublishedSet) -> None:
    for schema in ("history", "sites", "about", "parts"):
        connection.execute(f"CREATE SCHEMA {schema}")
    views = {name: table.parts for name, table in published.tables.items()}
    views["about.tables"] = (list_tables(published).to_arrow(),)
    views["about.columns"] = (list_columns(published).to_arrow(),)
    connection.execute("USE parts")
    for name, parts in views.items():
        for number, part in enumerate(parts):
            connection.from_arrow(part).create_view(f"{name} {number}")
        selects = (f"FROM parts.{_quoted(f'{name} {number}')}" for number in range(len(parts)))
        schema, _, table = name.rpartition(".")
        connection.execute(
            f"CREATE VIEW {schema or 'main'}.{_quoted(table)} "
            f"AS {' UNION ALL BY NAME '.join(selects)}"
        )
    connection.execute("USE main")


def _selection(connection: duckdb.DuckDBPyConnection, sql: str) -> duckdb.DuckDBPyRelation:
    statements = connection.extract_statements(sql)
    if len(statements) != 1:
        raise UserError(f"The query holds {len(statements)} statements. Give one SELECT.")
    result = connection.sql(sql) if statements[0].type in _READING else None
    if result is None:
        raise UserError(f"{_READ_ONLY}. Use SELECT, WITH, PIVOT, DESCRIBE or SUMMARIZE.")
    return result


def _in_plain_types(result: duckdb.DuckDBPyRelation, typed: bool) -> duckdb.DuckDBPyRelation:
    columns: dict[str, str] = {}
    for position, (given, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        kept = (typed and kind.id != "interval") or _PLAIN_TYPE.fullmatch(kind.id)
        plain = _NEAREST_PLAIN_TYPE.get(kind.id, kind if kept else "TEXT")
        name = given
        while name.lower() in columns:
            name += f"_{position}"
        columns[name.lower()] = f"#{position}::{plain} AS {_quoted(name)}"
    return result.project(", ".join(columns.values()))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _explained(error: Exception, published: PublishedSet) -> str:
    cause = " ".join(str(error).partition("\n\n")[0].split())
    if isinstance(error, duckdb.PermissionException) or "configuration has been locked" in cause:
        return f"{_READ_ONLY}, by their names: no file, setting, extension or network."
    if isinstance(error, duckdb.OutOfMemoryException):
        return "The query ran out of memory. Select fewer rows or columns."
    if unknown := re.search(r'Table with name "?(.+?)"? does not exist', cause):
        return published.absence(unknown[1])
    return cause
