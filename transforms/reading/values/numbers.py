"""Numbers with either decimal mark, thousands separators and a unit."""

from collections.abc import Callable
from typing import Literal

import polars as pl

from transforms.reading.values.cells import Parsed, as_text, by_distinct, tidy_value, where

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


def bare_numbers(cells: pl.Series, unit: str | None) -> pl.Series:
    """The text without its unit and without spaces or apostrophes between thousands."""
    text = tidy_value(cells).str.to_lowercase().str.replace("−", "-", literal=True)
    units = _UNITS.get(unit or "", "шт|pcs")
    text = text.str.replace(rf"(\d) ?(?:{units})\.?$", "$1")
    if unit == "money":
        text = text.str.replace(r"^[₽₴€$£] ?(\d)", "$1")
    spaced = text.str.contains(r"^[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?$").fill_null(False)
    return text.str.replace_all("[ '’]", "").zip_with(spaced, text)


def marks_shown(bare: pl.Series) -> set[DecimalMark]:
    """The decimal marks that some of these numbers can only be read with."""
    point, comma = bare.str.contains(_POINT), bare.str.contains(_COMMA)
    only: dict[DecimalMark, pl.Series] = {".": point & ~comma, ",": comma & ~point}
    return {mark for mark, shown in only.items() if shown.any()}


def read_numbers(
    cells: pl.Series, column: str, unit: str | None, decide: Callable[[str], DecimalMark]
) -> Parsed:
    """`decide` gives the column's decimal mark, when shown a cell such as `1.234` that needs it."""
    reason = f"{column} is not a number"
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        # By way of text, a single-precision 0.1 stays 0.1.
        exact = cells.cast(pl.String) if cells.dtype == pl.Float32 else cells
        values = exact.cast(pl.Float64).fill_nan(None)
        infinite = values.is_infinite().fill_null(False)
        return Parsed(values.set(infinite, None), where(infinite, reason))
    text = as_text(cells)
    values = text.cast(pl.Float64, strict=False)
    if values.null_count() == text.null_count() and values.is_finite().all():
        small = text.filter(values.abs() < 1000)
        either = small.filter(small.str.contains(_EITHER))
        if either.is_empty() or decide(either[0]) == ".":
            return Parsed(values)

    def read(distinct: pl.Series) -> pl.DataFrame:
        bare = bare_numbers(distinct, unit)
        number = pl.col("bare")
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
        return bare.to_frame("bare").select(value=value, bad=value.is_null() & number.is_not_null())

    numbers = by_distinct(text, read)
    return Parsed(numbers["value"], where(numbers["bad"], reason))
