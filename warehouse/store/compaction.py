"""Rewriting the warehouse with each record's repeats side by side, where they compress away.

A repeat is never deleted: which files held a record decides what a withdrawal brings back. What
remains of one is its file and its line, a few bytes.
"""

import re
from pathlib import Path

from warehouse.contracts import SOURCES, ContractError
from warehouse.disk import remove, replacing
from warehouse.store.connection import Connection, connect
from warehouse.store.database import log_of
from warehouse.store.schema import versions_table

# No status leads back from this one: content that returns is read again.
_WANTED = "file NOT IN (SELECT file FROM loose.files WHERE status = 'discarded')"


def compact_warehouse(path: Path, spill: Path, memory_mb: int) -> None:
    """The file must be closed, with no log. It is replaced only by a whole and equal copy."""
    keys = {versions_table(source): source.key for source in SOURCES.values()}
    with replacing(path) as draft:
        remove(log_of(draft))
        with connect(draft, spill, memory_mb) as connection:
            quoted_path = str(path).replace("'", "''")
            connection.execute(f"ATTACH '{quoted_path}' AS loose (READ_ONLY)")
            tables = connection.execute(
                "SELECT table_name, sql FROM duckdb_tables() WHERE database_name = 'loose'"
            ).fetchall()
            for name, definition in tables:
                # Ids are stored uncompressed for the speed of a first load, when none repeats.
                connection.execute(re.sub(r" USING COMPRESSION \w+", "", definition, flags=re.I))
                _copy(connection, name, keys.get(name))
            connection.execute("DETACH loose; CHECKPOINT")


def _copy(connection: Connection, table: str, key: tuple[str, ...] | None) -> None:
    rows, order = f"FROM loose.{table} t", ""
    if key:
        rows += f" WHERE {_WANTED}"
        order = "ORDER BY " + ", ".join(f'"{name}"' for name in (*key, "file", "arrival"))
    connection.execute(f"INSERT INTO {table} {rows} {order}")
    before, after = (
        connection.execute(f"SELECT count(*), sum(hash(t)) {each}").fetchall()
        for each in (rows, f"FROM {table} t")
    )
    if before != after:
        raise ContractError(f"{table}: the compacted copy differs, and was not used")
