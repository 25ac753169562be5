"""Changing a few rows of a long frame, without moving all the others."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

Places = NDArray[np.integer]

# Slicing a frame costs as much as copying about so many of its rows.
_ROWS_PER_SLICE = 1_000


def spliced(rows: pl.DataFrame, gone: Places, added: pl.DataFrame, before: Places) -> pl.DataFrame:
    """`rows` without those at the places `gone`, and with each added row `before` a place.

    Both lists of places are in order. Either frame may lack columns of the other.
    """
    if len(gone) == rows.height:
        return added
    if not (len(gone) or added.height) and rows.schema == added.schema:
        return rows
    kept = np.delete(np.arange(rows.height, dtype=np.uint32), gone)
    numbers = np.arange(rows.height, rows.height + added.height, dtype=np.uint32)
    order = np.insert(kept, before - np.searchsorted(gone, before), numbers)
    both = pl.concat([rows, added], how="diagonal")
    starts = np.flatnonzero(np.r_[True, order[1:] != order[:-1] + 1])
    if len(starts) * _ROWS_PER_SLICE > len(order):
        return both.rechunk()[order]
    runs = zip(order[starts].tolist(), np.diff(starts, append=len(order)).tolist(), strict=True)
    return pl.concat([both.slice(*run) for run in runs], rechunk=True)


def places_of(values: pl.Series, among: pl.Series) -> Places:
    """Where any of these values stand among others. Both are in order."""
    if among.is_empty():
        return np.arange(0)
    distinct = values.filter(values.ne_missing(values.shift(1)))
    first = among.search_sorted(distinct, "left").to_numpy().astype(np.int64)
    counts = among.search_sorted(distinct, "right").to_numpy() - first
    places: Places = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
    return places
