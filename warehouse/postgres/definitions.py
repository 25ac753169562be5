"""Bringing tables' definitions up to date in place, since dropping one would take its views.

`ALTER TABLE` makes readers wait, so only what differs is altered: on most nights, nothing.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

from psycopg import Connection
from psycopg.sql import SQL, Composable, Composed, Identifier, Literal

from warehouse.postgres.tables import SqlTable

_CONSTRAINT_PREFIX = "wagonlife_"


class Schema:
    def __init__(self, connection: Connection[Any], name: str) -> None:
        self.connection, self.name = connection, name

    def __getitem__(self, table: str) -> Identifier:
        return Identifier(self.name, table)

    def run(self, template: str, *parts: Composable) -> list[Any]:
        cursor = self.connection.execute(SQL(template).format(*parts))
        return cursor.fetchall() if cursor.description else []

    def table_names(self) -> set[str]:
        rows = self.run(
            "SELECT relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
            "WHERE nspname = {}",
            Literal(self.name),
        )
        return {name for (name,) in rows}

    def define_columns(self, table: SqlTable) -> None:
        """Columns that are no longer published stay, and are null from now on."""
        self.run("CREATE TABLE IF NOT EXISTS {} ()", self[table.name])
        present = self._columns(table)
        wanted = {column.name: column for column in table.columns}
        changes = []
        for name, column in wanted.items():
            if name not in present:
                changes.append(SQL("ADD {} {}").format(Identifier(name), SQL(column.type)))
            elif present[name][0] != column.type:
                retype = SQL("ALTER {0} TYPE {1} USING {0}::{1}")
                changes.append(retype.format(Identifier(name), SQL(column.type)))
        for name in self._constraints(table) - dict(self._keys(table)).keys():
            changes.append(SQL("DROP CONSTRAINT {}").format(Identifier(name)))
        self._alter(table, changes)
        self._alter(
            table,
            [
                SQL("ALTER {} DROP NOT NULL").format(Identifier(name))
                for name, (_, required) in present.items()
                if required and not (name in wanted and wanted[name].required)
            ],
        )

    def define_constraints(self, table: SqlTable) -> None:
        """Once its rows and its dimensions' are in."""
        present, constraints = self._columns(table), self._constraints(table)
        changes = [
            SQL("ALTER {} SET NOT NULL").format(Identifier(column.name))
            for column in table.columns
            if column.required and not present[column.name][1]
        ]
        for name, definition in self._keys(table):
            if name not in constraints:
                changes.append(SQL("ADD CONSTRAINT {} {}").format(Identifier(name), definition))
        self._alter(table, changes)
        # Without an index, each car that leaves the register would cost a search of the table.
        if "car_id" in table.references and table.key[0] != "car_id":
            index = Identifier(f"{_CONSTRAINT_PREFIX}{table.name[:40]}_cars")
            self.run("CREATE INDEX IF NOT EXISTS {} ON {} (car_id)", index, self[table.name])

    def comment(self, table: SqlTable) -> None:
        comments = [SQL("COMMENT ON TABLE {} IS {}").format(self[table.name], table.comment)]
        for column in table.columns:
            name = Identifier(self.name, table.name, column.name)
            comments.append(SQL("COMMENT ON COLUMN {} IS {}").format(name, column.comment))
        self.connection.execute(SQL("; ").join(comments))

    def _keys(self, table: SqlTable) -> Iterator[tuple[str, Composed]]:
        """Each is named by its definition, so that one that has changed is told by its name."""
        kind = SQL("PRIMARY KEY" if table.has_primary_key else "UNIQUE")
        definitions = [SQL("{} ({})").format(kind, listed(table.key))]
        for column, dimension in table.references.items():
            refer = SQL("FOREIGN KEY ({}) REFERENCES {}")
            definitions.append(refer.format(Identifier(column), self[dimension]))
        for definition in definitions:
            digest = hashlib.sha256(f"{table.name} {definition.as_string()}".encode()).hexdigest()
            yield f"{_CONSTRAINT_PREFIX}{table.name[:40]}_{digest[:8]}", definition

    def _columns(self, table: SqlTable) -> dict[str, tuple[str, bool]]:
        rows = self.run(
            "SELECT attname, format_type(atttypid, atttypmod), attnotnull FROM pg_attribute "
            "WHERE attrelid = {}::regclass AND attnum > 0 AND NOT attisdropped",
            Literal(self[table.name].as_string()),
        )
        return {name: (kind, required) for name, kind, required in rows}

    def _constraints(self, table: SqlTable) -> set[str]:
        rows = self.run(
            "SELECT conname FROM pg_constraint WHERE conrelid = {}::regclass "
            "AND contype IN ('p', 'u', 'f')",
            Literal(self[table.name].as_string()),
        )
        return {name for (name,) in rows if name.startswith(_CONSTRAINT_PREFIX)}

    def _alter(self, table: SqlTable, changes: list[Composed]) -> None:
        if changes:
            self.run("ALTER TABLE {} {}", self[table.name], SQL(", ").join(changes))


def listed(names: tuple[str, ...], table: str | None = None) -> Composed:
    return SQL(", ").join(Identifier(table, name) if table else Identifier(name) for name in names)
