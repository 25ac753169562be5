"""Rebuild the history of forecasts: refit as of earlier dates, then score them all."""

from datetime import date, timedelta
from pathlib import Path
from typing import Literal

from flows.databases.mirroring import mirror
from flows.home import Home
from flows.loading import load, locked
from flows.pipeline import (
    COMPUTING,
    PUBLISHING,
    STAGES,
    build_tables,
    clear_abandoned_runs,
    directly,
    started,
)
from flows.progress import track
from flows.settings import Settings, read_settings
from transforms import availability, backtest, forecasts, lives, plan, wear
from transforms.availability.outlook import AVAILABILITY_FORECAST
from transforms.history import Period
from warehouse.contracts import UserError
from warehouse.disk import system_errors

__all__ = ["Every", "backtest_dates", "rebuild_forecasts", "store_forecasts"]

Every = Literal["day", "week", "month", "quarter"]

# Fewer than two months show nothing of how the rate moves from one month to the next.
_LEAST_HISTORY = timedelta(days=56)
_FORECASTING = (
    *(builder for builder in lives.BUILDERS if lives.FORECAST_LAWS in builder.tables),
    *(builder for builder in availability.BUILDERS if AVAILABILITY_FORECAST in builder.tables),
    *(builder for builder in wear.BUILDERS if wear.WEAR_PATHS in builder.tables),
    *forecasts.BUILDERS,
    plan.budget_tables,
    *backtest.KEEPING,
)


def rebuild_forecasts(
    home: Home, first: date | None, last: date | None, every: Every, as_of: date | None = None
) -> tuple[date, list[date]]:
    """Store the forecasts that runs on past dates would have made, and publish `as_of` anew.

    Returns the date published, by default that of the newest record, and the dates refitted.
    """
    settings = read_settings(home)
    with locked(home):
        clear_abandoned_runs(home)
        snapshot = directly("load", load, home, settings)
        with started(home, settings, snapshot, as_of) as latest:
            dates = backtest_dates(latest.period, min(settings.horizons_days), first, last, every)
            _store(home, settings, snapshot, dates)
            for name, stage in STAGES.items():
                directly(name, stage, latest)
        mirror(home, settings)
    return latest.as_of, dates


def store_forecasts(home: Home, dates: list[date]) -> None:
    """Store the forecasts of these past dates for the next run to score, and publish nothing."""
    settings = read_settings(home)
    with locked(home):
        _store(home, settings, directly("load", load, home, settings), dates)


def _store(home: Home, settings: Settings, snapshot: Path, dates: list[date]) -> None:
    for day in track(dates, "Forecasts for past dates"):
        with started(home, settings, snapshot, day) as run, system_errors():
            COMPUTING["histories"](run)
            build_tables(run, _FORECASTING)
            PUBLISHING["keep forecasts"](run)


def backtest_dates(
    period: Period, horizon_days: int, first: date | None, last: date | None, every: Every
) -> list[date]:
    """The last day of each week, month or quarter in the range whose forecast has run its course.

    The range is by default all that the backtest's tables cover: the last three years.
    """
    if first and last and first > last:
        raise UserError(f"--from {first} is after --to {last}. Give the earlier date first.")
    earliest = max(
        period.starts.date() + _LEAST_HISTORY, period.cutoff.date() - backtest.SCORED_FOR
    )
    latest = period.cutoff.date() - timedelta(days=horizon_days + 1)
    end = min(last or latest, latest)
    start = max(first or date.min, earliest)
    days = (start + timedelta(days=step) for step in range((end - start).days + 1))
    if dates := [day for day in days if _closes(day, every)]:
        return dates
    if earliest > latest:
        raise UserError(
            f"The logs run from {period.starts:%Y-%m-%d} to {period.as_of}, which is too short for "
            f"a backtest. It needs {_LEAST_HISTORY.days} days to learn from and {horizon_days} to "
            "score. Load older logs, or wait for more."
        )
    raise UserError(
        f"No {every} ends within the dates asked for that can be scored. Those run from {earliest} "
        f"to {latest}: change --from, --to or --every."
    )


def _closes(day: date, every: Every) -> bool:
    following = day + timedelta(days=1)
    return {
        "day": True,
        "week": following.weekday() == 0,
        "month": following.day == 1,
        "quarter": following.day == 1 and following.month % 3 == 1,
    }[every]
