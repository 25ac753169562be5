"""The simulation's time: days since 1970 as floats, with NaN for a time that is not known."""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

DAYS_PER_YEAR = 365.25
LAST_DAY = date(2025, 12, 31)
"""Fixed, so that a seed gives the same files whenever it is run."""


def day_number(day: date) -> float:
    return float((day - date(1970, 1, 1)).days)


CUTOFF = day_number(LAST_DAY) + 1


def first_day(years: int) -> date:
    return date(LAST_DAY.year + 1 - years, 1, 1)


def if_past(days: Floats) -> Floats:
    """The times that the logs can already hold."""
    return np.where(days < CUTOFF, days, np.nan)


def as_dates(days: Floats) -> pl.Series:
    return pl.Series(days, nan_to_null=True).cast(pl.Float64).floor().cast(pl.Int32).cast(pl.Date)


def as_timestamps(days: Floats) -> pl.Series:
    """To the second, as logs write them."""
    seconds = pl.Series(np.floor(days * 86_400), nan_to_null=True).cast(pl.Int64)
    return (seconds * 1_000_000).cast(pl.Datetime("us"))
