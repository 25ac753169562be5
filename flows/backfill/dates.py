"""Which dates a backfill or a scheduled run is to publish."""

from calendar import monthrange
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from flows.settings import Settings
from warehouse.contracts import UserError

Every = Literal["day", "week", "month"]


def date_range(first: date, last: date, every: Every) -> list[date]:
    """The first date, and each step after it up to the last. A month's end steps to month ends."""
    if first > last:
        raise UserError(f"--from {first} is after --to {last}. Give the earlier date first.")
    if last > date.today():
        raise UserError(f"--to {last} is in the future. Give today's date or an earlier one.")
    if every != "month":
        steps = range(0, (last - first).days + 1, 7 if every == "week" else 1)
        return [first + timedelta(days=days) for days in steps]
    wanted_day = 31 if first.day == monthrange(first.year, first.month)[1] else first.day
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    dates = (
        date(year, month + 1, min(wanted_day, monthrange(year, month + 1)[1]))
        for year, month in (divmod(months_since_year_0, 12) for months_since_year_0 in months)
    )
    return [day for day in dates if day <= last]


def last_whole_day(moment: datetime, time_zone: str) -> date:
    """The last day that has ended at this moment, by the clocks of the named zone."""
    return moment.astimezone(ZoneInfo(time_zone)).date() - timedelta(days=1)


def missed_nights(published: Collection[date], tonight: date, settings: Settings) -> list[date]:
    """The recent dates before tonight's that are absent, though an earlier one is published."""
    limits = (settings.catch_up_nights, settings.keep_days, settings.thin_after_days)
    nights = min(days for days in limits if days is not None)
    nights = min(nights, (tonight - min(published, default=tonight)).days)
    recent = (tonight - timedelta(days=back) for back in range(nights, 0, -1))
    return [day for day in recent if day not in published]
