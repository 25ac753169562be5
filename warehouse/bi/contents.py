"""What a published set holds, as two tables, from the files' own metadata."""

import polars as pl

from warehouse.bi.published_set import PublishedSet, described

__all__ = ["list_columns", "list_tables"]

_TYPE_NAMES = {"double": "float64", "date32[day]": "date", "timestamp[us]": "timestamp"}


def list_tables(published: PublishedSet) -> pl.DataFrame:
    rows = [
        (name, table.rows, _key(name, described(table.schema, "key")), described(table.schema))
        for name, table in published.tables.items()
    ]
    schema = {"table_name": str, "row_count": int, "key": str, "description": str}
    return pl.DataFrame(rows, schema=schema, orient="row")


def list_columns(published: PublishedSet) -> pl.DataFrame:
    rows = [
        (
            name,
            field.name,
            _TYPE_NAMES.get(str(field.type), str(field.type)),
            *(described(field, entry) for entry in ("unit", "references", "description")),
        )
        for name, table in published.tables.items()
        for field in table.schema
    ]
    names = ("table_name", "column_name", "type", "unit", "dimension", "description")
    return pl.DataFrame(rows, schema=dict.fromkeys(names, str), orient="row")


def _key(table: str, key: str | None) -> str:
    names = key.split(",") if key else []
    dated = table.startswith("history.") or not names
    return ", ".join(["as_of"] * dated + names)
