"""Small tables with the rows of every date in one flat file, for charts of trends."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from warehouse.contracts import AS_OF
from warehouse.disk import replacing


def accumulate(history: Path, dates: Mapping[date, Path], changed: Collection[date]) -> None:
    """Bring one table's history up to date with the folders of the dates that changed.

    Rows of dates whose folders are no longer kept stay. A missing history is made afresh.
    """
    before = pq.read_table(history) if history.exists() else None
    if before is None:
        changed = dates
    files = [dates[day] / history.name for day in sorted(changed) if day in dates]
    parts = [pq.read_table(file) for file in files if file.exists()]
    if before is not None:
        outdated = pc.is_in(before[AS_OF.name], pa.array(list(changed), pa.date32()))
        parts.insert(0, before.filter(pc.invert(outdated)))
    if not parts:
        return
    after = _stacked(parts).sort_by(AS_OF.name)
    if before is None or not after.equals(before):
        with replacing(history) as draft:
            pq.write_table(after.combine_chunks(), draft, compression="snappy")


def _stacked(parts: list[pa.Table]) -> pa.Table:
    """The parts in the columns of the last. A column that an upgrade added is null before it."""
    newest = parts[-1].schema
    schema = pa.schema([field.with_nullable(True) for field in newest], newest.metadata)

    def column(part: pa.Table, field: pa.Field) -> pa.Array:
        known = field.name in part.column_names
        return part[field.name].cast(field.type) if known else pa.nulls(len(part), field.type)

    return pa.concat_tables(
        pa.table([column(part, field) for field in schema], schema=schema) for part in parts
    )
