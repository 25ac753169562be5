"""Which stored forecasts are ready to be scored, and counting what happened after each."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Ints
from transforms.builder import LeftOutError
from transforms.fleet import Fleet
from transforms.forecasts import PERIOD_END, PERIOD_START, day_of
from transforms.totals import again_as_whole_fleet
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import HORIZON_DAYS
from warehouse.contracts.vocabulary import WHOLE_FLEET

SCORED_FOR = timedelta(days=1096)
NONE_YET = (
    "no stored forecast has run its course yet; `wagonlife backtest` makes them for past dates"
)

MADE_ON = Column("made_on", "date", "The `as_of` of the run that made the forecast.")
FORECAST_PERIOD = (MADE_ON, HORIZON_DAYS, PERIOD_START, PERIOD_END)
COVERED = Column("covered", "bool", "Whether the outcome lay within the interval.")


def interval_score_column(unit: str) -> Column:
    meaning = "The interval's width, plus 20 times any distance by which it missed. Less is better."
    return Column("interval_score", "float64", meaning, unit)


def matured(fleet: Fleet, kept: Table, definition: pl.Expr) -> pl.DataFrame:
    """The forecasts whose horizon ran out in the last three years, under today's definitions."""
    if kept.name not in fleet.stored_forecasts:
        raise LeftOutError(NONE_YET)
    today = fleet.cutoff.date()
    # A column that an upgrade added is null in the forecasts stored before it.
    stored = pl.concat(
        [fleet.stored_forecasts[kept.name], kept.empty().lazy()], how="diagonal_relaxed"
    )
    rows = (
        stored.with_columns(period_end=pl.col("period_start") + pl.duration(days="horizon_days"))
        .filter(
            pl.col("period_end").is_between(today - SCORED_FOR, today),
            pl.col("period_start") >= fleet.history_starts.date(),
            pl.col("definition") == definition,
        )
        .drop("definition")
    )
    # Logs dated by month give every run in a month the same cut-off, and so the same forecast.
    dates = (
        rows.group_by("period_start", "horizon_days").agg(pl.col("made_on").min()).collect().lazy()
    )
    if "cohort" in kept.schema:
        start = pl.col("period_start")
        month = start.dt.truncate("1mo")
        dates = dates.with_columns(
            by_cohort=(start == start.min().over("horizon_days", month))
            | (start == start.max().over("horizon_days"))
        )
        rows = rows.join(dates.drop("period_start"), on=["made_on", "horizon_days"])
        rows = rows.filter(pl.col("by_cohort") | (pl.col("cohort") == WHOLE_FLEET))
    else:
        rows = rows.join(dates, on=["made_on", "horizon_days"], how="semi")
    ready = rows.collect()
    if ready.is_empty():
        raise LeftOutError(NONE_YET)
    return ready.with_columns(start_day=day_of("period_start", fleet.cutoff))


def with_count(
    forecasts: pl.DataFrame,
    name: str,
    things: pl.DataFrame,
    keys: Sequence[str],
    starts_after: pl.Expr,
    starts_by: pl.Expr,
) -> pl.DataFrame:
    """For each forecast, the number of `things` with its `keys` that fall to it.

    A thing falls to the forecasts whose `start_day` lies in (starts_after, starts_by]. Both bounds
    may use `horizon_days`. So one pass over the things serves every date.
    """
    coded = things.select(keys).unique()
    named = coded.cast(pl.String)
    groups = pl.concat([forecasts.select(keys), named]).unique()
    groups = again_as_whole_fleet(groups).unique().with_row_index("group")

    def group_of(rows: pl.DataFrame, among: pl.DataFrame = groups) -> Ints:
        found = rows.select(keys).join(among, on=keys, how="left", maintain_order="left")
        return found["group"].cast(pl.Int64).to_numpy()

    own_group = group_of(things, coded.with_columns(group=group_of(named)))
    fleet_group = group_of(groups.with_columns(cohort=pl.lit(WHOLE_FLEET)))
    counted = []
    for (days,), rows in forecasts.partition_by("horizon_days", as_dict=True).items():
        starts = rows["start_day"].unique().sort().to_numpy()
        bounds = things.with_columns(horizon_days=days).select(low=starts_after, high=starts_by)
        first, end = (np.searchsorted(starts, bound, "right") for bound in bounds.iter_columns())
        shape = (groups.height, starts.size + 1)
        opened, closed = (
            np.bincount(own_group * shape[1] + index, None, shape[0] * shape[1]).reshape(shape)
            for index in (first, np.maximum(first, end))
        )
        counts = np.cumsum(opened - closed, axis=1)
        np.add.at(counts, fleet_group, counts.copy())
        found = counts[group_of(rows), np.searchsorted(starts, rows["start_day"])]
        counted.append(rows.with_columns(pl.Series(name, found)))
    return pl.concat(counted)


def entered_day(fleet: Fleet) -> pl.LazyFrame:
    """A forecast is about the cars that were there when it was made."""
    return fleet.cars.select(
        "car",
        "cohort",
        entered_day=day_of("observed_from", fleet.cutoff),
        left_day=day_of("observed_until", fleet.cutoff),
    )
