"""Publishing many dates: a range of past ones, the stale ones, or the nights that were missed."""

from flows.backfill.dates import Every, date_range, last_whole_day, missed_nights
from flows.backfill.job import Backfilled, Workers, run_backfill, run_scheduled
from flows.backfill.staleness import stale_dates

__all__ = [
    "Backfilled",
    "Every",
    "Workers",
    "date_range",
    "last_whole_day",
    "missed_nights",
    "run_backfill",
    "run_scheduled",
    "stale_dates",
]
