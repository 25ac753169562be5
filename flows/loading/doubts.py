"""Picking out, as a file loads, the records whose text the quarantine may come to need."""

import polars as pl

from transforms.reading import Chunk
from warehouse.contracts.sources import CARS


class KnownCars:
    def __init__(self, build_dates: pl.DataFrame) -> None:
        # An enumeration hashes the ids once, where a join would do so again for every chunk.
        self._ids = pl.Enum(build_dates["car_id"])
        self._built_on = build_dates["built_on"]

    def doubtful(self, chunk: Chunk) -> pl.Series:
        """Whether each record's car is unknown, or was built after the record's date."""
        places = chunk.records["car_id"].cast(self._ids, strict=False).to_physical()
        built_on = self._built_on.gather(places)
        if column := chunk.source.dated_by:
            return (chunk.records[column].cast(pl.Date) < built_on).fill_null(True)
        return built_on.is_null()


def doubtful_texts(chunk: Chunk, *registers: KnownCars) -> pl.Series | None:
    """The text of each record that none of the registers clears, and null for the others."""
    if not chunk.source.of_cars or chunk.source is CARS:
        return None
    doubtful = registers[0].doubtful(chunk)
    for register in registers[1:]:
        doubtful &= register.doubtful(chunk)
    if not doubtful.any():
        return None
    texts = chunk.as_written(chunk.records["line"].filter(doubtful))
    return texts.gather(pl.select(pl.when(doubtful).then(doubtful.cum_sum() - 1)).to_series())
