"""When each car is observed (rule 2), and which records fall within its life."""

from datetime import datetime

import polars as pl

from transforms.history.checks import counted
from transforms.history.order import of_car
from transforms.history.period import Period
from transforms.history.times import closes_run, opens_run, period_end, period_middle

WINDOW = ("built_at", "observed_from", "observed_until")

# Stands for an unknown build while a history is made, so that every record follows it.
_LONG_AGO = datetime(1800, 1, 1)
_SAME_KEY = ("car", "uncoupled_at", "fault_code")


def with_turns(uncouplings: pl.DataFrame) -> pl.DataFrame:
    """Like uncouplings that share a date are spread over it, or they would pass for one visit.

    Each is the `turn`-th, from 0, of so many `turns`.
    """
    tied = uncouplings.select(~opens_run(*_SAME_KEY) | ~closes_run(*_SAME_KEY)).to_series()
    alone = uncouplings.with_columns(turn=0, turns=1)
    if not tied.any():
        return alone
    at, alike = pl.col("uncoupled_at"), (*_SAME_KEY, "fault_code_2", "fault_code_3", "precision")
    by_day = (pl.col("precision") == "exact") & (at == at.dt.truncate("1d"))
    spread = (
        alone.filter(tied)
        .sort(*alike, "odometer_km", "record_id", "station_code")
        .with_columns(
            turn=pl.int_range(pl.len(), dtype=pl.Int32).over(alike),
            turns=pl.len().cast(pl.Int32).over(alike),
        )
        .with_columns(
            uncoupled_at=at
            + pl.duration(seconds=by_day * 86_400 * pl.col("turn") // pl.col("turns"))
        )
    )
    return pl.concat([alone.filter(~tied), spread]).sort(_SAME_KEY, maintain_order=True)


def observe(
    register: pl.DataFrame, uncouplings: pl.DataFrame, repairs: pl.DataFrame, period: Period
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The cars observed for any time, with their windows, and the counts of odd ones."""
    inexact = pl.col("precision") != "exact"
    logs = pl.concat(
        records.select("car", "precision", at=column, is_failure=records is uncouplings)
        for records, column in ((uncouplings, "uncoupled_at"), (repairs, "started_at"))
    )
    first_record = (
        of_car(register.filter(inexact), logs).group_by("car").agg(first_record_at=pl.min("at"))
    )
    # A failure that scraps its car falls on the day of the retirement, after that day's midnight.
    # Where that day stands for a month or a year, it may fall anywhere in the rest of it.
    retired = register.drop_nulls("retired_on").with_columns(gone_by=_end_of_retirement())
    day = pl.col("at").dt.date()
    last_record = (
        of_car(retired, logs, "retired_on", "gone_by")
        .filter(day >= pl.col("retired_on"), day < pl.col("gone_by"))
        .filter(pl.col("is_failure") | (day == pl.col("retired_on")))
        .group_by("car")
        .agg(last_record_at=(pl.col("at") + pl.duration(days=inexact.cast(pl.Int32))).max())
    )
    written = _midnight("built_on")
    # The first day of a year would add half a year of faultless running to every such car.
    built_at = pl.min_horizontal(period_middle(written), "first_record_at").clip(written)
    last = pl.col("last_record_at")
    # A car whose only day has a failure dated by day is observed for all of that day.
    whole_day = pl.duration(days=(last == pl.col("observed_from")).cast(pl.Int32))
    retired_at = pl.coalesce(last + whole_day, _midnight("retired_on"))
    cars = (
        register.join(first_record, on="car", how="left", maintain_order="left")
        .join(last_record, on="car", how="left", maintain_order="left")
        .with_columns(built_known=written.is_not_null())
        .with_columns(built_at=pl.when("built_known").then(built_at).otherwise(_LONG_AGO))
        .with_columns(
            observed_from=pl.max_horizontal("built_at", _midnight("observed_from"), period.starts)
        )
        .with_columns(
            observed_until=pl.min_horizontal(retired_at, period.cutoff),
            in_fleet=pl.col("retired_on").is_null(),
        )
        .filter(pl.col("observed_from") < pl.col("observed_until"))
    )
    checks = counted(
        cars_not_observed=register.height - cars.height,
        cars_built_on_inexact=cars.filter(inexact, "built_known").height,
        cars_without_build_date=(~cars["built_known"]).sum(),
    )
    return cars.drop("first_record_at", "last_record_at"), checks


def _end_of_retirement() -> pl.Expr:
    """The day after the period for which `retired_on` may stand.

    The reader puts a month or a year alone at its middle, and a spreadsheet a month at its 1st.
    """
    on, day = pl.col("retired_on"), pl.col("retired_on").dt.day()
    middle = on.dt.month_end().dt.day() // 2 + 1
    return (
        pl.when(on.dt.month() == 7, day == 2)
        .then(on.dt.truncate("1y").dt.offset_by("1y"))
        .when((day == 1) | (day == middle))
        .then(on.dt.month_start().dt.offset_by("1mo"))
        .otherwise(on.dt.offset_by("1d"))
    )


def with_plain_builds(cars: pl.DataFrame) -> pl.DataFrame:
    """For the history's readers, an unknown build stands at the start of observation."""
    return cars.with_columns(
        built_at=pl.when("built_known").then("built_at").otherwise("observed_from")
    )


def within_life(records: pl.DataFrame, cars: pl.DataFrame, dated_by: str) -> pl.DataFrame:
    """Records from the build to the retirement. One dated by month or year moves to its middle.

    The time as written is kept in `earliest_at`, and the end of its month or year in `latest_at`.
    """
    at = pl.col(dated_by)
    placed = of_car(cars, records, *WINDOW).with_columns(exact=pl.col("precision") == "exact")
    if placed["exact"].all():
        placed = placed.with_columns(earliest_at=at, latest_at=at)
        return placed.filter(at.is_between("built_at", "observed_until"))
    # A month cut short by the start or end of observation has its middle in what remains of it.
    overlaps_window = pl.col("latest_at") > pl.col("observed_from")
    first = pl.max_horizontal(at, pl.when(overlaps_window).then("observed_from"), "built_at")
    last = pl.min_horizontal("latest_at", "observed_until")
    share = (pl.col("turn") + 0.5) / pl.col("turns") if "turn" in records.columns else 0.5
    return (
        placed.with_columns(earliest_at=at, latest_at=period_end(at))
        .filter(pl.when("exact").then(first <= last).otherwise(first < last))
        .with_columns((first + (last - first) * share).alias(dated_by))
    )


def _midnight(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.Datetime("us"))
