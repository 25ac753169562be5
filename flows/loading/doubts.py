"""Picking out, as a file loads, the records whose text the quarantine may come to need."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.reading import Chunk
from warehouse.contracts.sources import CARS

_UNDATED, _NEVER = np.iinfo(np.int32).min, np.iinfo(np.int32).max


class KnownCars:
    """A hash table of build dates. A join would index the whole register again for every chunk."""

    def __init__(self, build_dates: pl.DataFrame) -> None:
        self._build_dates = build_dates
        self._spare_bits = np.uint64(63 - build_dates.height.bit_length())

    @cached_property
    def _by_hash(self) -> tuple[NDArray[np.uint64], NDArray[np.int32], NDArray[np.int32]]:
        """The ids' hashes in order, their build days, and where each bucket of hashes begins."""
        hashes = self._build_dates["car_id"].hash().to_numpy()
        days = self._build_dates["built_on"].to_physical().fill_null(_UNDATED).to_numpy()
        order = np.argsort(hashes)
        # One more entry, beyond every hash, ends every search.
        hashes = np.append(hashes[order], np.uint64(2**64 - 1))
        days = np.append(days[order], np.int32(_NEVER))
        first = np.flatnonzero(np.r_[True, hashes[1:] != hashes[:-1]])
        hashes, days = hashes[first], np.maximum.reduceat(days, first)
        sizes = np.bincount((hashes >> self._spare_bits).astype(np.intp))
        return hashes, days, (sizes.cumsum() - sizes).astype(np.int32)

    def doubtful(self, chunk: Chunk) -> pl.Series:
        """Whether each record's car is unknown, or was built after the record's date."""
        wanted = chunk.records["car_id"].hash().to_numpy()
        hashes, days, starts = self._by_hash
        places = starts[(wanted >> self._spare_bits).view(np.int64)].astype(np.intp)
        short = np.flatnonzero(hashes[places] < wanted)
        while len(short):
            places[short] += 1
            short = short[hashes[places[short]] < wanted[short]]
        doubtful = pl.Series(hashes[places] != wanted)
        if column := chunk.source.dated_by:
            day = chunk.records[column].cast(pl.Date).to_physical()
            doubtful |= (day < pl.Series(days[places])).fill_null(True)
        return doubtful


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
