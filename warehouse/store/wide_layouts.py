"""The headings of the wide tables' stored `values`. Files with the same headings share a layout."""

from warehouse.contracts.wide_rows import Heading, Headings
from warehouse.store.connection import Connection


def stored_layouts(connection: Connection) -> list[Headings]:
    """By number. None is ever removed."""
    rows = connection.execute("SELECT measures, positions FROM wide_layouts ORDER BY layout")
    return [tuple(map(Heading, *columns)) for columns in rows.fetchall()]


def layout_number(connection: Connection, headings: Headings) -> int:
    if headings in (layouts := stored_layouts(connection)):
        return layouts.index(headings)
    columns = map(list, zip(*headings, strict=True))
    connection.execute("INSERT INTO wide_layouts VALUES (?, ?, ?)", [len(layouts), *columns])
    return len(layouts)
