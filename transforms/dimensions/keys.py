"""Keys that stay apart in a BI tool that ignores case and trailing spaces."""

import polars as pl

from warehouse.contracts.columns import WRITTEN_AS
from warehouse.contracts.keys import folded


def with_distinct_keys(members: pl.LazyFrame, key: str, *precedence: pl.Expr) -> pl.DataFrame:
    """Add `written_as`, and number the later spellings of a key: `AB1`, `ab1 (2)`.

    The analyses took them for different things, so merging them here would repeat rows.
    Spellings go in order of `precedence`, then of their text.
    """
    rows = members.with_columns(pl.col(key).alias(WRITTEN_AS.name)).collect()
    renamed = pl.col(key) != pl.col(WRITTEN_AS.name)
    order = [renamed, *precedence, pl.col(WRITTEN_AS.name)]
    place = 1 + pl.int_range(pl.len()).over(folded(key), order_by=order)
    numbered = pl.when(place > 1).then(pl.format("{} ({})", key, place)).otherwise(key)
    # A numbered key may meet one that the records hold already.
    while rows.select(folded(key).n_unique()).item() < rows.height:
        rows = rows.with_columns(numbered.alias(key))
    return rows
