"""How an output table is declared: its contract, and a function from the fleet to its rows."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from transforms.fleet import Fleet, LeftOutError
from warehouse.contracts import Table

__all__ = ["Builder", "LeftOutError", "Rows", "builds"]

Rows = pl.DataFrame | pl.LazyFrame | Iterator[pl.DataFrame]
"""A whole table, or a large one piece by piece, in the order in which it is to be published."""
Built = Rows | Mapping[Table, Rows | LeftOutError]


@dataclass(frozen=True)
class Builder:
    tables: tuple[Table, ...]
    build: Callable[[Fleet], Built]

    def __call__(self, fleet: Fleet) -> dict[Table, Iterator[pl.DataFrame]]:
        """Each table's pieces, conformed to its contract. Iterating may raise `LeftOutError`."""
        built: Mapping[Table, Rows | LeftOutError]
        try:
            result = self.build(fleet)
            built = result if isinstance(result, Mapping) else {self.tables[0]: result}
        except LeftOutError as reason:
            built = dict.fromkeys(self.tables, reason)
        return {table: _pieces(table, built[table]) for table in self.tables}


def builds(*tables: Table) -> Callable[[Callable[[Fleet], Built]], Builder]:
    """Declare the function that builds these tables.

    It returns the rows of one table, or a mapping where one computation fills several. A frame is
    sorted by the key for it. It raises `LeftOutError` where an input is absent.
    """
    return lambda build: Builder(tables, build)


def _pieces(table: Table, rows: Rows | LeftOutError) -> Iterator[pl.DataFrame]:
    if isinstance(rows, LeftOutError):
        raise rows
    if isinstance(rows, pl.DataFrame | pl.LazyFrame):
        whole = table.conform(rows.lazy().collect())
        yield whole.sort(table.key) if table.key else whole
    else:
        yield from map(table.conform, rows)
