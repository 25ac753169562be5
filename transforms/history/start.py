"""The day on which a log truly begins, which a stray record or two may precede.

A mistyped date would otherwise add a stretch of car-time with no failures in it.
"""

from datetime import date

import numpy as np
import polars as pl
from scipy.special import bdtr

_TELLING_CHANCE = 1e-6
_STRAYS_ALWAYS_ALLOWED = 3
_STRAY_SHARE = 0.02
# The pace is that of the log's next days with records. Failures come in bursts, so days count.
_PACE_DAYS = 30
_FEWEST_PACE_DAYS = 12


def first_covered_day(by_day: pl.DataFrame) -> date | None:
    """From the number of `records` by `day` and `precision`."""
    if by_day.is_empty():
        return None
    by_month = by_day.filter(precision="month")["records"].sum() > by_day["records"].sum() / 2
    day = pl.col("day")
    step = 12 * day.dt.year() + day.dt.month() if by_month else day.cast(pl.Int32)
    log = by_day.group_by(step=step).agg(day.min(), pl.col("records").sum()).sort("step")
    steps, records = (log[name].cast(pl.Int64).to_numpy() for name in ("step", "records"))

    first = np.arange(1, len(steps) - _FEWEST_PACE_DAYS + 1)
    last = np.minimum(first + _PACE_DAYS, len(steps)) - 1
    span, lead = steps[last] - steps[first] + 1, steps[first] - steps[0] - 1
    before = np.append(0, records.cumsum())
    expected = (before[last + 1] - before[first]) / span * lead
    # The very first record is a given, so only those after it are left to chance.
    chance = bdtr(first - 1, lead, (last - first) / (span + 1))
    telling = (
        (chance < _TELLING_CHANCE)
        & (before[first] <= _STRAYS_ALWAYS_ALLOWED + _STRAY_SHARE * expected)
        & (before[first] <= _STRAYS_ALWAYS_ALLOWED + _STRAY_SHARE * before[-1])
    )
    # Each stray ends a gap, and the log begins after the last gap that its pace cannot explain.
    gap = np.diff(steps)[first - 1] - 1
    telling &= (1 - (last - first) / (span + 1)) ** gap < _STRAY_SHARE
    begins: date = log["day"][int(first[telling].max(initial=0))]
    return begins
