"""Expressions on times, and on rows that are in order of car and time."""

from datetime import datetime

import polars as pl

MICROSECONDS_PER_DAY = 86_400_000_000


def days_between(start: pl.Expr | str, end: pl.Expr | str) -> pl.Expr:
    start, end = (pl.col(at) if isinstance(at, str) else at for at in (start, end))
    return (end - start).dt.total_microseconds() / MICROSECONDS_PER_DAY


def day_of(column: str | pl.Expr, cutoff: datetime) -> pl.Expr:
    """In days from the cut-off: negative in the past."""
    at = pl.col(column) if isinstance(column, str) else column
    return days_between(pl.lit(cutoff), at.cast(pl.Datetime("us")))


def month_of(at: str | pl.Expr, earliest: datetime, latest: datetime) -> pl.Expr:
    """The first day of each time's month, from a table: far quicker than the calendar's sums."""
    days = pl.date_range(earliest.date(), latest.date(), eager=True)
    day = (pl.col(at) if isinstance(at, str) else at).dt.date().to_physical()
    return pl.lit(days.dt.month_start()).gather(day - days.to_physical()[0])


def period_end(start: pl.Expr) -> pl.Expr:
    """When the month or year that `precision` names is over. An exact time is its own end."""
    steps = {"exact": "0d", "month": "1mo", "year": "1y"}
    return start.dt.offset_by(pl.col("precision").replace_strict(steps, return_dtype=pl.String))


def period_middle(start: pl.Expr) -> pl.Expr:
    return start + (period_end(start) - start) / 2


def opens_run(*keys: str) -> pl.Expr:
    """Whether a row differs from the one before it in any key."""
    return pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift(1)) for key in keys)


def closes_run(*keys: str) -> pl.Expr:
    """Whether a row differs from the one after it in any key."""
    return pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift(-1)) for key in keys)


def following(column: str, *keys: str) -> pl.Expr:
    """The next row's value, or null where the keys change. Far cheaper than a window."""
    return pl.when(~closes_run(*keys)).then(pl.col(column).shift(-1))
