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
from transforms.availability.releases import milliseconds
from transforms.fleet import Fleet
from transforms.history.frames import STATE
from transforms.history.times import month_of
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
    events = _events(fleet, until)
    cohorts = pl.Series("cohort", [WHOLE_FLEET, *fleet.cohorts])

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


def _events(fleet: Fleet, until: datetime) -> pl.DataFrame:
    """Changes of state by month: how many, and the sum of their times since the month began."""
    timeline, month = fleet.timeline, month_of("at", fleet.history_starts, fleet.cutoff)
    # A stay follows its car's last one unless that ended the observation.
    arrivals = timeline.filter(pl.col("next_state").is_null().shift(1, fill_value=True)).select(
        "cohort", state=pl.lit(None, STATE), next_state="state", at="began_at"
    )
    changes = timeline.select("cohort", "state", "next_state", at="ended_at")
    return pl.concat(
        events.filter(pl.col("at") < until)
        .with_columns(month=month)
        .with_columns(into_month=milliseconds(pl.col("month").cast(pl.Datetime("us")), "at"))
        .group_by("cohort", "state", "next_state", "month")
        .agg(pl.sum("into_month"), count=pl.len().cast(pl.Int64))
        .cast({"cohort": pl.String, "state": pl.String, "next_state": pl.String})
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
