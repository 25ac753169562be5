"""Putting a source's records together from the columns read, and finding their faults."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from transforms.reading.bad_cells import within_range, without_bad_cells
from transforms.reading.values import Parsed
from transforms.reading.values.cells import where
from transforms.reading.values.codes import NO_FAULT_CODE
from transforms.units import PERIOD_OF_PRECISION
from warehouse.contracts import Source
from warehouse.contracts.vocabulary import Precision

_FAULT_CODES = ("fault_code", "fault_code_2", "fault_code_3")
_IN_ORDER = (
    ("built_on", "retired_on"),
    ("built_on", "last_depot_repair_on"),
    ("built_on", "last_overhaul_on"),
    ("started_at", "released_at"),
    ("started_at", "ended_at"),
)
_DISPENSABLE = ("last_depot_repair_on", "last_overhaul_on")


@dataclass(frozen=True)
class Assembled:
    """A row for each row of the block, whether or not it is a sound record."""

    frame: pl.DataFrame
    faults: list[pl.Series]
    spoilt: list[pl.Series]
    """For each optional column with bad cells, the rows that have one."""
    doubts: dict[str, pl.Series]
    all_codes: pl.Series | None
    """Every fault code of each row, if some row has more than a record holds."""


def with_precision(times: Parsed, precision: Precision) -> Parsed:
    """Times that the settings declare to be no finer than this."""
    if precision == "exact":
        return replace(times, precision=None)
    declared = pl.repeat(precision, len(times.values), dtype=pl.String, eager=True)
    if times.precision is not None:
        declared = times.precision.replace("exact", precision)
    return replace(
        times, values=times.values.dt.truncate(PERIOD_OF_PRECISION[precision]), precision=declared
    )


def repair_start(columns: Mapping[str, Parsed], is_logged: bool) -> Parsed:
    """In a combined export, a repair with no start of its own starts at its uncoupling."""
    start, uncoupled = columns["started_at"], columns["uncoupled_at"]
    if not is_logged:
        return uncoupled
    borrows = ~start.filled & columns["released_at"].filled & uncoupled.values.is_not_null()
    if not borrows.any():
        return start
    return Parsed(
        uncoupled.values.zip_with(borrows, start.values),
        start.faults,
        {**start.doubts, "Released repairs with no start were started at the uncoupling.": borrows},
        _precision(uncoupled).zip_with(borrows, _precision(start)),
    )


def assemble(source: Source, read: Mapping[str, Parsed]) -> Assembled:
    columns, faults, spoilt = {}, [], []
    for column in source.columns:
        parsed = within_range(column, read[column.name])
        if column.nullable and parsed.faults is not None:
            spoilt.append(parsed.faults.is_not_null())
            parsed = without_bad_cells(column.name, parsed)
        columns[column.name] = parsed
        faults.append(parsed.faults)
    all_codes = None
    if "fault_code" in columns:
        codes, all_codes = _spread_codes([columns[name] for name in _FAULT_CODES])
        columns |= dict(zip(_FAULT_CODES, codes, strict=True))
    for column in source.columns:
        values = columns[column.name].values
        if not column.nullable and values.has_nulls():
            missing = values.is_null()
            if stand_in := dict(source.stand_ins).get(column.name):
                missing &= columns[stand_in].values.is_null()
            faults.append(where(missing, f"{column.name} is missing"))
    periods = {name: parsed for name, parsed in columns.items() if parsed.precision is not None}
    for name, parsed in periods.items():
        if name != source.dated_by:
            columns[name] = _as_instant(name, parsed)
    for earlier, later in _IN_ORDER:
        if earlier in columns and later in columns and read[later].values.count():
            columns[later], fault = _in_order(earlier, later, columns, read[later])
            if later in _DISPENSABLE and fault is not None:
                columns[later] = without_bad_cells(later, replace(columns[later], faults=fault))
            else:
                faults.append(fault)
    if source.name == "cars" and (undated := columns["built_on"].values.is_null()).any():
        unsplit = undated & columns["car_id"].values.str.contains("[,;|]").fill_null(False)
        faults.append(where(unsplit, "car_id holds a whole row, written with another separator"))
        if (undatable := read["built_on"].faults) is not None:
            # With no digit in its id either, the row is more likely a signature than a car.
            has_digit = columns["car_id"].values.str.contains(r"\d").fill_null(False)
            faults.append(undatable.set(has_digit, None))
    if source.name == "links":
        loop = columns["from_station_code"].values == columns["to_station_code"].values
        faults.append(where(loop, "the link joins a station to itself"))

    frame = pl.DataFrame(
        columns[column.name].values.cast(column.dtype, strict=False).alias(column.name)
        for column in source.columns
    )
    if source.dated_by:
        frame = frame.with_columns(precision=_precision(columns[source.dated_by]))
    doubts: dict[str, pl.Series] = {}
    for parsed in columns.values():
        for doubt, rows in parsed.doubts.items():
            doubts[doubt] = doubts[doubt] | rows if doubt in doubts else rows
    found = [fault for fault in faults if fault is not None and fault.count()]
    return Assembled(frame, found, spoilt, doubts, all_codes)


def with_further_codes(records: pl.DataFrame, all_codes: pl.Series) -> pl.DataFrame:
    """One more record of the same uncoupling for each further three codes."""
    codes, first = pl.col("codes"), pl.col("first")
    return (
        records.with_columns(codes=all_codes)
        .with_columns(first=pl.int_ranges(0, codes.list.len().clip(1), len(_FAULT_CODES)))
        .explode("first")
        .with_columns(
            pl.when(first == 0)
            .then(name)
            .otherwise(codes.list.get(first + place, null_on_oob=True))
            .alias(name)
            for place, name in enumerate(_FAULT_CODES)
        )
        .drop("codes", "first")
    )


def _precision(times: Parsed) -> pl.Series:
    if times.precision is not None:
        return times.precision
    return pl.repeat("exact", len(times.values), dtype=pl.String, eager=True)


def _spread_codes(columns: list[Parsed]) -> tuple[list[Parsed], pl.Series | None]:
    """Where a cell has several codes, those of its row fill the three columns in order."""
    values, all_codes = [parsed.values for parsed in columns], None
    if lists := [parsed.lists for parsed in columns if parsed.lists is not None]:
        several = pl.select(
            pl.any_horizontal(pl.lit(each).list.len() > 1 for each in lists)
        ).to_series()
        together = pl.concat_list(
            pl.lit(parsed.values if parsed.lists is None else parsed.lists) for parsed in columns
        )
        codes = pl.select(together.list.drop_nulls().list.unique(maintain_order=True)).to_series()
        values = [
            codes.list.get(place, null_on_oob=True).zip_with(several, own)
            for place, own in enumerate(values)
        ]
        all_codes = codes if (codes.list.len() > len(columns)).any() else None
    values[0] = values[0].fill_null(NO_FAULT_CODE)
    return [replace(each, values=own) for each, own in zip(columns, values, strict=True)], all_codes


def _period_end(times: Parsed) -> pl.Series:
    return times.values.dt.offset_by(_precision(times).replace_strict(PERIOD_OF_PRECISION))


def _as_instant(name: str, times: Parsed) -> Parsed:
    """A month or year in a column whose precision no record carries."""
    coarse = (_precision(times) != "exact") & times.values.is_not_null()
    if name == "released_at":
        # Any day chosen within the month would make up a repair time.
        values, doubt = times.values.set(coarse, None), "was read as not logged"
    else:
        middle = (times.values + (_period_end(times) - times.values) / 2).dt.truncate("1d")
        values, doubt = middle.zip_with(coarse, times.values), "was read as its middle"
    doubts = {**times.doubts, f"A month or year alone in {name} {doubt}.": coarse}
    return replace(times, values=values, doubts=doubts)


def _in_order(
    earlier: str, later: str, columns: Mapping[str, Parsed], as_read: Parsed
) -> tuple[Parsed, pl.Series | None]:
    """A later time written with no clock is not before a moment of its own day, month or year."""
    first, second = columns[earlier].values, columns[later]
    before = (second.values < first).fill_null(False)
    if not before.any():
        return second, None
    clockless = as_read.values == as_read.values.dt.truncate("1d")
    within = before & (clockless & (first < _period_end(as_read))).fill_null(False)
    doubt = f"{later} has no time of day and falls on the day of {earlier}; it was read as equal."
    second = replace(
        second,
        values=first.zip_with(within, second.values),
        doubts={**second.doubts, doubt: within & (_precision(as_read) == "exact")},
    )
    return second, where(before & ~within, f"{later} is before {earlier}")
