"""Times of day that stand in a column of their own, beside their dates."""

from dataclasses import replace

import polars as pl

from transforms.reading.values.cells import Parsed, as_text, by_distinct, tidy_value

# A workbook gives a time alone the date of its epoch.
_EPOCH = r"^(?:1899-12-3[01]|19(?:00|04|70)-01-01)"
_CLOCK = (
    r"^(?P<hour>[01]?\d|2[0-3])[:.h-](?P<minute>[0-5]\d)(?:[:.-](?P<second>[0-5]\d)(?:\.\d+)?)?"
    r"(?: ?(?P<half>[ap])m)?$"
)


def with_clock(dates: Parsed, cells: pl.Series, column: str) -> Parsed:
    """Each date that has no time of its own, at the time that its row's cell gives."""
    clocks = by_distinct(as_text(cells), _of_clocks)
    bare = (dates.values == dates.values.dt.truncate("1d")).fill_null(False)
    if dates.precision is not None:
        bare &= dates.precision == "exact"
    timed = dates.values + clocks["since_midnight"]
    doubt = f"The time of day beside {column} could not be read, so its date stands alone."
    return replace(
        dates,
        values=timed.zip_with(bare & timed.is_not_null(), dates.values),
        doubts={**dates.doubts, doubt: bare & clocks["unreadable"]},
    )


def _of_clocks(distinct: pl.Series) -> pl.DataFrame:
    text = tidy_value(distinct).str.to_lowercase().str.replace_all(r"[\d--0-9]", "?")
    text = text.str.replace(f"{_EPOCH}$", "0:00").str.replace(f"{_EPOCH}[ t]", "")
    text = text.str.replace(r"^(\d?\d)(\d\d)(\d\d)$", "$1:$2:$3")
    text = text.str.replace(r"^(\d?\d)(\d\d)$", "$1:$2")
    # A spreadsheet's time with no format is a share of the day.
    share = text.str.extract(r"^0[.,](\d{3,})$")
    seconds = (("0." + share).cast(pl.Float64) * 86_400).round().cast(pl.Int64)
    hour, minute, second = (pl.col(part).cast(pl.Int64) for part in ("hour", "minute", "second"))
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    clock = pl.duration(hours=hour, minutes=minute, seconds=second.fill_null(0), time_unit="us")
    clock = clock.fill_null(pl.duration(seconds=pl.lit(seconds), time_unit="us"))
    parts = text.str.extract_groups(_CLOCK).struct.unnest()
    return parts.select(since_midnight=clock, unreadable=clock.is_null() & text.is_not_null())
