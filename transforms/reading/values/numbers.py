"""Numbers with either decimal mark, thousands separators and a unit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
import polars as pl

from transforms.reading.values.cells import Parsed, as_text, by_distinct_among, tidy_value, where
from transforms.reading.values.durations import HOURS_IN, hours_of

DecimalMark = Literal[".", ","]

_UNITS = {
    "km": "km|км|kм|кm",
    "km/day": "km|км|km/day|км/сут",
    "days": "days?|дн|дня|дней|день|сут|днів|діб",
    "person-hours": r"h|hours?|ч|час|год|чел\.?-ч|люд\.?-год",
    "money": "руб|р|грн|rub|uah|eur|usd|[₽₴€$£]",
    "degrees": "°",
}
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_POINT = r"^[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?(?:e[-+]?\d+)?$"
_COMMA = r"^[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:e[-+]?\d+)?$"


def _bare_numbers(cells: pl.Series, unit: str | None) -> pl.Series:
    """The text without its unit and without spaces or apostrophes between thousands."""
    text = tidy_value(cells).str.to_lowercase().str.replace("−", "-", literal=True)
    units = _UNITS.get(unit or "", "шт|pcs|mm|мм|°[cс]?")
    text = text.str.replace(rf"(\d) ?(?:{units})\.?$", "$1")
    if unit == "money":
        text = text.str.replace(r"^[₽₴€$£] ?(\d)", "$1")
    # Accounts write a credit with its sign last, or in brackets.
    text = text.str.replace(r"^(\d[\d .,]*)-$|^\((\d[\d .,]*)\)$", "-${1}${2}")
    spaced = text.str.contains(r"^[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?$").fill_null(False)
    return text.str.replace_all("[ '’]", "").zip_with(spaced, text)


@dataclass
class Marks:
    """What a column's cells say of its decimal mark."""

    shown: set[DecimalMark] = field(default_factory=set)
    """Marks that some cell can only be read with."""
    ambiguous: set[DecimalMark] = field(default_factory=set)
    """Marks that stand in some cell such as `1.234`."""

    def add(self, cells: pl.Series, unit: str | None) -> None:
        text = as_text(cells)
        bare = _bare_numbers(text.filter(text.str.contains("[.,]")).unique(), unit)
        point, comma = bare.str.contains(_POINT), bare.str.contains(_COMMA)
        either = bare.filter(bare.str.contains(_EITHER))
        only: dict[DecimalMark, pl.Series] = {".": point & ~comma, ",": comma & ~point}
        for mark, shows in only.items():
            if shows.any():
                self.shown.add(mark)
            if either.str.contains(mark, literal=True).any():
                self.ambiguous.add(mark)


def read_numbers(
    cells: pl.Series, column: str, unit: str | None, decide: Callable[[str], DecimalMark]
) -> Parsed:
    """`decide` gives the column's decimal mark, when shown a cell such as `1.234` that needs it."""
    reason = f"{column} is not a number"
    if isinstance(cells.dtype, pl.Duration) and unit in HOURS_IN:
        return Parsed(cells.dt.total_milliseconds() / (3_600_000 * HOURS_IN[unit]))
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        # By way of text, a single-precision 0.1 stays 0.1.
        exact = cells.cast(pl.String) if cells.dtype == pl.Float32 else cells
        values = exact.cast(pl.Float64).fill_nan(None)
        infinite = values.is_infinite().fill_null(False)
        return Parsed(values.set(infinite, None), where(infinite, reason))
    text = plain = as_text(cells)
    values = plain.cast(pl.Float64, strict=False)
    if values.null_count() > text.null_count():
        if unit == "km":
            plain = plain.str.strip_suffix(" км")
        values = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    unusual = text.is_not_null() & ~values.is_finite().fill_null(False)
    # Three decimals, their mark, and as many digits as the value has before them.
    size, length = np.abs(values.to_numpy()), plain.str.len_bytes().fill_null(0).to_numpy()
    fractional = (size < 1000) & (length > 4) & ((size < 10) | (length > 5))
    if len(rows := np.flatnonzero(fractional & ((size < 100) | (length > 6)))):
        unusual = unusual.scatter(rows[plain[rows].str.contains(_EITHER).to_numpy()], True)
    if not unusual.any():
        return Parsed(values)
    rest = by_distinct_among(text, unusual, partial(_of_any, unit=unit, decide=decide))
    return Parsed(rest["value"].zip_with(unusual, values), where(rest["unreadable"], reason))


def _of_any(
    distinct: pl.Series, unit: str | None, decide: Callable[[str], DecimalMark]
) -> pl.DataFrame:
    bare, number = _bare_numbers(distinct, unit), pl.col("bare")
    by_comma = number.str.contains(_COMMA) & ~number.str.contains(_POINT)
    for written in ".,":
        either = bare.str.contains(_EITHER) & bare.str.contains(written, literal=True)
        if either.any() and decide(distinct.filter(either).sort()[0]) == ",":
            by_comma |= pl.lit(either)
    value = (
        pl.when(by_comma)
        .then(number.str.replace_all(".", "", literal=True).str.replace(",", "."))
        .when(number.str.contains(_POINT))
        .then(number.str.replace_all(",", "", literal=True))
        .cast(pl.Float64, strict=False)
    )
    value = pl.when(value.is_finite()).then(value)
    if unit in HOURS_IN:
        value = value.fill_null(hours_of(distinct) / HOURS_IN[unit])
    unreadable = value.is_null() & number.is_not_null()
    return bare.to_frame("bare").select(value=value, unreadable=unreadable)
