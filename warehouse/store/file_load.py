"""The rows of one file on their way into the warehouse."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import astuple

import polars as pl
import pyarrow as pa

from warehouse.contracts import Source
from warehouse.contracts.wide_rows import LAYOUT, VALUES, Headings, count_readings
from warehouse.store.connection import Connection
from warehouse.store.files import StoredFile
from warehouse.store.schema import EVENT_MARKS, OTHER_COLUMNS, versions_table
from warehouse.store.wide_layouts import layout_number

# DuckDB's row group. Rows that reach it in smaller batches are stored, and then copied into one.
_ROWS_PER_GROUP = 122_880
_GROUPS_PER_INSERT = 2


class FileLoad:
    def __init__(self, connection: Connection, file: StoredFile) -> None:
        self._connection = connection
        self._file = file
        self._accepted = Counter({file.source: 0})
        self._rejected: Counter[str] = Counter()
        self._notes: Counter[tuple[str, str, str]] = Counter()
        self._other_columns: set[str] = set()
        self._waiting: dict[str, list[pl.DataFrame]] = {}

    def add_records(
        self,
        source: Source,
        records: pl.DataFrame,
        part: str | None,
        written: pl.Series | None,
        derived: bool,
        headings: Headings,
    ) -> None:
        """`records` has the source's columns, `line`, and any further columns or `EVENT_MARKS`.

        `written` has the text of those that may have to be shown in the quarantine. `derived`
        records come from a combined export. Those of a wide table have `values` under `headings`.
        """
        marks = [name for name in EVENT_MARKS if source.of_events and name in records.columns]
        rows = records[[*source.schema, "line", *marks]]
        if headings:
            layout = pl.lit(layout_number(self._connection, headings), pl.UInt32)
            rows = rows.with_columns(records[VALUES], layout.alias(LAYOUT))
        if others := sorted(set(records.columns) - set(rows.columns)):
            self._other_columns.update(others)
            packed = pl.DataFrame([records[name] for name in others]).to_struct()
            rows = rows.with_columns(packed.struct.json_encode().alias(OTHER_COLUMNS))
        if written is not None:
            rows = rows.with_columns(record=written)
        rows = rows.with_columns(derived=derived)
        self._append(versions_table(source), rows, part, self._accepted[source.name])
        self._accepted[source.name] += count_readings(rows) if headings else rows.height

    def add_rejected(self, source: Source, rejected: pl.DataFrame, part: str | None) -> None:
        """Rows of `line`, `reason` and `record`."""
        rows = rejected.with_columns(source=pl.lit(source.name))
        self._append("rejected", rows, part, self._rejected.total())
        self._rejected[source.name] += rows.height

    def add_notes(self, source: Source, kind: str, counts: Mapping[str, int]) -> None:
        self._notes.update({(source.name, kind, detail): n for detail, n in counts.items()})

    def finish(self) -> None:
        for table, waiting in self._waiting.items():
            if waiting:
                self._insert(table, pl.concat(waiting, how="diagonal"))
        number, execute = self._file.number, self._connection.execute
        *fields, _ = astuple(self._file)
        other_columns = sorted(self._other_columns)
        execute("INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", [*fields, other_columns])
        for source in sorted(self._accepted.keys() | self._rejected.keys()):
            counts = [self._accepted[source], self._rejected[source]]
            execute("INSERT INTO counts VALUES (?, ?, ?, ?)", [number, source, *counts])
        for note, count in self._notes.items():
            execute("INSERT INTO notes VALUES (?, ?, ?, ?, ?)", [number, *note, count])

    def _append(self, table: str, rows: pl.DataFrame, part: str | None, first: int) -> None:
        if rows.is_empty():
            return
        waiting = self._waiting.setdefault(table, [])
        numbered = rows.with_row_index("arrival", offset=first)
        waiting.append(numbered.with_columns(part=pl.lit(part, pl.String)))
        height = sum(each.height for each in waiting)
        if height >= _GROUPS_PER_INSERT * _ROWS_PER_GROUP:
            rows, whole = pl.concat(waiting, how="diagonal"), height - height % _ROWS_PER_GROUP
            waiting[:] = [rows[whole:]] if whole < height else []
            self._insert(table, rows[:whole])

    def _insert(self, table: str, rows: pl.DataFrame) -> None:
        filled = rows[[column.name for column in rows if column.count()]]
        self._connection.register("arriving", _read_once(filled))
        self._connection.execute(
            f"INSERT INTO {table} BY NAME SELECT ? AS file, * FROM arriving", [self._file.number]
        )
        self._connection.unregister("arriving")


def _read_once(rows: pl.DataFrame) -> pa.RecordBatchReader:
    """DuckDB holds what was registered until the file's transaction ends. This holds no rows."""
    groups = (group.rechunk() for group in rows.iter_slices(_ROWS_PER_GROUP))
    as_they_are = pl.CompatLevel.newest()
    batches = deque(
        batch for group in groups for batch in group.to_arrow(compat_level=as_they_are).to_batches()
    )
    return pa.RecordBatchReader.from_batches(
        batches[0].schema, (batches.popleft() for _ in range(len(batches)))
    )
