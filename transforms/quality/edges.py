"""Observed time at either end of the history that the log of uncouplings seems not to cover.

A `history_starts` earlier than the log, or one mistyped year, adds car-time with no failures and
so lengthens every life. Were the log complete, its days would be spread much as the car-time is.
"""

from datetime import date, timedelta

import numpy as np
import polars as pl
from scipy.special import bdtr

from estimators.arrays import Floats, Ints
from transforms.fleet import Fleet
from transforms.quality.silences import Silence, covered_days

_TELLING_CHANCE = 1e-6
_STRAY_SHARE = 0.02
# New cars may well run without a fault, so their silence shows nothing.
_RUNNING_IN = timedelta(days=365)


def silent_edges(fleet: Fleet) -> tuple[Silence | None, Silence | None]:
    """The silences that open and that close the history, where chance cannot explain them."""
    first_day = fleet.history_starts.date()
    length = (fleet.cutoff.date() - first_day).days
    covered = covered_days(fleet, "uncouplings", first_day + timedelta(days=length - 1))
    covered = covered.filter(pl.col("day") >= first_day)
    days = (covered["day"] - first_day).dt.total_days().to_numpy()
    records = covered["records"].to_numpy()
    car_days = _cars_by_day(fleet, pl.col("observed_from"), first_day, length)
    if not (days.size and car_days.any()):
        return None, None
    run_in = pl.max_horizontal(
        "observed_from", pl.when("built_known").then(pl.col("built_at") + _RUNNING_IN)
    )
    shares = _cars_by_day(fleet, run_in, first_day, length) / car_days.sum()
    opening = _opening(days, records, shares)
    closing = _opening(length - 1 - days[::-1], records[::-1], shares[::-1])
    least = fleet.options.gates.max_silent_days
    return (
        Silence(first_day - timedelta(days=1), *opening) if opening[0] > least else None,
        Silence(first_day + timedelta(days=length - 1 - closing[0]), *closing)
        if closing[0] > least
        else None,
    )


def _opening(days: Ints, records: Floats, shares: Floats) -> tuple[int, int]:
    """The day on which the log truly begins, or 0, and how many stray records come before it."""
    # Days with records are counted, not records, because failures come in bursts.
    active_before = np.append(0, np.minimum(records, 1).cumsum())
    active = round(active_before[-1])
    share_before = np.append(0, shares.cumsum())[days].clip(max=1)
    strays = active_before[:-1].round().astype(np.int64)
    telling = (strays <= 1 + _STRAY_SHARE * active * share_before) & (
        bdtr(strays, active, share_before) < _TELLING_CHANCE
    )
    if not telling.any():
        return 0, 0
    # The log begins where the longest of these gaps ends.
    begins = int(np.argmax(np.where(telling, np.diff(share_before, prepend=0), -1)))
    return int(days[begins]), round(records[:begins].sum())


def _cars_by_day(fleet: Fleet, since: pl.Expr, first_day: date, length: int) -> Ints:
    def day(time: pl.Expr) -> pl.Expr:
        return (time.dt.date() - first_day).dt.total_days().clip(0, length)

    stays = fleet.cars.select(enters=day(since), leaves=day(pl.col("observed_until")))
    enters, leaves = stays.filter(pl.col("enters") < pl.col("leaves")).collect().get_columns()
    arrivals, departures = (np.bincount(at, minlength=length + 1) for at in (enters, leaves))
    return (arrivals - departures).cumsum()[:length]
