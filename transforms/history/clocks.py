"""The clocks that age is read from (rule 6). Each gives a reading for any car at any time."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import polars as pl

from transforms.history.checks import counted
from transforms.history.order import nearest
from transforms.history.times import MICROSECONDS_PER_DAY, days_between, following, opens_run
from warehouse.contracts.vocabulary import REPAIR_KINDS

_STATES_THAT_STOP_THE_CLOCK = [*REPAIR_KINDS, "storage"]


class Clock(Protocol):
    steps_per_unit: ClassVar[int]
    """How far the reading moves in one day or kilometre."""

    def read(self, moments: pl.DataFrame) -> pl.Series:
        """The reading for each row's `car` and `at`. Only differences within a car count."""


@dataclass(frozen=True)
class Calendar:
    """Readings are whole microseconds, so that equal ages are equal to the last bit."""

    steps_per_unit: ClassVar[int] = MICROSECONDS_PER_DAY

    def read(self, moments: pl.DataFrame) -> pl.Series:
        return moments["at"].cast(pl.Int64)


@dataclass(frozen=True)
class ServiceTime:
    """The calendar, less the stops. Before its observation a car counts as in service."""

    stops: pl.DataFrame
    steps_per_unit: ClassVar[int] = MICROSECONDS_PER_DAY

    @classmethod
    def along(cls, timeline: pl.DataFrame) -> "ServiceTime":
        length = (pl.col("ended_at") - pl.col("began_at")).dt.total_microseconds()
        stops = timeline.filter(pl.col("state").is_in(_STATES_THAT_STOP_THE_CLOCK)).select(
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


@dataclass(frozen=True)
class Odometer:
    """Straight lines between readings, over service time; the car's daily run beyond them."""

    service: ServiceTime
    knots: pl.DataFrame
    daily_km: pl.DataFrame
    """For each `car`: the register's figure, else the odometer's mean."""
    checks: pl.DataFrame
    steps_per_unit: ClassVar[int] = 1

    @classmethod
    def through(
        cls, readings: pl.DataFrame, cars: pl.DataFrame, service: ServiceTime
    ) -> "Odometer":
        steps = (
            readings.sort("car", "at", "odometer_km")
            .pipe(lambda frame: frame.with_columns(since=service.read(frame)))
            .filter(opens_run("car", "since"))
            .with_columns(
                days=(following("since", "car") - pl.col("since")) / MICROSECONDS_PER_DAY,
                km=following("odometer_km", "car") - pl.col("odometer_km"),
            )
        )
        fell = pl.col("km") < 0
        # Running sums add in one order, whatever the threads do.
        measured = (
            steps.filter(~fell)
            .select("car", pl.col("km", "days").cum_sum().over("car"))
            .unique("car", keep="last")
            .select("car", measured=pl.col("km") / pl.col("days"))
        )
        rates = cars.join(measured, on="car", how="left", maintain_order="left").select(
            "car", "built_at", daily_km=pl.coalesce("daily_km", "measured")
        )
        km = pl.when(~fell).then("km").otherwise(pl.col("days") * pl.col("daily_km"))
        knots = (
            steps.join(rates, on="car", maintain_order="left")
            .with_columns(km=km)
            .select(
                "car",
                "since",
                run_km=pl.col("km").shift(1).fill_null(0).cum_sum().over("car"),
                km_per_day=pl.coalesce(pl.col("km") / pl.col("days"), "daily_km"),
            )
        )
        checks = counted(
            odometer_fell=steps.filter(fell).height,
            cars_without_km=rates["daily_km"].null_count(),
        )
        return cls(service, _from_the_build(knots, rates), rates.drop("built_at"), checks)

    def read(self, moments: pl.DataFrame) -> pl.Series:
        in_service = moments.select("car", at=self.service.read(moments))
        days = (pl.col("at") - pl.col("since")) / MICROSECONDS_PER_DAY
        reading = pl.col("run_km") + days * pl.col("km_per_day")
        return nearest(in_service, "at", self.knots, "since", "before").select(reading).to_series()


def _from_the_build(knots: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """A knot at the build, from which the daily run leads up to the first reading, at 0 km."""
    first = knots.filter(opens_run("car")).select("car", first_read_at=pl.col("since"))
    days_before = days_between(pl.col("first_read_at").cast(pl.Datetime("us")), "built_at")
    builds = rates.join(first, on="car", how="left").select(
        "car",
        since=pl.col("built_at").cast(pl.Int64),
        run_km=days_before.fill_null(0) * pl.col("daily_km"),
        km_per_day="daily_km",
    )
    return pl.concat([builds, knots]).sort("car", "since", maintain_order=True)
