"""Every spelling of a date and time, taken apart into its fields."""

import polars as pl

from transforms.reading.aliases import fold, words_of
from transforms.reading.values.cells import tidy_value

OFFSET = r"(?P<offset>z|utc|gmt|[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)"
_DATE_AND_CLOCK = (
    r"^(?P<date>.*?)(?:(?:,? |t|_)(?P<hour>\d{1,2})[:.-](?P<minute>[0-5]\d)"
    r"(?:[:.-](?P<second>[0-5]\d)(?:[.,](?P<fraction>\d+))?)?"
    rf"(?: ?(?P<half>[ap])m)?(?: ?(?:utc|gmt)??{OFFSET})?)?$"
)
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"(?P<year>\d{4}|\d{2})"
_MONTH_NAME = r"(?P<name>\p{L}{3,})"
_GAP = r"[-./, ]*"
_DATES = {
    "year-month-day": rf"{_YEAR}[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)",
    "dotted": rf"(?P<first>\d\d?)\. ?(?P<middle>\d\d?)\. ?{_ANY_YEAR}\.?",
    "slashed": rf"(?P<first>\d\d?)/(?P<middle>\d\d?)/{_ANY_YEAR}",
    "dashed": rf"(?P<first>\d\d?)-(?P<middle>\d\d?)-{_ANY_YEAR}",
    "year alone": rf"{_YEAR}(?:[.,]0+)?",
    "Excel serial number": r"(?P<serial>[1-6]\d{4}(?:[.,]\d+)?)",
    "YYYYMMDD": rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:\.0)?",
    "year and month": rf"{_YEAR}[-./]?(?P<month>\d\d)",
    "month and year": rf"(?P<month>\d\d?)[-./]{_YEAR}",
    "day, month's name, year": rf"[«\"]?(?P<day>\d\d?)[»\"]?{_GAP}{_MONTH_NAME}{_GAP}{_ANY_YEAR}",
    "month's name, day, year": rf"{_MONTH_NAME}{_GAP}(?P<day>\d\d?),? {_YEAR}",
    "month's name and year": rf"{_MONTH_NAME}{_GAP}{_YEAR}",
    "month's name and short year": rf"{_MONTH_NAME}[-.](?P<year>\d\d)",
}
# Before 2001 they have twelve digits, as YYYYMMDDhhmm has, which never begins with 3 or more.
_EPOCH = r"^(?:(?P<bare>[12]\d{12}|[3-9]\d{8}000)|/date\((?P<wrapped>-?\d{1,13})(?:[+-]\d{4})?\)/)$"
_FIELDS = ("year", "month", "day", "first", "middle", "name", "serial")
_LAST_SHORT_YEAR = 2049


def take_apart(cells: pl.Series) -> pl.DataFrame:
    """Each cell's tidy `text`, the `spelling` that it has (null if none), and its fields.

    In `01/02/2024` the fields are `first` and `middle`, until the column's order is known.
    """
    text = tidy_value(cells).str.to_lowercase().str.replace(r"^(нет|немає|\. ?\.)$", "0")
    # Digits of other scripts would fit the patterns, and then fail to convert.
    plain = text.str.replace_all(r"[\d--0-9]", "?")
    plain = plain.str.replace(r"(\d) ?(?:года?|року|рік|г|р|p)\b\.?", "$1")
    plain = plain.str.replace(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)(z|[+-]\d+)?$", "$1 $2:$3:$4$5")
    plain = _without_epochs(plain)
    parts = plain.str.extract_groups(_DATE_AND_CLOCK).struct.unnest().with_columns(text=text)
    left, found = parts["date"].drop_nulls().unique(), []
    for spelling, pattern in _DATES.items():
        fits = left.str.contains(f"^{pattern}$")
        if fits.any():
            dates = left.filter(fits)
            fields = dates.str.extract_groups(f"^{pattern}$").struct.unnest()
            found.append(fields.with_columns(date=dates, spelling=pl.lit(spelling)))
            left = left.filter(~fits)
    none = pl.DataFrame(schema=dict.fromkeys(("date", "spelling", *_FIELDS), pl.String))
    dates_by_text = _as_numbers(pl.concat([none, *found], how="diagonal"))
    return parts.join(dates_by_text, on="date", how="left", maintain_order="left")


def _without_epochs(text: pl.Series) -> pl.Series:
    """Milliseconds since 1970 written out. Those of pandas are clock times, and .NET's are UTC."""
    found = text.str.extract_groups(_EPOCH).struct.unnest()
    count = found["bare"].fill_null(found["wrapped"]).cast(pl.Int64)
    if not count.count():
        return text
    spelt = count.cast(pl.Datetime("ms")).dt.to_string("%F %T%.3f")
    return (spelt + "z").zip_with(found["wrapped"].is_not_null(), spelt).fill_null(text)


def _as_numbers(dates: pl.DataFrame) -> pl.DataFrame:
    months = {name: words_of("month").get(fold(name)) for name in dates["name"].drop_nulls()}
    # A word that is no month must not leave the year standing alone.
    named = pl.col("name").replace({name: month or "0" for name, month in months.items()})
    year, short = pl.col("year").cast(pl.Int32), pl.col("year").str.len_bytes() == 2
    century = pl.when(year + 2000 <= _LAST_SHORT_YEAR).then(2000).otherwise(1900)
    return dates.with_columns(
        pl.col("day", "first", "middle").cast(pl.Int32),
        pl.col("serial").str.replace(",", ".").cast(pl.Float64),
        month=pl.coalesce("month", named).cast(pl.Int32),
        year=pl.when(short).then(year + century).otherwise(year),
        short_year=short,
    )
