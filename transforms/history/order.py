"""Sorting, searching and running maxima over rows of many cars, as if each car stood alone.

With the car and the time packed exactly into one number, one pass over a flat array serves every
car, several times faster than a window or an as-of join by car.
"""

from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

DAYS_PER_CAR = 2.0**17
"""For times in days: each car has its own stretch of one number line, of this length."""
_MICROSECONDS = 1_000_000
# Room for the seconds of 4,000 years either side of 1970, and for 33 million cars.
_SECONDS_BITS = 38


def in_order(rows: pl.DataFrame, time: str) -> pl.DataFrame:
    """By car and time. Ties keep their order, and stretches already in order cost little."""
    (keys,) = _keys((rows["car"], rows[time]))
    if (keys[1:] >= keys[:-1]).all():
        return rows
    return rows.rechunk()[np.argsort(keys, kind="stable").astype(np.uint32)]


def running_latest(rows: pl.DataFrame, time: pl.Expr) -> pl.Series:
    """The latest time in each car's rows so far. The rows are in order of car."""
    times = rows.select(time).to_series()
    (keys,) = _keys((rows["car"], times))
    latest = np.maximum.accumulate(keys)
    if np.iscomplexobj(keys):
        return pl.Series(latest.imag.astype(np.int64)).cast(times.dtype)
    later_by = (latest - keys) * _MICROSECONDS
    return pl.Series(times.to_physical().to_numpy() + later_by).cast(times.dtype)


def nearest(
    moments: pl.DataFrame,
    at: str,
    rows: pl.DataFrame,
    time: str,
    side: Literal["before", "after", "strictly after"],
) -> pl.DataFrame:
    """Each moment beside its car's last row up to it, or first row from it; nulls where none is.

    The rows are in order of car and time, and the moments in any order.
    """
    keys, wanted = _keys((rows["car"], rows[time]), (moments["car"], moments[at]))
    if side == "before":
        found = np.searchsorted(keys, wanted, side="right") - 1
    else:
        found = np.searchsorted(keys, wanted, side="left" if side == "after" else "right")
    # The car after the last also stands before the first, since -1 counts from the end.
    of_same_car = np.append(rows["car"].to_numpy(), -1)[found] == moments["car"].to_numpy()
    positions = pl.select(pl.when(pl.Series(of_same_car)).then(pl.Series(found.astype(np.uint32))))
    return moments.hstack(rows.drop("car").rechunk()[positions.to_series()])


def of_car(cars: pl.DataFrame, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """The rows that belong to these cars, each with any columns of its car that are named."""
    ranks, wanted = cars["car"].to_numpy(), rows["car"].to_numpy()
    position_of = np.full(max(ranks.max(initial=0), wanted.max(initial=0)) + 1, -1, np.int32)
    position_of[ranks] = np.arange(len(ranks))
    positions = position_of.take(wanted)
    if not (known := positions >= 0).all():
        rows, positions = rows.filter(known), positions[known]
    if not columns:
        return rows
    return rows.hstack(cars.select(columns).rechunk()[pl.Series(positions.view(np.uint32))])


def _keys(*of_frames: tuple[pl.Series, pl.Series]) -> list[NDArray[Any]]:
    """Integers where all the times are whole seconds, as nearly all are.

    Otherwise complex numbers, which NumPy orders by their real and then their imaginary part.
    """
    columns = [(cars.to_numpy(), times.to_physical().to_numpy()) for cars, times in of_frames]
    packed = [_packed(*each) for each in columns]
    if all(keys is not None for keys in packed):
        return [keys for keys in packed if keys is not None]
    return [np.column_stack(each).astype(np.float64).view(np.complex128)[:, 0] for each in columns]


def _packed(cars: NDArray[Any], times: NDArray[Any]) -> NDArray[Any] | None:
    if times.dtype != np.int64:
        return None
    keys = times // _MICROSECONDS
    fits = max(-keys.min(initial=0), keys.max(initial=0)) < 1 << (_SECONDS_BITS - 1)
    if not fits or cars.max(initial=0) >> (63 - _SECONDS_BITS):
        return None
    if not np.array_equal(keys * _MICROSECONDS, times):
        return None
    keys += np.left_shift(cars, _SECONDS_BITS, dtype=np.int64)
    return keys
