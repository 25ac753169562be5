"""A wide export's rows, which are read, stored and sorted whole, and only then become readings.

Such a row has no `measure` or `value`. Its `values` are those of its table's columns, with a null
for each cell that gave no reading. Nearly all work on a row is thus done once, not once a wheel.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

VALUES, LAYOUT = "values", "layout"


class Heading(NamedTuple):
    """What a column of a wide table holds."""

    measure: str
    position: str | None


Headings = tuple[Heading, ...]


def count_readings(rows: pl.DataFrame) -> int:
    return rows[VALUES].explode().count()


def lengthened(rows: pl.DataFrame, layouts: Sequence[Headings]) -> pl.DataFrame:
    """A row for each reading, in order. Among several `layouts`, a row's `layout` is its own.

    Rows without `values` are readings already.
    """
    if VALUES not in rows.columns:
        return rows
    values, is_long = rows[VALUES], rows[VALUES].is_null()
    headings = pl.DataFrame(
        [*(heading for layout in layouts for heading in layout), (None, None)],
        dict.fromkeys(Heading._fields, pl.String),
        orient="row",
    )
    widths = np.array([*map(len, layouts), 1])
    own = rows[LAYOUT] if LAYOUT in rows.columns else pl.zeros(rows.height, pl.UInt32, eager=True)
    layout = own.set(is_long, len(layouts)).to_numpy()
    counts = widths[layout]
    row = np.repeat(np.arange(rows.height, dtype=np.uint32), counts)
    shift = (np.cumsum(widths) - widths)[layout] - (np.cumsum(counts) - counts)
    place = np.arange(row.size, dtype=np.uint32) + np.repeat(shift.astype(np.uint32), counts)
    value = values.explode(keep_nulls=True).head(row.size)
    if is_long.any():
        value = value.fill_null(rows["value"].gather(row))
    if value.has_nulls():
        read = value.is_not_null()
        row, place, value = row[read.to_numpy()], place[read.to_numpy()], value.filter(read)

    rows = rows.drop(VALUES, LAYOUT, strict=False)
    filled = rows.select(column for column in rows if column.count() and column.name != "value")
    long: pl.DataFrame = filled.rechunk()[row]
    named: pl.DataFrame = headings[place]
    if "measure" in long.columns:
        named = named.with_columns(pl.col("measure").fill_null(long["measure"]))
    if "position" in long.columns:
        # Such as a row for each axle, with a column for each side.
        named = named.with_columns(position=joined_places([long["position"], named["position"]]))
    long = named.with_columns(*long.drop(named.columns, strict=False), value=value)
    return long.match_to_schema({**rows.schema, "value": pl.Float64}, missing_columns="insert")


def joined_places(parts: Sequence[pl.Series]) -> pl.Series:
    joined = pl.concat_str(map(pl.lit, parts), separator=", ", ignore_nulls=True)
    return pl.select(joined.replace("", None)).to_series()
