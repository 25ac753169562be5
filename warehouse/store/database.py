"""The warehouse: every version of every record, with the file and line that it came from.

Files only ever add rows. Which version is current is worked out when a snapshot is taken, so
withdrawing a file, or reading it again, brings back exactly what it had superseded.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from warehouse.contracts import SOURCES
from warehouse.disk import remove, replacing
from warehouse.store import schema
from warehouse.store.connection import Connection, connect, transaction
from warehouse.store.file_load import FileLoad
from warehouse.store.files import StoredFile
from warehouse.store.schema import versions_table

_TABLES_BY_FILE = ("files", "counts", "rejected", "notes", *map(versions_table, SOURCES.values()))


class Warehouse:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def files(self) -> list[StoredFile]:
        rows = self.connection.execute("FROM files ORDER BY file").fetchall()
        return [replace(StoredFile(*row), other_columns=tuple(row[-1])) for row in rows]

    def counts(self, with_derived_cars: bool = True) -> pl.DataFrame:
        """How many records each `file` gave each `source`: `accepted` and `rejected`."""
        rows = self.connection.sql(
            "SELECT counts.* FROM counts JOIN files USING (file) "
            "WHERE ? OR counts.source <> 'cars' OR files.source = 'cars' ORDER BY ALL",
            params=[with_derived_cars],
        )
        return pl.DataFrame(rows.to_arrow_table())

    def build_dates(self, files: Sequence[StoredFile]) -> pl.DataFrame:
        """Each `car_id` that these files register, with the latest `built_on` that any gives."""
        rows = self.connection.sql(
            "SELECT car_id, max(built_on) AS built_on FROM cars_versions "
            f"WHERE {in_files(file.number for file in files)} GROUP BY car_id"
        )
        return pl.DataFrame(rows.to_arrow_table())

    @contextmanager
    def loading(
        self, file: StoredFile, instead_of: Sequence[StoredFile] = ()
    ) -> Iterator[FileLoad]:
        """One transaction: all of the file arrives and `instead_of` go, or nothing changes."""
        with transaction(self.connection):
            for earlier in instead_of:
                for table in _TABLES_BY_FILE:
                    self.connection.execute(f"DELETE FROM {table} WHERE file = ?", [earlier.number])
            load = FileLoad(self.connection, file)
            yield load
            load.finish()

    def checkpoint(self) -> None:
        """Fold the write-ahead log into the database file, which may then be moved alone."""
        self.connection.execute("CHECKPOINT")

    def renumber(self, places: Mapping[int, int]) -> None:
        """Have these files exchange their places in the order of loading."""
        if places:
            cases = " ".join(f"WHEN {int(old)} THEN {int(new)}" for old, new in places.items())
            with transaction(self.connection):
                for table in _TABLES_BY_FILE:
                    self.connection.execute(
                        f"UPDATE {table} SET file = CASE file {cases} END WHERE {in_files(places)}"
                    )

    def relabel(self, files: Sequence[StoredFile]) -> None:
        """Store these files' present names and statuses."""
        if files:
            with transaction(self.connection):
                self.connection.executemany(
                    "UPDATE files SET name = ?, status = ? WHERE file = ?",
                    [[file.name, file.status, file.number] for file in files],
                )


@contextmanager
def open_warehouse(path: Path, spill: Path, memory_mb: int = 1000) -> Iterator[Warehouse]:
    """The warehouse at `path`: made if there is none, backed up and migrated if it is old."""
    if not path.exists():
        remove(log_of(path))
        with replacing(path) as draft:
            remove(log_of(draft))
            with connect(draft, spill, memory_mb) as connection:
                schema.create_tables(connection)
                connection.execute("CHECKPOINT")
    with connect(path, spill, memory_mb) as connection:
        version = schema.stored_version(connection, path)
        if version == schema.format_version():
            yield Warehouse(connection)
            return
        connection.execute("CHECKPOINT")
    schema.back_up(path, version)
    with connect(path, spill, memory_mb) as connection:
        schema.migrate(connection, version)
        yield Warehouse(connection)


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which belongs with its own database file and no other."""
    return path.with_name(f"{path.name}.wal")


def in_files(numbers: Iterable[int]) -> str:
    """A condition on `file`. Its range lets DuckDB skip the other files' rows unread."""
    if not (wanted := sorted(map(int, numbers))):
        return "false"
    return (
        f"(file BETWEEN {wanted[0]} AND {wanted[-1]} AND file IN ({', '.join(map(str, wanted))}))"
    )
