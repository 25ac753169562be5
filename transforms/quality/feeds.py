"""Whether a feed has stopped: its silence against its own pace, weekdays and usual delay."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats
from transforms.quality.silences import records_by_day
from transforms.units import PERIOD_OF_PRECISION

__all__ = ["Stoppage", "newest_day", "stoppage"]

_TELLING_CHANCE = 1e-5
# The pace is taken over a year and over a quarter, in whole weeks, and the quieter one counts.
_WINDOWS_DAYS = (364, 91)
_FEWEST_DAYS = 28
_LONGEST_HOLIDAY_DAYS = 10
# A mistyped date or two beyond the end of a log does not keep it alive.
_MOST_STRAY_DAYS, _STRAY_SHARE = 10, 0.02
_TIMES_TO_BE_USUAL = 3


@dataclass(frozen=True)
class Stoppage:
    after: date
    days: int
    expected_records: float
    """In the silent days that the usual delay does not excuse."""


def newest_day(days: pl.LazyFrame, source: str, due: date) -> date | None:
    """The last day up to `due` that has a record. `days` is the loading's account of that name."""
    newest: date | None = records_by_day(days, source, due)["day"].last()  # type: ignore[assignment]
    return newest


def stoppage(
    days: pl.LazyFrame, source: str, due: date, nights: Iterable[tuple[date, date]] = ()
) -> Stoppage | None:
    """The silence up to `due`, if a live feed would have under one chance in 100,000 of it.

    `nights` has, for earlier runs, the day that was due and the newest that had a record then.
    """
    log = records_by_day(days, source, due)
    if log.is_empty():
        return None
    first: date = log["day"][0]
    last = _last_whole_day(days, source, due - timedelta(days=_usual_delay(log["day"], nights)))
    busy = (log["day"] - first).dt.total_days().to_numpy()
    counts = np.bincount(busy, log["records"].to_numpy(), (due - first).days + 1).astype(float)
    for end in busy[-_MOST_STRAY_DAYS:]:
        tail = np.arange(end + 1, (last - first).days + 1)
        if end + 1 < _FEWEST_DAYS or not tail.size:
            continue
        mean, empty = _by_weekday(counts[: end + 1])
        expected = mean[tail % 7].sum()
        silent = tail[counts[tail] == 0]
        log_chances = np.log(empty[silent % 7].clip(min=1e-300))
        year_ago = silent - 365
        holiday = (year_ago >= 0) & (counts[year_ago.clip(0)] == 0) & (empty[year_ago % 7] < 0.1)
        log_chances[np.flatnonzero(holiday)[:_LONGEST_HOLIDAY_DAYS]] = 0
        only_strays = counts[end + 1 :].sum() <= _STRAY_SHARE * expected
        if only_strays and log_chances.sum() < np.log(_TELLING_CHANCE):
            after = first + timedelta(days=int(end))
            return Stoppage(after, (due - after).days, float(expected))
    return None


def _by_weekday(counts: Floats) -> tuple[Floats, Floats]:
    """The mean count and the chance of an empty day, by the remainder of the day's place by 7.

    The counts are negative binomial, since failures come in bursts and the mean is an estimate.
    Where empty days have been commoner than that law allows, their own share is the chance.
    """
    means, chances = [], []
    for window in _WINDOWS_DAYS:
        first = counts.size - min(window, counts.size // 7 * 7)
        weeks = np.roll(counts[first:].reshape(-1, 7), first, axis=1)
        mean = weeks.mean(axis=0).clip(min=1e-12)
        excess = (weeks.var(axis=0, ddof=1) - mean).clip(min=0) / mean**2
        dispersion = excess + 1 / (mean * len(weeks))
        by_law = np.exp(-np.log1p(mean * dispersion) / dispersion)
        means.append(mean)
        chances.append(np.maximum(by_law, (weeks == 0).mean(axis=0)))
    return np.min(means, axis=0), np.max(chances, axis=0)


def _usual_delay(busy_days: pl.Series, nights: Iterable[tuple[date, date]]) -> int:
    """The longest wait for records that did come in the end, among those that have recurred.

    Weekly exports make it six days, and an outage or two make it no longer.
    """
    waits: dict[date, int] = {}
    for due, newest in nights:
        following = busy_days.search_sorted(newest, side="right")
        if following < busy_days.len():
            waits[newest] = max(waits.get(newest, 0), (due - busy_days[following]).days + 1)
    longest = sorted(waits.values(), reverse=True)
    return longest[_TIMES_TO_BE_USUAL - 1] if len(longest) >= _TIMES_TO_BE_USUAL else 0


def _last_whole_day(days: pl.LazyFrame, source: str, due: date) -> date:
    """A log dated by month owes nothing for a month that has not ended."""
    dated = days.filter(pl.col("source") == source, pl.col("day") <= due)
    precision = dated.sort("day", "records").select("precision").last().collect()["precision"]
    period = PERIOD_OF_PRECISION[precision[0] if precision.len() else "exact"]
    began: date = pl.Series([due + timedelta(days=1)]).dt.truncate(period)[0]
    return began - timedelta(days=1)
