"""What a column and a table are. Schemas, checks and the data dictionary derive from these."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from warehouse.contracts.errors import ContractError

ColumnType = Literal["string", "int64", "float64", "bool", "date", "timestamp"]

_POLARS_TYPES: dict[ColumnType, pl.DataType] = {
    "string": pl.String(),
    "int64": pl.Int64(),
    "float64": pl.Float64(),
    "bool": pl.Boolean(),
    "date": pl.Date(),
    "timestamp": pl.Datetime("us"),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    meaning: str
    unit: str | None = None
    nullable: bool = False
    references: str | None = None
    """The dimension table whose key holds every value of this column."""

    @property
    def dtype(self) -> pl.DataType:
        return _POLARS_TYPES[self.type]

    def optional(self) -> "Column":
        """The same column, for a table in which it may be null."""
        return replace(self, nullable=True)


def figure(name: str, meaning: str, unit: str | None = None) -> Column:
    """A computed number, which is null where it cannot be computed."""
    return Column(name, "float64", meaning, unit, nullable=True)


AS_OF = Column("as_of", "date", "The run's date. It sees the world as at the midnight ending it.")


@dataclass(frozen=True)
class Table:
    """An output table. `as_of` is put before `columns` when the table is written."""

    name: str
    row: str
    """What one row is, as a sentence."""
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    published: bool = True
    """False for a table that only later builders of the same run read."""
    accumulates: bool = False
    """True for a small table that is also published with the rows of every date."""

    def __post_init__(self) -> None:
        names = [column.name for column in (AS_OF, *self.columns)]
        if len(set(names)) < len(names) or not set(self.key) <= set(names):
            raise ContractError(f"{self.name}: a column is repeated, or the key names none")

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def references(self) -> dict[str, str]:
        """The dimension that each referring column resolves to, by the column's name."""
        return {
            c.name: c.references for c in self.columns if c.references and c.references != self.name
        }

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The contract's columns, in order and typed, with NaN and infinity turned to null."""
        if missing := [name for name in self.schema if name not in frame.columns]:
            raise ContractError(f"{self.name}: no column {', '.join(missing)}")
        conformed = frame.select(_typed(column) for column in self.columns)
        for column in self.columns:
            if not column.nullable and conformed[column.name].has_nulls():
                raise ContractError(f"{self.name}.{column.name} is null, NaN or infinite")
        return conformed

    def check_key(self, rows: pl.LazyFrame) -> None:
        if not self.key:
            repeats = rows.select(pl.len() > 1)
        else:
            # Hashes clear nearly every table at a fraction of the memory; only a clash needs more.
            hashes = rows.select(pl.struct(self.key).hash()).collect(engine="streaming").to_series()
            if hashes.n_unique() == hashes.len():
                return
            repeats = rows.select(pl.struct(self.key).is_duplicated().any())
        if repeats.collect().item():
            raise ContractError(f"{self.name}: the key ({', '.join(self.key)}) is not unique")


def _typed(column: Column) -> pl.Expr:
    value = pl.col(column.name).cast(column.dtype)
    return pl.when(value.is_finite()).then(value) if column.type == "float64" else value
