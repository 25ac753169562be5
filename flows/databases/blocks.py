"""A query's rows as one Parquet file, a block at a time.

Drivers give Python values and no reliable types, and SQLite's vary from cell to cell. So a column's
type is settled only once every block has been seen.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq


def as_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.Table:
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return pa.table(list(map(_as_array, columns)), names)


def join_blocks(blocks: Sequence[Path], file: Path, metadata: Mapping[str, str]) -> None:
    schemas = [pq.read_schema(block) for block in blocks]
    types = [_common_type(set(of_column)) for of_column in zip(*(s.types for s in schemas))]  # noqa: B905
    schema = pa.schema(zip(schemas[0].names, types, strict=True), metadata)
    with pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for block in blocks:
            writer.write_table(pq.ParquetFile(block).read().cast(schema, safe=False))


def _as_array(cells: Sequence[Any]) -> pa.Array:
    kinds = set(map(type, cells)) - {NoneType}
    if kinds == {Decimal}:
        # An id in a NUMBER column must keep every digit.
        whole = all(cell is None or (cell.is_finite() and cell == int(cell)) for cell in cells)
        convert = int if whole else float
        cells, kinds = [None if cell is None else convert(cell) for cell in cells], {convert}
    naive = kinds == {datetime} and not any(cell and cell.tzinfo for cell in cells)
    if naive or kinds <= {int, float} or kinds in ({str}, {bool}, {date}):
        with suppress(OverflowError, pa.ArrowInvalid):
            return pa.array(cells)
    return pa.array([None if cell is None else _as_text(cell) for cell in cells], pa.string())


def _as_text(cell: object) -> str:
    """As an export would spell it. A time keeps its offset, for the reader to convert."""
    if isinstance(cell, bytes | memoryview):
        return bytes(cell).decode(errors="backslashreplace")
    if isinstance(cell, dict | list):
        return json.dumps(cell, ensure_ascii=False, default=str)
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _common_type(types: set[pa.DataType]) -> pa.DataType:
    types -= {pa.null()}
    if len(types) == 1:
        return types.pop()
    return pa.float64() if types == {pa.int64(), pa.float64()} else pa.string()
