"""The warehouse's account of its loading, and the columns that the quality tables share."""

import polars as pl

from transforms.fleet import Fleet, LeftOutError
from warehouse.contracts import Column

SOURCE = Column(
    "source", "string", "The kind of record: `cars`, `uncouplings`, `repairs` and so on."
)
FILE = Column("file", "string", "The input file's path from the home.")

Row = tuple[str, str, str, int, str, str]
"""Of `data_quality`: source, check, detail, count, severity and meaning."""


def account(fleet: Fleet, name: str) -> pl.LazyFrame:
    if name not in fleet.loading:
        raise LeftOutError("needs records that were loaded from files")
    return fleet.loading[name]
