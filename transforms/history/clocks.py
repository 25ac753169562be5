"""The clocks that age is read from (rule 6). Each gives a reading for any car at any time."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import polars as pl

from transforms.history.order import nearest
from transforms.history.times import MICROSECONDS_PER_DAY
from warehouse.contracts.vocabulary import REPAIR_KINDS

STATES_THAT_STOP_THE_CLOCK = [*REPAIR_KINDS, "storage"]


class Clock(Protocol):
    steps_per_unit: ClassVar[int]
    """How far the reading moves in one day or kilometre."""

    def read(self, moments: pl.DataFrame) -> pl.Series:
        """The reading for each row's `car` and `at`. Only differences within a car count."""

    def read_origin(self, moments: pl.DataFrame) -> pl.Series:
        """The reading from which age counts, for a part that was new at each moment."""
        return self.read(moments)


@dataclass(frozen=True)
class Calendar(Clock):
    """Readings are whole microseconds, so that equal ages are equal to the last bit."""

    steps_per_unit: ClassVar[int] = MICROSECONDS_PER_DAY

    def read(self, moments: pl.DataFrame) -> pl.Series:
        return moments["at"].cast(pl.Int64)


@dataclass(frozen=True)
class ServiceTime(Clock):
    """The calendar, less the stops. Before its observation a car counts as in service."""

    stops: pl.DataFrame
    steps_per_unit: ClassVar[int] = MICROSECONDS_PER_DAY

    @classmethod
    def along(cls, timeline: pl.DataFrame) -> "ServiceTime":
        length = (pl.col("ended_at") - pl.col("began_at")).dt.total_microseconds()
        stops = timeline.filter(pl.col("state").is_in(STATES_THAT_STOP_THE_CLOCK)).select(
            "car",
            since=pl.col("began_at").cast(pl.Int64),
            length=length,
            stopped_before=length.cum_sum().over("car") - length,
        )
        return cls(stops)

    def read(self, moments: pl.DataFrame) -> pl.Series:
        at = pl.col("at")
        stopped = pl.col("stopped_before") + (at - pl.col("since")).clip(
            upper_bound=pl.col("length")
        )
        latest = nearest(
            moments.with_columns(at.cast(pl.Int64)), "at", self.stops, "since", "before"
        )
        return latest.select(at - stopped.fill_null(0)).to_series()
