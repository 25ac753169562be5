"""What was noticed in working out the current records, for `data_quality` to report."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import polars as pl

from warehouse.contracts import Source

Check = Literal[
    "counted_as_one",
    "counted_as_two",
    "versions_differ",
    "corrected_by_id",
    "taken_as_correction",
    "record_id_repeated",
    "record_id_reused",
    "replaced_by_period",
    "period_narrowed",
    "dropped_by_later_export",
    "near_twins",
    "in_two_files",
    "omitted_cars",
]

Describe = Callable[[pl.DataFrame], pl.DataFrame]
"""Adds to records the `example` by which a message names each."""


class Finding(NamedTuple):
    check: Check
    file: int
    earlier_file: int
    """The file whose records it concerns, which may be the same."""
    records: int
    example: str


def describer(source: Source, car_ids: pl.Series | None = None) -> Describe:
    """`car_ids` are by rank, for records that have a `car` in place of its id."""

    def describe(rows: pl.DataFrame) -> pl.DataFrame:
        names = [pl.col(source.key[0])] if source.key[0] in rows.columns else []
        if car_ids is not None and "car" in rows.columns:
            names.append(pl.lit(car_ids.gather(rows["car"])))
        example = pl.coalesce(names)
        if source.of_cars and len(source.key) > 1:
            example = pl.format("{} on {}", example, pl.col(source.key[1]).cast(pl.Date))
        return rows.with_columns(example=example)

    return describe


def found(check: Check, rows: pl.DataFrame, file: str, earlier_file: str) -> list[Finding]:
    """From records with an `example`, and two columns that number files."""
    by_files = rows.group_by(later=file, earlier=earlier_file).agg(pl.len(), pl.min("example"))
    return [Finding(check, *row) for row in by_files.iter_rows()]


def totalled(findings: Iterable[Finding]) -> list[Finding]:
    """One for each check and pair of files, in order."""
    totals: dict[tuple[object, ...], Finding] = {}
    for finding in sorted(findings, key=lambda finding: finding.example):
        first = totals.get(finding[:3], finding._replace(records=0))
        totals[finding[:3]] = first._replace(records=first.records + finding.records)
    return sorted(totals.values())
