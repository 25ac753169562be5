"""Picking out, as a file loads, the records whose text the quarantine may come to need."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from transforms.reading import Chunk
from warehouse.contracts.sources import CARS, MEASUREMENTS


class KnownCars:
    def __init__(self, build_dates: pl.DataFrame) -> None:
        self._build_dates = build_dates

    @cached_property
    def _by_hash(self) -> pl.DataFrame:
        by_hash = self._build_dates.group_by(hash=pl.col("car_id").hash())
        return by_hash.agg(pl.col("built_on").max().fill_null(date.min)).sort("hash")

    def doubtful(self, chunk: Chunk) -> pl.Series:
        """Whether each record's car is unknown, or was built after the record's date."""
        car_ids = chunk.records["car_id"]
        if chunk.source is MEASUREMENTS and len(car_ids):
            # A car's readings come in runs, one for each wheel, so it is looked up once a run.
            opens = car_ids.ne_missing(car_ids.shift(1))
            return self._built_on(car_ids.filter(opens)).is_null().gather(opens.cum_sum() - 1)
        built_on = self._built_on(car_ids)
        if column := chunk.source.dated_by:
            return (chunk.records[column].cast(pl.Date) < built_on).fill_null(True)
        return built_on.is_null()

    def _built_on(self, car_ids: pl.Series) -> pl.Series:
        # A join would index the whole register again for every chunk.
        known, hashes = self._by_hash, car_ids.hash()
        if known.is_empty():
            return known["built_on"].clear(hashes.len())
        wanted = hashes.to_numpy()
        order = np.argsort(wanted)
        places = np.empty_like(order)
        places[order] = np.searchsorted(known["hash"].to_numpy(), wanted[order])
        nearest = known[np.minimum(places, known.height - 1)]
        return nearest.select(pl.when(pl.col("hash") == hashes).then("built_on")).to_series()


def with_doubtful_texts(
    chunks: Iterable[Chunk], register: KnownCars | None
) -> Iterator[tuple[Chunk, pl.Series | None]]:
    """Each chunk, with the text of its doubtful records and null for the others."""
    registers = [register] if register else []
    beside: list[KnownCars] = []
    for chunk in chunks:
        if chunk.source is CARS:
            # A combined export gives the cars of its rows just before their other records.
            beside = [KnownCars(chunk.records)]
        screened = chunk.source.of_cars and chunk.source is not CARS
        yield chunk, _texts(chunk, [*registers, *beside]) if screened else None


def _texts(chunk: Chunk, registers: Iterable[KnownCars]) -> pl.Series | None:
    doubtful = pl.repeat(True, chunk.records.height, eager=True)
    for register in registers:
        doubtful &= register.doubtful(chunk)
    if not doubtful.any():
        return None
    texts = chunk.as_written(chunk.records["line"].filter(doubtful))
    return texts.gather(pl.select(pl.when(doubtful).then(doubtful.cum_sum() - 1)).to_series())
