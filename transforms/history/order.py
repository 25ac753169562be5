"""Sorting, searching and running maxima over rows of many cars, as if each car stood alone.

NumPy orders complex numbers by their real part and then their imaginary part. With the car in one
and the microsecond in the other, both exact, one pass over a flat array serves every car, several
times faster than a window or an as-of join by car.
"""

from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray


def in_order(rows: pl.DataFrame, time: str) -> pl.DataFrame:
    """By car and time. Ties keep their order, and stretches already in order cost little."""
    order = np.argsort(_keys(rows["car"], rows[time]), kind="stable")
    return rows.rechunk()[order]


def running_latest(rows: pl.DataFrame, time: pl.Expr) -> pl.Series:
    """The latest time in each car's rows so far. The rows are in order of car."""
    times = rows.select(time).to_series()
    latest = np.maximum.accumulate(_keys(rows["car"], times)).imag
    return pl.Series(latest.astype(np.int64)).cast(times.dtype)


def nearest(
    moments: pl.DataFrame,
    at: str,
    rows: pl.DataFrame,
    time: str,
    side: Literal["before", "after"],
) -> pl.DataFrame:
    """Each moment beside its car's last row up to it, or first row from it; nulls where none is.

    The rows are in order of car and time, and the moments in any order.
    """
    keys, wanted = _keys(rows["car"], rows[time]), _keys(moments["car"], moments[at])
    if side == "before":
        found = np.searchsorted(keys, wanted, side="right") - 1
    else:
        found = np.searchsorted(keys, wanted, side="left")
    # The car after the last also stands before the first, since -1 counts from the end.
    of_same_car = np.append(keys.real, np.nan)[found] == wanted.real
    positions = pl.select(pl.when(pl.Series(of_same_car)).then(pl.Series(found))).to_series()
    return moments.hstack(rows.drop("car").select(pl.all().gather(positions)))


def of_car(cars: pl.DataFrame, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """The rows that belong to these cars, each with any columns of its car that are named."""
    ranks, wanted = cars["car"].to_numpy(), rows["car"].to_numpy()
    position_of = np.full(max(ranks.max(initial=0), wanted.max(initial=0)) + 1, -1, np.int32)
    position_of[ranks] = np.arange(len(ranks))
    positions = position_of[wanted]
    if not (known := positions >= 0).all():
        rows, positions = rows.filter(known), positions[known]
    if not columns:
        return rows
    return rows.hstack(cars.select(columns).rechunk()[positions.view(np.uint32)])


def _keys(cars: pl.Series, times: pl.Series) -> NDArray[np.complex128]:
    keys = np.empty(len(cars), np.complex128)
    keys.real, keys.imag = cars.to_numpy(), times.to_physical().to_numpy()
    return keys
