"""One table as one Parquet file, checked against its contract and carrying its descriptions."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.contracts import AS_OF, Column, Table
from warehouse.disk import scan

_ARROW_TYPES = {
    "string": pa.string(),
    "int64": pa.int64(),
    "float64": pa.float64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
}


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema(
        [_arrow_field(column) for column in (AS_OF, *table.columns)],
        metadata={"description": table.row, "key": ",".join(table.key)},
    )


def write_table(table: Table, pieces: Iterable[pl.DataFrame], as_of: date, path: Path) -> None:
    """Write pieces that already conform to the table, holding one in memory at a time."""
    schema = arrow_schema(table)
    # Measurements seldom repeat, so a dictionary for them is built only to be thrown away.
    repetitive = [field.name for field in schema if field.type != pa.float64()]
    # A table that only this run reads is not worth packing.
    packing = "snappy" if table.published else "none"
    with pq.ParquetWriter(
        path,
        schema,
        use_dictionary=repetitive,
        write_statistics=table.published,
        compression=packing,
    ) as writer:
        for piece in pieces:
            dated = piece.select(pl.repeat(as_of, pl.len()).alias(AS_OF.name), pl.all())
            writer.write_table(dated.to_arrow().cast(schema))
    table.check_key(scan(path))


def _arrow_field(column: Column) -> pa.Field:
    entries = {"description": column.meaning, "unit": column.unit, "references": column.references}
    metadata = {name: text for name, text in entries.items() if text}
    return pa.field(column.name, _ARROW_TYPES[column.type], column.nullable, metadata)
