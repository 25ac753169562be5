"""Counts of the records, and sums of their hashes, by the day on which each fact became true.

The sum up to a date changes only if something that the date can see has changed. So tonight's
records leave past dates fresh, while a late record makes stale exactly the dates that it affects.
"""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

from warehouse.contracts import Source

DAYS_SCHEMA = pl.Schema(
    {"day": pl.Date(), "precision": pl.String(), "records": pl.Int64(), "digest": pl.Int64()}
)

# The column that dates a source's records, then those that come true later, each at its first.
_FACTS: dict[str, tuple[str, tuple[tuple[str, ...], ...]]] = {
    "cars": ("built_on", (("retired_on",), ("last_depot_repair_on",), ("last_overhaul_on",))),
    "uncouplings": ("uncoupled_at", ()),
    "repairs": ("started_at", (("released_at", "labour_hours", "cost"),)),
    "states": ("started_at", (("ended_at",),)),
    "mileage": ("read_on", ()),
    "measurements": ("measured_at", ()),
}
_ALWAYS = date(1, 1, 1)


def digest_by_day(source: Source, records: pl.DataFrame) -> pl.DataFrame:
    """`records` has the source's columns. Its `car_id` may be any lasting stand-in for the id."""
    if records.is_empty():
        return pl.DataFrame(schema=DAYS_SCHEMA)
    if not source.dated_by or records["precision"].eq_missing("exact").all():
        return _digest_by_day(source, records, "exact")
    alike = records.partition_by("precision")
    return pl.concat(_digest_by_day(source, rows, rows["precision"][0]) for rows in alike)


def _digest_by_day(source: Source, records: pl.DataFrame, precision: str | None) -> pl.DataFrame:
    dated_by, later = _FACTS.get(source.name, (None, ()))
    began = pl.col(dated_by).cast(pl.Date).fill_null(_ALWAYS) if dated_by else pl.lit(_ALWAYS)
    unseen = {"record_id", *(name for names in later for name in names)}
    opening = [name for name in records.columns if name not in unseen]

    def facts(day: pl.Expr, names: Iterable[str], seed: int, known: pl.Expr) -> pl.DataFrame:
        rows = records.select(day=day, hash=_row_hash(records, names).hash(seed), known=known)
        days = rows["day"].to_physical().to_numpy().astype(np.intp)
        days -= (first := days.min())
        counts = np.bincount(days)
        sums = np.zeros(len(counts), np.uint64)
        # 36 bits each leave room to add a hundred million hashes.
        np.add.at(sums, days, (rows["hash"].to_numpy() >> 28) * rows["known"].to_numpy())
        met = np.flatnonzero(counts)
        columns = [met + first, [precision] * len(met), counts[met] * (seed == 0), sums[met]]
        return pl.DataFrame(dict(zip(DAYS_SCHEMA, columns, strict=True))).cast(DAYS_SCHEMA)

    parts = [facts(began, opening, 0, pl.lit(True))]
    for seed, names in enumerate(later, start=1):
        if any(records[name].count() for name in names):
            day = pl.max_horizontal(began, pl.col(names[0]).cast(pl.Date))
            known = pl.any_horizontal(pl.col(names).is_not_null())
            parts.append(facts(day, (*source.key, *names), seed, known))
    return pl.concat(parts)


def _row_hash(records: pl.DataFrame, names: Iterable[str]) -> pl.Expr:
    """A blank cell adds nothing to it, so a column that no row fills costs nothing."""
    total = pl.lit(0, pl.UInt64)
    for place, name in enumerate(names):
        if filled := records[name].count():
            cell = pl.col(name).hash(place)
            total ^= cell if filled == records.height else cell * pl.col(name).is_not_null()
    return total


def negated(days: pl.DataFrame) -> pl.DataFrame:
    return days.with_columns(-pl.col("records", "digest"))


def total_by_day(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    days = pl.concat([pl.DataFrame(schema=DAYS_SCHEMA), *parts])
    totals = days.group_by("day", "precision").sum().sort("day", "precision")
    return totals.filter((pl.col("records") != 0) | (pl.col("digest") != 0))
