"""When each car is observed (rule 2), and which records fall within its life."""

import polars as pl

from transforms.history.checks import counted
from transforms.history.order import of_car
from transforms.history.period import Period
from transforms.history.times import period_end, period_middle

WINDOW = ("built_at", "observed_from", "observed_until")


def observe(
    register: pl.DataFrame, uncouplings: pl.DataFrame, repairs: pl.DataFrame, period: Period
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The cars observed for any time, with their windows, and the counts of odd ones."""
    inexact = pl.col("precision") != "exact"
    first_record = (
        pl.concat(
            of_car(register.filter(inexact), records.select("car", at=column))
            for records, column in ((uncouplings, "uncoupled_at"), (repairs, "started_at"))
        )
        .group_by("car")
        .agg(first_record_at=pl.col("at").min())
    )
    written = _midnight("built_on")
    # The first day of a year would add half a year of faultless running to every such car.
    built_at = pl.min_horizontal(period_middle(written), "first_record_at").clip(written)
    cars = (
        register.join(first_record, on="car", how="left", maintain_order="left")
        .with_columns(built_at=built_at)
        .with_columns(
            observed_from=pl.max_horizontal("built_at", _midnight("observed_from"), period.starts),
            observed_until=pl.min_horizontal(_midnight("retired_on"), period.cutoff),
            in_fleet=pl.col("retired_on").is_null(),
        )
        .filter(pl.col("observed_from") < pl.col("observed_until"))
    )
    checks = counted(
        cars_not_observed=register.height - cars.height,
        cars_built_on_inexact=cars.filter(inexact).height,
    )
    return cars.drop("first_record_at"), checks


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
    return (
        placed.with_columns(earliest_at=at, latest_at=period_end(at))
        .filter(pl.when("exact").then(first <= last).otherwise(first < last))
        .with_columns((first + (last - first) / 2).alias(dated_by))
    )


def _midnight(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.Datetime("us"))
