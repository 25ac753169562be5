"""What reading any column has in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import cast

import polars as pl

_CELLS_TRIED = 1_000
_NULL_MARKS = ["", "NULL", "null", "(null)", "\\N"]
# Among names and models these could be meant; among numbers, dates and codes they cannot.
_NO_VALUE_WORDS = ["null", "none", "nan", "nat", "na", "<na>", "n/a", "н/д", "-", "--", "–", "—"]


@dataclass(frozen=True)
class Parsed:
    """A column's values, null where the cell is blank or cannot be read."""

    values: pl.Series
    faults: pl.Series | None = None
    """Why a cell cannot be read; null for those that can."""
    doubts: Mapping[str, pl.Series] = field(default_factory=dict)
    """Warnings, each with the rows that it concerns."""
    precision: pl.Series | None = None
    """Of times, unless all are exact."""
    lists: pl.Series | None = None
    """Of fault codes, all those of each cell, if any cell holds several."""

    @property
    def filled(self) -> pl.Series:
        known = self.values.is_not_null()
        return known if self.faults is None else known | self.faults.is_not_null()


def as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if cells.dtype.is_nested():
        wrapped = cells.alias("v").to_frame().to_struct().struct.json_encode()
        return wrapped.str.strip_prefix('{"v":').str.strip_suffix("}").replace("null", None)
    if isinstance(cells.dtype, pl.Datetime | pl.Duration):
        spelt = cells.dt.to_string().str.replace(r"\.0+$", "")
        return spelt.str.strip_suffix(" 00:00:00")
    return cells.cast(pl.String)


def tidy(cells: pl.Series) -> pl.Series:
    """Text with single plain spaces between its words, and null where there is none."""
    text = as_text(cells)
    searched = without_repeats(text)
    if searched.str.contains(r"[^\S ]|  |^ | $|[\p{Cf}\p{Cc}\p{Mn}]").any():
        text = text.str.replace_all(r"[\s\p{Cc}]+", " ").str.replace_all(r"\p{Cf}", "")
        text = text.str.strip_chars().str.normalize("NFC")
    elif not searched.is_in(_NULL_MARKS).any():
        return text
    return text.set(text.is_in(_NULL_MARKS), None)


def without_repeats(text: pl.Series) -> pl.Series:
    """Every text of a column at least once. Most long columns repeat a few, and so shrink."""
    repeats = len(text) > 10 * _CELLS_TRIED and 4 * text[:_CELLS_TRIED].n_unique() < _CELLS_TRIED
    return text.unique() if repeats else text


def tidy_value(cells: pl.Series) -> pl.Series:
    """Tidy text without a spreadsheet's guards, and null for the words that mean no value."""
    text = tidy(cells).str.replace(r'^="(.*)"$', "$1").str.replace(r"^'(\d)", "$1")
    return text.set(text.str.to_lowercase().is_in(["", *_NO_VALUE_WORDS]), None)


def comparable(cells: pl.Series) -> pl.Series:
    """The form in which a cell is compared with a value in the settings."""
    text = tidy(cells).fill_null("").str.to_lowercase()
    return text.str.replace(r"^(\d+)[.,]0+$", "$1")


def by_distinct(text: pl.Series, read: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """A row for each cell, although `read` sees a text that is often repeated only once."""
    if text.null_count() == len(text):
        return _gathered(read(text.head(1).fill_null("")), text.is_not_null().cast(pl.UInt32))
    categories = pl.Categories.random()
    coded = text.cast(pl.Categorical(categories))
    numbers = coded.to_physical()
    count = cast(int, numbers.max()) + 1
    if 2 * (count + text.has_nulls()) > len(text):
        return read(text.fill_null(""))
    distinct = categories.to_series()[:count].fill_null("")
    if text.has_nulls():
        distinct, numbers = distinct.extend_constant("", 1), numbers.fill_null(count)
    return _gathered(read(distinct.alias(text.name)), numbers)


def _gathered(rows: pl.DataFrame, places: pl.Series) -> pl.DataFrame:
    return pl.DataFrame(
        column.gather(places) if column.count() else column.clear(len(places)) for column in rows
    )


def by_distinct_among(
    text: pl.Series, rows: pl.Series, read: Callable[[pl.Series], pl.DataFrame]
) -> pl.DataFrame:
    """As `by_distinct` for these rows, and null for the others."""
    position = pl.when(rows).then(rows.cum_sum() - 1)
    return by_distinct(text.filter(rows), read).select(pl.all().gather(position))


def where(rows: pl.Series, reason: str) -> pl.Series | None:
    return pl.select(pl.when(rows).then(pl.lit(reason))).to_series() if rows.any() else None
