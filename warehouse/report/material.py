"""What a report is made from: a folder of tables, and the few facts that they do not hold."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.disk import scan
from warehouse.report.language import Language

Row = dict[str, Any]


def grouped(rows: Iterable[Row], column: str) -> defaultdict[Any, list[Row]]:
    """The rows by their value in a column, in order. Any other value has no rows."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


@dataclass(frozen=True)
class Material:
    folder: Path
    as_of: date
    words: Language
    residual_probability: float
    minimally_repaired: frozenset[str] = frozenset()
    """The components whose age runs on through a repair."""
    fleet_name: str | None = None
    simulated: bool = False

    def table(self, name: str, *conditions: pl.Expr, **equal_to: object) -> pl.DataFrame:
        """A table's matching rows, in its published order; none where it was left out."""
        scan = self._scan(name)
        return (
            pl.DataFrame() if scan is None else scan.filter(True, *conditions, **equal_to).collect()
        )

    def rows(self, name: str, *conditions: pl.Expr, **equal_to: object) -> list[Row]:
        return self.table(name, *conditions, **equal_to).to_dicts()

    def head(self, name: str, most: int) -> tuple[list[Row], int]:
        """The first rows of a table that may be huge, and how many it has in all."""
        if (scan := self._scan(name)) is None:
            return [], 0
        return scan.head(most).collect().to_dicts(), scan.select(pl.len()).collect().item()

    def count(self, name: str, *conditions: pl.Expr) -> int:
        scan = self._scan(name)
        return (
            0
            if scan is None
            else int(scan.filter(True, *conditions).select(pl.len()).collect().item())
        )

    def distinct(self, name: str, column: str) -> int:
        scan = self._scan(name)
        return 0 if scan is None else int(scan.select(pl.col(column).n_unique()).collect().item())

    def component(self, name: str | None) -> str:
        return self.words.term("component_names", name)

    def cohort(self, name: str | None) -> str:
        return self.words.term("cohort_names", name)

    def _scan(self, name: str) -> pl.LazyFrame | None:
        file = self.folder / f"{name}.parquet"
        return scan(file) if file.exists() else None
