"""The timelines boiled down to car-days, head counts and moves by cohort, month and state.

Times are summed as whole milliseconds, which is exact in any order and any batching.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from estimators.arrays import Floats, Ints
from estimators.availability import STATES
from transforms.fleet import Fleet
from transforms.history.times import opens_run
from transforms.units import MILLISECONDS_PER_DAY
from warehouse.contracts.vocabulary import WHOLE_FLEET


@dataclass(frozen=True)
class Ledger:
    """The first cohort is the whole fleet. The last month ends at the cut-off."""

    cohorts: pl.Series
    months: pl.Series
    days: Floats
    """Car-days spent in each state: (cohorts, months, states)."""
    cars: Floats
    """Cars in each state as the month ends: (cohorts, months, states)."""
    moves: Floats
    """Transitions in all: (cohorts, from, to)."""

    @property
    def exposure(self) -> Floats:
        return np.asarray(self.days.sum(axis=1))

    @property
    def today(self) -> Floats:
        return self.cars[:, -1]

    def frame(self, *axes: pl.Series, **columns: ArrayLike) -> pl.DataFrame:
        """A row for each cohort and each value of the further axes, from arrays of that shape."""
        keys = self.cohorts.to_frame()
        for axis in axes:
            keys = keys.join(axis.to_frame(), how="cross", maintain_order="left_right")
        shape = (len(self.cohorts), *map(len, axes))
        return keys.with_columns(
            pl.Series(name, np.broadcast_to(values, shape).ravel())
            for name, values in columns.items()
        )


def state_axis(name: str = "state") -> pl.Series:
    return pl.Series(name, STATES)


def read_ledger(fleet: Fleet, until: datetime | None = None) -> Ledger:
    """Time after `until` is left out, but the cohorts and months are the cut-off's."""
    until = until or fleet.cutoff
    first_month = fleet.history_starts.date().replace(day=1)
    last_day = (fleet.cutoff - timedelta(microseconds=1)).date()
    months = pl.date_range(first_month, last_day, "1mo", eager=True).alias("month")
    events = pl.concat(_events(batch.timeline, fleet.cutoff, until) for batch in fleet.batches)
    cohorts = pl.Series("cohort", [WHOLE_FLEET, *events["cohort"].unique().sort()])

    # An extra state stands for being unobserved, which cars come from and retire to.
    outside = len(STATES)
    cohort = _positions(events["cohort"], cohorts)
    month = _positions(events["month"], months)
    origin, target = (
        _positions(events[name], state_axis(), outside) for name in ("state", "next_state")
    )

    def net_inflow(values: pl.Series) -> Ints:
        total = np.zeros((len(cohorts), len(months), outside + 1), dtype=np.int64)
        np.add.at(total, (cohort, month, target), values.to_numpy())
        np.subtract.at(total, (cohort, month, origin), values.to_numpy())
        total[0] = total.sum(axis=0)
        return total[..., :outside]

    # Count each car for the whole month in its last state, then hand back the time before it came.
    cars = net_inflow(events["count"]).cumsum(axis=1)
    time = cars * _month_lengths(months, until)[:, None] - net_inflow(events["into_month"])

    moves = np.zeros((len(cohorts), outside + 1, outside + 1))
    np.add.at(moves, (cohort, origin, target), events["count"].to_numpy())
    moves[0] = moves.sum(axis=0)
    return Ledger(
        cohorts=cohorts,
        months=months,
        days=time / MILLISECONDS_PER_DAY,
        cars=cars.astype(float),
        moves=moves[:, :outside, :outside],
    )


def _events(timeline: pl.LazyFrame, cutoff: datetime, until: datetime) -> pl.DataFrame:
    """Changes of state by month: how many, and the sum of their times since the month began."""
    arrivals = timeline.filter(opens_run("car")).select(
        "cohort",
        state=pl.lit(None, pl.String),
        next_state=pl.col("state").cast(pl.String),
        at="began_at",
    )
    changes = timeline.filter(pl.col("ended_at") < cutoff).select(
        "cohort", "state", "next_state", at="ended_at"
    )
    month = pl.col("at").dt.truncate("1mo")
    return pl.concat(
        events.with_columns(month=month, counts=pl.col("at") < until)
        .group_by("cohort", "state", "next_state", "month")
        .agg(
            count=pl.sum("counts").cast(pl.Int64),
            into_month=(pl.col("at") - pl.col("month"))
            .dt.total_milliseconds()
            .filter("counts")
            .sum(),
        )
        .cast({"cohort": pl.String, "state": pl.String, "next_state": pl.String, "month": pl.Date})
        .collect(engine="streaming")
        for events in (arrivals, changes)
    )


def _positions(values: pl.Series, among: pl.Series, missing: int = -1) -> Ints:
    places = values.replace_strict(among, range(len(among)), default=missing, return_dtype=pl.Int64)
    return places.to_numpy()


def _month_lengths(months: pl.Series, cutoff: datetime) -> Ints:
    starts: list[date] = months.to_list()
    edges = np.array([*starts, cutoff], dtype="datetime64[ms]")
    return np.asarray(np.diff(np.minimum(edges, edges[-1])), dtype=np.int64)
