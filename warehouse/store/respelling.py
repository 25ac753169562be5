"""Bringing the car numbers that format 1 stored as written to the spelling that is read today."""

import polars as pl

from warehouse.contracts import SOURCES
from warehouse.contracts.car_ids import standard_numbers
from warehouse.store.connection import Connection


def respell_cars(connection: Connection) -> None:
    for table in (f"{source.name}_versions" for source in SOURCES.values() if source.of_cars):
        stored = pl.DataFrame(
            connection.sql(f"SELECT DISTINCT car_id FROM {table}").to_arrow_table()
        )
        numbered = stored.with_columns(number=standard_numbers(stored["car_id"]))
        changed = numbered.filter(pl.col("number") != pl.col("car_id"))
        if changed.height:
            connection.register("changed", changed.to_arrow())
            connection.execute(
                f"UPDATE {table} SET car_id = number FROM changed "
                f"WHERE {table}.car_id = changed.car_id"
            )
            connection.unregister("changed")
