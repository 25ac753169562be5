"""Picking out, as a file loads, the records whose text the quarantine may come to need."""

from functools import cached_property

import polars as pl

from transforms.reading import Chunk
from warehouse.contracts.sources import CARS


class KnownCars:
    def __init__(self, build_dates: pl.DataFrame) -> None:
        self._build_dates = build_dates

    @cached_property
    def _lookup(self) -> tuple[pl.Enum, pl.Series]:
        # An enumeration hashes the ids once, where a join would do so again for every chunk.
        cars = self._build_dates.group_by("car_id").agg(pl.col("built_on").max())
        return pl.Enum(cars["car_id"]), cars["built_on"]

    def doubtful(self, chunk: Chunk) -> pl.Series:
        """Whether each record's car is unknown, or was built after the record's date."""
        ids, build_dates = self._lookup
        built_on = build_dates.gather(chunk.records["car_id"].cast(ids, strict=False).to_physical())
        if column := chunk.source.dated_by:
            return (chunk.records[column].cast(pl.Date) < built_on).fill_null(True)
        return built_on.is_null()


def doubtful_texts(chunk: Chunk, *registers: KnownCars) -> pl.Series | None:
    """The text of each record that none of the registers clears, and null for the others."""
    if not chunk.source.of_cars or chunk.source is CARS:
        return None
    doubtful = pl.repeat(True, chunk.records.height, eager=True)
    for register in registers:
        doubtful &= register.doubtful(chunk)
    if not doubtful.any():
        return None
    texts = chunk.as_written(chunk.records["line"].filter(doubtful))
    return texts.gather(pl.select(pl.when(doubtful).then(doubtful.cum_sum() - 1)).to_series())
