"""The recent days that capacity is measured on."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property

import polars as pl

from transforms.fleet import Fleet, LeftOutError, once_per_fleet

# Records dated only by month cannot be counted by day. With more of them, rates would be too low.
LEAST_DATED_SHARE = 0.95


@dataclass(frozen=True)
class Window:
    starts: datetime
    days: int
    outages: pl.LazyFrame
    """Those of the chosen kinds that reach into the window."""

    @cached_property
    def uncouplings_by_day(self) -> pl.DataFrame:
        """`cars` by `station_code` (null if none was written) and `day`, counted from 0."""
        uncouplings = self.outages.filter("uncoupled", pl.col("began_at") >= self.starts)
        if uncouplings.select(pl.col("exact").mean() < LEAST_DATED_SHARE).collect().item():
            raise LeftOutError("needs uncouplings dated by the day, not by the month")
        counts = (
            uncouplings.filter("exact")
            .group_by("station_code", day=(pl.col("began_at") - self.starts).dt.total_days())
            .agg(cars=pl.len().cast(pl.Int64))
            .sort("station_code", "day")
            .collect()
        )
        if counts["station_code"].null_count() == counts.height:
            raise LeftOutError(
                f"needs uncouplings of the last {self.days} days with a station_code"
            )
        return counts


@once_per_fleet
def recent_window(fleet: Fleet) -> Window:
    options = fleet.options.crews
    days = min(options.window_days, (fleet.cutoff - fleet.history_starts).days)
    starts = datetime.combine(fleet.cutoff.date() - timedelta(days=days), time())
    outages = fleet.outages.filter(
        pl.col("ended_at") >= starts, pl.col("repair_kind").is_in(list(options.repair_kinds))
    )
    return Window(starts, days, outages.drop("cohort", "cost", "seen_from").collect().lazy())
