"""Numbers out of range, and what a bad cell costs where its column is optional."""

from dataclasses import replace

import polars as pl

from transforms.reading.values import Parsed
from transforms.reading.values.cells import where
from transforms.reading.values.times import OPEN_ENDINGS, WORDS_FOR_A_DATE
from warehouse.contracts import Column

_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "daily_km": (0, 5_000),
    "value": (-1e15, 1e15),
}
_LARGEST_NUMBER = 1e15


def within_range(column: Column, parsed: Parsed) -> Parsed:
    values = parsed.values
    if column.type not in ("float64", "int64") or not values.count():
        return parsed
    low, high = _RANGES.get(column.name, (0, _LARGEST_NUMBER))
    faults = [
        parsed.faults,
        where(values < low, f"{column.name} is {f'below {low:,.0f}' if low else 'negative'}"),
        where(values > high, f"{column.name} is above {high:,.0f}"),
    ]
    if column.type == "int64":
        faults.append(where(values != values.round(), f"{column.name} is not a whole number"))
    found = [pl.lit(fault) for fault in faults if fault is not None]
    return replace(parsed, faults=pl.select(pl.coalesce(found)).to_series()) if found else parsed


def without_bad_cells(name: str, parsed: Parsed) -> Parsed:
    """An optional column's faults cost their cells alone, and become warnings."""
    if parsed.faults is None or not parsed.faults.count():
        return replace(parsed, faults=None)
    reasons, fatal = parsed.faults, None
    if name in OPEN_ENDINGS:
        is_wordy = reasons.str.ends_with(WORDS_FOR_A_DATE).fill_null(False)
        reasons, fatal = reasons.set(~is_wordy, None), reasons.set(is_wordy, None)
    doubts = {
        f"{reason}. The cell was read as blank, and its record kept.": reasons.eq_missing(reason)
        for reason in reasons.drop_nulls().unique().sort()
    }
    values = parsed.values.set(reasons.is_not_null(), None)
    return replace(parsed, values=values, faults=fatal, doubts={**parsed.doubts, **doubts})
