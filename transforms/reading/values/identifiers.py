"""Identifiers, with what a spreadsheet did to them undone where that is certain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

import numpy as np
import polars as pl

from estimators.arrays import Bools, Ints
from transforms.reading.values.cells import (
    Parsed,
    as_text,
    tidy,
    tidy_value,
    where,
    without_repeats,
)
from warehouse.contracts.car_ids import with_marks

_CODE_AND_NAME = r"^(\d{3,})(?: |\s?[-–—:]\s)\D.*$|^\D.* \((\d{3,})\)$"
_EXPONENT = (
    r"^(?P<first>[1-9])(?:[.,](?P<rest>[0-9]+)[eE](?P<plus>\+)?|[eE]\+)(?P<power>[01]?[0-9])$"
)
_UNNUMBERED = r"(?i)^(?:\W+|б\W?н\W?|без номер[ау]|нет|немає|tb[acd]|unknown|pending|new)$"
_CONVINCING_SHARE = 0.8

_DIGITS = np.arange(10_000)[:, None] // 10 ** np.arange(4) % 10
_LUHN_SUM = _DIGITS[:, ::2].sum(1) + (2 * _DIGITS[:, 1::2] % 10 + _DIGITS[:, 1::2] // 5).sum(1)


def passes_luhn(numbers: Ints) -> Bools:
    total = _LUHN_SUM[numbers % 10_000] + _LUHN_SUM[numbers // 10_000 % 10_000]
    if numbers.max(initial=0) >= 10**8:
        total += _LUHN_SUM[numbers // 10**8 % 10_000]
    return np.asarray(total % 10 == 0)


def passes_station_check(numbers: Ints) -> Bools:
    """The digits weighted 1 to 5, modulo 11; if that gives 10, weighted 3 to 7; then 0."""
    digits = numbers[:, None] // 10 ** np.arange(5, 0, -1) % 10
    first, second = (digits @ np.arange(start, start + 5) % 11 for start in (1, 3))
    return np.asarray(np.where(first == 10, second % 10, first) == numbers % 10)


@dataclass(frozen=True)
class Numbering:
    """Numbers of fixed widths that end in a check digit, which a leading zero does not alter."""

    widths: tuple[int, ...]
    passes: Callable[[Ints], Bools]

    def checked(self, ids: pl.Series, missing_digits: int) -> tuple[pl.Series, pl.Series]:
        """Which ids are numbers so many digits short of a full width, and which of those pass."""
        lengths = ids.str.len_bytes()
        fits = reduce(or_, (lengths == width - missing_digits for width in self.widths))
        if not fits.any():
            return fits.fill_null(False), fits.fill_null(False)
        numbers = ids.cast(pl.Int64, strict=False)
        fits = (fits & (numbers >= 0)).fill_null(False)
        return fits, fits & pl.Series(self.passes(numbers.fill_null(0).to_numpy()))

    def lost_zeros(self, ids: pl.Series) -> bool:
        """Whether a column passes the check too well for its short ids to be anything else."""
        ids = ids.drop_nulls().unique()
        short, short_passing = (int(mask.sum()) for mask in self.checked(ids, 1))
        full_passing = int(self.checked(ids, 0)[1].sum())
        passing = short_passing + full_passing
        return (
            passing >= max(3 if full_passing else 6, _CONVINCING_SHARE * len(ids))
            and short_passing >= _CONVINCING_SHARE * short
        )

    def may_have_lost_zeros(self, ids: pl.Series) -> bool:
        """Whether most ids have the usual width, none with a zero first, and the rest one less."""
        lengths, usual = ids.str.len_bytes(), self.widths[0]
        return bool(
            lengths.is_between(usual - 1, usual).all()
            and 2 * (lengths == usual).sum() >= lengths.count()
            and not ids.str.starts_with("0").any()
        )


CAR_NUMBERS = Numbering((8, 12), passes_luhn)
STATION_CODES = Numbering((6,), passes_station_check)


def read_identifiers(cells: pl.Series, column: str) -> Parsed:
    text = as_text(cells)
    searched = text if column == "car_id" else without_repeats(text)
    if _are_whole_numbers(searched):
        return Parsed(text)
    if column != "part_code" and _are_whole_numbers(searched.str.strip_suffix(".0")):
        return Parsed(text.str.strip_suffix(".0"))
    if searched.str.contains(r"^[\w/-]*\d[\w/-]*$").all():
        return Parsed(text)
    # R writes NA for no value, but where an id is required it can as well be one.
    is_named_na = (tidy(text) == "NA").fill_null(False) & (column in ("car_id", "part_code"))
    text = tidy_value(text).set(is_named_na, "NA")
    # A part's code may well be 106.00 or 100.200.300.
    if column == "part_code":
        return Parsed(text.str.replace(r"^(\d{3,})\.0$", "$1"))
    text = text.str.replace(r"^(\d+)[.,]0+$", "$1")
    grouped = text.str.contains(r"^[1-9]\d{0,2}(?:(?: \d{3})+|(?:,\d{3})+|(?:\.\d{3}){2,})$")
    if grouped.any():
        text = text.str.replace_all(r"\D", "").zip_with(grouped.fill_null(False), text)
    if column not in ("car_id", "record_id"):
        text = text.str.replace(_CODE_AND_NAME, "${1}${2}")
    text, rounded = _without_exponents(text)
    spoilt = (rounded | text.str.contains(r"^#{2,}$|^#[\w/]+[!?]$|^#N/A$|^#Н/Д$")).fill_null(False)
    reason = f"{column} was spoilt by a spreadsheet: export that column as text"
    return Parsed(text.set(spoilt, None), where(spoilt, reason))


def lasting_ids(ids: pl.Series) -> pl.Series:
    """Records' ids without the padding that a spreadsheet drops, and none for the unnumbered."""
    odd = ids.str.contains(r"^0|^\D{0,12}$")
    if not odd.any():
        return ids
    unnumbered = ids.str.contains(_UNNUMBERED).fill_null(False)
    return ids.str.replace(r"^0+(\d+)$", "$1").set(unnumbered, None)


def with_reporting_marks(numbers: Parsed, cells: pl.Series, is_named: bool) -> Parsed:
    """Unless the settings name the column, only a mark's letters join, and only a short number."""
    marks = tidy_value(cells)
    if not is_named:
        belongs = marks.str.contains(r"^[A-Za-z]{2,4}$") & numbers.values.str.contains(
            r"^0*\d{1,7}$"
        )
        marks = marks.set(~belongs.fill_null(False), None)
    return replace(numbers, values=with_marks(marks, numbers.values))


def _are_whole_numbers(text: pl.Series) -> bool:
    return text.cast(pl.UInt64, strict=False).null_count() == text.null_count()


def _without_exponents(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """`5.6195050E7` written out, and which such ids were rounded and so are lost."""
    if not (scientific := text.str.contains(_EXPONENT)).any():
        return text, scientific
    parts = text.str.extract_groups(_EXPONENT).struct.unnest()
    digits = pl.col("first") + pl.col("rest").fill_null("")
    width = pl.col("power").cast(pl.Int64) + 1
    # Java, and any writer that keeps every digit of other ids, leaves out only trailing zeros.
    complete = digits.str.len_bytes() >= width
    like_java = pl.col("plus").is_null() & pl.col("rest").is_not_null()
    whole = digits.str.strip_chars_end("0").str.len_bytes() <= width
    kept = whole & (like_java | complete.any().over("power"))
    restored = parts.select(
        id=pl.when(kept).then(digits.str.pad_end(20, "0").str.head(width)).otherwise(text),
        rounded=~kept & scientific,
    )
    return restored["id"], restored["rounded"]
