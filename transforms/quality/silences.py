"""Stretches in which a busy log has no records.

Time without a record counts as time without a failure, so a log that has stopped, or has lost a
month, makes the fleet look better than it is. A small or quiet fleet's gaps prove nothing.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.fleet import Fleet
from transforms.quality.loading import account
from transforms.units import PERIOD_OF_PRECISION

LOGS = ("uncouplings", "repairs")

_YEAR_DAYS = 365
# Days with records are counted, not records, because failures come in bursts.
_BUSY_DAYS_A_YEAR = 60
# A log that keeps its pace has a chance of under e^-15 of missing so many days in a row.
_TELLING_DAYS = 15
# A mistyped date or two beyond the end of a log does not keep it alive.
_STRAY_SHARE = 0.02


@dataclass(frozen=True)
class Silence:
    after: date
    days: int
    strays: int
    """Records dated within it."""

    def but_for(self, when: str) -> str:
        return f" (but for {self.strays:,} dated {when})" if self.strays else ""


def final_silence(fleet: Fleet, source: str) -> Silence | None:
    """The time from the end of a busy log to the cut-off, where chance cannot explain it."""
    log = _Log(fleet, source)
    silent_days = log.last_day - log.days
    strays = log.records.sum() - log.records.cumsum()
    expected = log.pace * silent_days
    ended = log.is_busy & (expected >= _TELLING_DAYS) & (strays <= _STRAY_SHARE * expected)
    if not ended.any():
        return None
    # The end is where the longest of the gaps that follow begins.
    end = int(np.argmax(np.where(ended, np.diff(log.days, append=log.last_day), -1)))
    return Silence(_as_date(log.days[end]), int(silent_days[end]), round(strays[end]))


def gaps(fleet: Fleet, source: str) -> list[Silence]:
    """The silences after which a busy log went on."""
    log = _Log(fleet, source)
    silent_days = np.diff(log.days) - 1
    telling = log.is_busy[:-1] & (log.pace[:-1] * silent_days >= _TELLING_DAYS)
    return [Silence(_as_date(log.days[i]), int(silent_days[i]), 0) for i in np.flatnonzero(telling)]


def newest_record_on(fleet: Fleet, source: str, today: date) -> date | None:
    days = covered_days(fleet, source, today)["day"]
    return days[-1] if days.len() else None


class _Log:
    """The days that have records, and the share of days that did in the year up to each."""

    def __init__(self, fleet: Fleet, source: str) -> None:
        last_day = fleet.cutoff.date() - timedelta(days=1)
        covered = covered_days(fleet, source, last_day)
        self.last_day = (last_day - _as_date(0)).days
        self.days: Ints = covered["day"].cast(pl.Int64).to_numpy()
        self.records: Floats = covered["records"].to_numpy()
        so_far = np.append(0, np.minimum(self.records, 1).cumsum())
        year_began = np.searchsorted(self.days, self.days - _YEAR_DAYS, side="right")
        active_days = so_far[1:] - so_far[year_began]
        self.is_busy = active_days >= _BUSY_DAYS_A_YEAR
        self.pace = active_days / np.minimum(self.days - self.days[:1] + 1, _YEAR_DAYS)


def covered_days(fleet: Fleet, source: str, last_day: date) -> pl.DataFrame:
    return records_by_day(account(fleet, "days"), source, last_day)


def records_by_day(counts: pl.LazyFrame, source: str, last_day: date) -> pl.DataFrame:
    """Records by day. Those dated by month or year are spread over its days."""
    steps = pl.col("precision").replace_strict(PERIOD_OF_PRECISION)
    days = pl.date_ranges("day", pl.col("day").dt.offset_by(steps), closed="left")
    return (
        counts.filter(pl.col("source") == source, pl.col("day") <= last_day)
        .collect()
        .select(day=days, records=pl.col("records") / days.list.len())
        .explode("day")
        .filter(pl.col("day") <= last_day)
        .group_by("day")
        .sum()
        .sort("day")
    )


def _as_date(day: int | np.int64) -> date:
    return date(1970, 1, 1) + timedelta(days=int(day))
