"""How complete a log's last days are. Whatever counts recent events asks here."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.forecasting.delays import (
    LONGEST_DELAY_DAYS,
    completeness_from_entries,
    completeness_from_thinning,
)
from transforms.fleet import Fleet, once_per_fleet
from warehouse.contracts import SOURCES

LOGS = ("uncouplings", "repairs")
SETTLED_SHARE = 0.95
"""A day that is this complete is counted as it stands."""
_LEARNT_FROM_DAYS = 364
_LEAST_SHARE_KNOWN = 0.8
_QUIET_RECORDS = 5


@dataclass(frozen=True)
class Completeness:
    """Arrays run back from the last day before the cut-off. Earlier days are complete."""

    share: Floats
    records: Ints
    basis: str

    @property
    def unsettled_days(self) -> int:
        return int(np.sum(self.share < SETTLED_SHARE))

    def between(self, from_day: Floats, to_day: Floats) -> Floats:
        """The mean share over stretches of days, which count from the cut-off and are negative."""
        missing = np.append(0.0, np.cumsum(1 - self.share))
        early, late = np.interp([-from_day, -to_day], np.arange(missing.size), missing)
        return np.asarray(1 - (early - late) / (to_day - from_day)).clip(0, 1)


@once_per_fleet
def completeness(fleet: Fleet, source: str) -> Completeness:
    """From `recorded_at`, else from when records were first loaded, else from the counts."""
    days = min(_LEARNT_FROM_DAYS, (fleet.cutoff - fleet.history_starts).days)
    at, today = pl.col(SOURCES[source].dated_by or ""), fleet.cutoff.date()
    recent = at.is_between(fleet.cutoff - timedelta(days=days), fleet.cutoff, "left")

    def read(log: pl.LazyFrame, entered: str) -> pl.DataFrame:
        event, entry = ((t.dt.date() - today).dt.total_days() for t in (at, pl.col(entered)))
        exact = pl.col("precision") == "exact"
        return log.filter(recent).select(event=event, entry=entry, exact=exact).collect()

    log = read(fleet.source_or_empty(source), "recorded_at")
    counts = np.bincount(-1 - log.filter("exact")["event"].to_numpy(), minlength=days)

    def found(share: Floats | None, basis: str) -> Completeness:
        whole = np.ones(min(LONGEST_DELAY_DAYS, days))
        if share is not None:
            whole[: share.size] = share[: whole.size]
        return Completeness(whole, counts[: whole.size], basis)

    if counts.sum() < _LEAST_SHARE_KNOWN * log.height:
        return found(None, "not dated by day")
    if (share := _from_entries(log)) is not None:
        return found(share, "recorded_at")
    if source in fleet.first_loads:
        loads = read(fleet.first_loads[source], "first_loaded_at")
        if (share := _from_entries(loads)) is not None:
            return found(share, "first load")
    share = completeness_from_thinning(counts.astype(np.float64))
    return found(share, "no sign of delay" if share is None else "thinning")


def unsettled_days(fleet: Fleet) -> int:
    """The last days for which either log still lacks records."""
    return max(completeness(fleet, source).unsettled_days for source in LOGS)


def _from_entries(log: pl.DataFrame) -> Floats | None:
    # A mistyped year of entry must not pass for the log's latest news.
    entered = log.filter("exact", pl.col("entry") <= LONGEST_DELAY_DAYS)
    if entered.is_empty() or entered.height < _LEAST_SHARE_KNOWN * log.height:
        return None
    event, entry = entered["event"].to_numpy(), entered["entry"].to_numpy()
    if (by_lag := completeness_from_entries(event, entry)) is None:
        return None
    # Only the entries of records that this date sees tell how far the log has been written.
    written_to = int(entry.max())
    if written_to < 0 and -written_to * np.mean(np.bincount(event - event.min())) < _QUIET_RECORDS:
        # So short a silence is a lull. A log that comes the next morning has had that morning too.
        written_to = 0 if by_lag[1] >= SETTLED_SHARE else -1
    lag = np.arange(LONGEST_DELAY_DAYS) + 1 + written_to
    return np.asarray(np.interp(lag, np.arange(by_lag.size), by_lag, left=0.0, right=1.0))
