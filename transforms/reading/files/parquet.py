"""Parquet files. A record's line is its row number, from 1."""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl
import polars.selectors as cs

from transforms.reading.files.grid import (
    HEADER_SEARCH_ROWS,
    Block,
    Grid,
    Header,
    Origin,
    block_rows,
    line_numbers,
)

_DAMAGE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


class ParquetGrid(Grid):
    def __init__(self, origin: Origin) -> None:
        super().__init__(origin, format="Parquet")
        self._rows = pl.scan_parquet(origin.path.resolve(), glob=False, hive_partitioning=False)
        try:
            self._names = self._rows.collect_schema().names()
            self._height: int = self._rows.select(pl.len()).collect().item()
        except _DAMAGE as error:
            raise origin.damaged("Parquet file", error) from None

    def headers(self) -> Sequence[Header]:
        return [Header(tuple(self._names))] if self._names else []

    def sample(self, header: Header) -> pl.DataFrame:
        try:
            return (
                self._rows.head(HEADER_SEARCH_ROWS)
                .with_columns(cs.binary().cast(pl.String))
                .collect()
            )
        except _DAMAGE as error:
            raise self.origin.damaged("Parquet file", error) from None

    def blocks(self, header: Header) -> Iterator[Block]:
        size = block_rows(len(self._names))
        for start in range(0, self._height, size):
            try:
                cells = self._rows.slice(start, size).collect()
                cells = cells.with_columns(cs.binary().cast(pl.String))
            except _DAMAGE as error:
                raise self.origin.damaged("Parquet file", error) from None
            yield Block(cells, line_numbers(start + 1, cells.height), partial(as_json, cells))


def as_json(cells: pl.DataFrame, rows: pl.Series) -> pl.Series:
    return cells[rows].to_struct().struct.json_encode()
