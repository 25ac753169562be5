"""Lengths of time in a column of hours or days: `6:30`, `1 day, 12:00:00`, `6 ч 30 мин`."""

import polars as pl

from transforms.reading.values.cells import tidy_value

HOURS_IN = {"person-hours": 1, "days": 24}

_NUMBER = r"\d+(?:[.,]\d+)?"
_SPELLINGS = (
    r"^(?:(?P<days>\d+)(?: ?(?:days?|d),? |\.))?(?P<hours>\d+):(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?$",
    rf"^p?(?:(?P<days>{_NUMBER}) ?(?:d|days?|д|дн|сут)\.? ?)?t?"
    rf"(?:(?P<hours>{_NUMBER}) ?(?:h|hrs?|hours?|ч|час|год)\.? ?)?"
    rf"(?:(?P<minutes>{_NUMBER}) ?(?:m|mins?|мин|хв)\.? ?)?(?:(?P<seconds>{_NUMBER}) ?s)?$",
)


def hours_of(cells: pl.Series) -> pl.Series:
    """Null where a cell is no length of time."""
    text = tidy_value(cells).str.to_lowercase()
    per_hour = {"days": 1 / 24, "hours": 1, "minutes": 60, "seconds": 3600}
    fields = [
        pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False) / count
        for name, count in per_hour.items()
    ]
    total = pl.when(pl.any_horizontal(pl.all().is_not_null())).then(pl.sum_horizontal(fields))
    spelt = [text.str.extract_groups(form).struct.unnest().select(total) for form in _SPELLINGS]
    return pl.select(
        pl.coalesce(*(each.to_series() for each in spelt), _of_dates(text))
    ).to_series()


def _of_dates(text: pl.Series) -> pl.Expr:
    """A workbook gives a length of time as that long after its epoch."""
    early = text.str.extract(r"^((?:1899|190[04])-\d\d-\d\d \d\d:\d\d:\d\d)")
    moment = pl.lit(early.str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False))
    # Excel counts a 29 February 1900 that never was.
    epoch = (
        pl.when(moment.dt.year() == 1904)
        .then(pl.datetime(1904, 1, 1))
        .when(moment.is_between(pl.datetime(1899, 12, 31), pl.datetime(1900, 3, 1), closed="left"))
        .then(pl.datetime(1899, 12, 31))
        .otherwise(pl.datetime(1899, 12, 30))
    )
    return (moment - epoch).dt.total_seconds() / 3600
