"""The tables that PostgreSQL should have, as the published files describe themselves."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.bi.published_set import described
from warehouse.contracts import AS_OF

_PREFIXES = {"latest": "", "history": "history_", "sites": "sites_"}
_SQL_TYPES = {
    pa.string(): "text",
    pa.int64(): "bigint",
    pa.float64(): "double precision",
    pa.bool_(): "boolean",
    pa.date32(): "date",
    pa.timestamp("us"): "timestamp without time zone",
}


@dataclass(frozen=True)
class SqlColumn:
    name: str
    type: str
    """As PostgreSQL itself spells it."""
    required: bool
    comment: str | None


@dataclass(frozen=True)
class SqlTable:
    name: str
    file: Path
    comment: str | None
    columns: tuple[SqlColumn, ...]
    key: tuple[str, ...]
    references: dict[str, str]
    """The dimension that each referring column resolves to."""

    @property
    def has_primary_key(self) -> bool:
        """A key that may hold a null can only be unique."""
        return all(column.required for column in self.columns if column.name in self.key)


def published_tables(published: Path) -> list[SqlTable]:
    return [
        _table(file, folder, prefix)
        for folder, prefix in _PREFIXES.items()
        for file in sorted((published / folder).glob("*.parquet"))
    ]


def _table(file: Path, folder: str, prefix: str) -> SqlTable:
    schema = pq.read_schema(file)
    key = tuple(filter(None, (described(schema, "key") or "").split(",")))
    # A history's old rows may name what the dimensions no longer have, or lack a newer column.
    is_history = folder == "history"
    references = {
        field.name: prefix + dimension
        for field in schema
        if (dimension := described(field, "references")) not in (None, file.stem)
        and not is_history
        and file.with_stem(dimension).exists()
    }
    return SqlTable(
        prefix + file.stem,
        file,
        described(schema),
        tuple(map(_column, schema)),
        (AS_OF.name, *key) if is_history or not key else key,
        references,
    )


def _column(field: pa.Field) -> SqlColumn:
    meaning, unit = described(field), described(field, "unit")
    comment = f"{meaning} Unit: {unit}." if unit else meaning
    return SqlColumn(field.name, _SQL_TYPES[field.type], not field.nullable, comment)
