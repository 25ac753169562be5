"""Declaring and filling the small tables of this subject, most of whose figures may be null."""

from collections.abc import Iterable, Mapping

import polars as pl

from warehouse.contracts import Column, Table

Row = dict[str, object]


def count(name: str, meaning: str) -> Column:
    return Column(name, "int64", meaning, nullable=True)


def frame_of(table: Table, rows: Iterable[Mapping[str, object]]) -> pl.DataFrame:
    """A column that a row does not mention is null."""
    return pl.DataFrame(
        [[row.get(name) for name in table.schema] for row in rows], table.schema, orient="row"
    )


def needs(section: str, **settings: float | None) -> str:
    """`ok`, or the settings that are missing, as a status."""
    missing = [f"{section}.{name}" for name, value in settings.items() if value is None]
    return f"needs {', '.join(missing)}" if missing else "ok"
