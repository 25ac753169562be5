"""The warehouse's tables, its format version and the migrations between versions.

Any change to these tables or to a source's columns needs a migration.
"""

import shutil
from pathlib import Path

from warehouse.contracts import SOURCES, Source, UserError
from warehouse.contracts.sources import MEASUREMENTS
from warehouse.contracts.table import ColumnType
from warehouse.contracts.wide_rows import LAYOUT, VALUES
from warehouse.disk import replacing
from warehouse.store.connection import Connection, DamagedWarehouseError, transaction
from warehouse.store.migrations import MIGRATIONS
from warehouse.store.respelling import respell_cars

OTHER_COLUMNS = "other_columns"
"""A register's further columns as one JSON object, so that users' headers never become SQL."""

EVENT_MARKS = {"reference": "VARCHAR", "other_cells": "UINTEGER"}
"""What an event's unread cells say of which event it is. The reader's `Chunk` describes them."""

_SQL_TYPES: dict[ColumnType, str] = {
    "string": "VARCHAR",
    "int64": "BIGINT",
    "float64": "DOUBLE",
    "bool": "BOOLEAN",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
}

# `file` is a file's place in the order of loading, and `arrival` a record's place in its file.
_BOOKKEEPING = """
CREATE TABLE format (version INTEGER NOT NULL);
CREATE TABLE files (
    file UINTEGER NOT NULL, source VARCHAR NOT NULL, name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL, bytes BIGINT NOT NULL, reading VARCHAR NOT NULL,
    status VARCHAR NOT NULL, loaded_at TIMESTAMP NOT NULL, other_columns VARCHAR[] NOT NULL
);
CREATE TABLE counts (
    file UINTEGER NOT NULL, source VARCHAR NOT NULL, accepted BIGINT NOT NULL,
    rejected BIGINT NOT NULL
);
CREATE TABLE rejected (
    file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL,
    source VARCHAR NOT NULL, reason VARCHAR NOT NULL, record VARCHAR
);
CREATE TABLE notes (
    file UINTEGER NOT NULL, source VARCHAR NOT NULL, kind VARCHAR NOT NULL,
    detail VARCHAR NOT NULL, count BIGINT NOT NULL
);
CREATE TABLE wide_layouts (
    layout UINTEGER NOT NULL, measures VARCHAR[] NOT NULL, positions VARCHAR[] NOT NULL
);
"""


def format_version() -> int:
    return 1 + len(MIGRATIONS)


def versions_table(source: Source) -> str:
    """The table with every version of the source's records, superseded or not."""
    return f"{source.name}_versions"


def value_columns(source: Source) -> list[str]:
    return [*source.schema, *([OTHER_COLUMNS] if source.keeps_other_columns else [])]


def create_tables(connection: Connection) -> None:
    with transaction(connection):
        connection.execute(_BOOKKEEPING)
        connection.execute("INSERT INTO format VALUES (?)", [format_version()])
        for source in SOURCES.values():
            types = {column.name: _SQL_TYPES[column.type] for column in source.columns}
            if source.of_cars and source.name != "measurements":
                # Ids in no order barely compress, and trying takes a third of an insert's time.
                # Those of readings come in runs, and do.
                types["car_id"] += " USING COMPRESSION uncompressed"
            values = ", ".join(f'"{c}" {types.get(c, "VARCHAR")}' for c in value_columns(source))
            if source.of_events:
                values += "".join(f', "{name}" {kind}' for name, kind in EVENT_MARKS.items())
            if source is MEASUREMENTS:
                values += f', {LAYOUT} UINTEGER, "{VALUES}" DOUBLE[]'
            connection.execute(
                f"CREATE TABLE {versions_table(source)} (file UINTEGER NOT NULL, "
                "arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, "
                f"derived BOOLEAN NOT NULL, {values}, record VARCHAR)"
            )


def stored_version(connection: Connection, path: Path) -> int:
    """The file's format version, if this release can work with it."""
    tables = connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()
    rows = connection.execute("FROM format").fetchall() if ("format",) in tables else []
    if not rows:
        raise DamagedWarehouseError(
            f"{path} is not a wagonlife warehouse. Move it away, or replace it: wagonlife rebuild"
        )
    version: int = rows[0][0]
    if version > format_version():
        raise UserError(
            f"{path} has format {version}, written by a newer wagonlife; this one reads up to "
            f"format {format_version()}. Upgrade wagonlife, or restore the backup made before the "
            "upgrade."
        )
    return version


def back_up(path: Path, version: int) -> None:
    """Copy a closed warehouse beside itself."""
    with replacing(path.with_name(f"{path.name}.format-{version}.backup")) as draft:
        shutil.copyfile(path, draft)


def migrate(connection: Connection, version: int) -> None:
    """All the steps or none, so that a failed upgrade leaves a file the old release can read."""
    with transaction(connection):
        for script in MIGRATIONS[version - 1 :]:
            connection.execute(script)
        if version == 1:
            respell_cars(connection)
        connection.execute("UPDATE format SET version = ?", [format_version()])
