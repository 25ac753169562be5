"""The km clock (rule 6), drawn through each car's odometer readings."""

from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from transforms.history.checks import counted
from transforms.history.clocks import Clock, ServiceTime
from transforms.history.order import nearest, of_car
from transforms.history.times import MICROSECONDS_PER_DAY, following, opens_run

# An odometer that shows less than this share of a life at the car's present pace began later.
_LEAST_LIFETIME_SHARE = 0.25
_FASTEST_KM_PER_DAY = 2_000
_FEWEST_DAYS_FOR_A_MEAN = 30


@dataclass(frozen=True)
class Odometer(Clock):
    """Straight lines between readings, over service time; the car's daily run beyond them."""

    service: ServiceTime
    knots: pl.DataFrame
    daily_km: pl.DataFrame
    """For each `car`: the register's figure, else the odometer's mean."""
    builds: pl.DataFrame
    """For each `car`: `built_at`, and `new_km`, the clock's reading when its odometer showed 0."""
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
        rates = _leading_up(
            cars.select("car", "built_at", "built_known", "observed_from", "daily_km")
            .join(measured, on="car", how="left", maintain_order="left")
            .with_columns(daily_km=pl.coalesce("daily_km", "measured")),
            steps.filter(opens_run("car")),
        )
        km = pl.when(~fell).then("km").otherwise(pl.col("days") * pl.col("daily_km"))
        knots = (
            steps.join(rates.select("car", "daily_km"), on="car", maintain_order="left")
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
            odometer_not_from_new=rates["began_later"].sum(),
            cars_without_km=rates["daily_km"].null_count(),
        )
        builds = rates.select(
            "car",
            since=pl.col("built_at").cast(pl.Int64),
            run_km=-pl.col("days_before") * pl.col("km_per_day"),
            km_per_day="km_per_day",
        )
        return cls(
            service,
            pl.concat([builds, knots]).sort("car", "since", maintain_order=True),
            rates.select("car", "daily_km"),
            rates.select("car", "built_at", "new_km"),
            checks,
        )

    def read(self, moments: pl.DataFrame) -> pl.Series:
        in_service = moments.select("car", at=self.service.read(moments))
        days = (pl.col("at") - pl.col("since")) / MICROSECONDS_PER_DAY
        reading = pl.col("run_km") + days * pl.col("km_per_day")
        return nearest(in_service, "at", self.knots, "since", "before").select(reading).to_series()

    def read_origin(self, moments: pl.DataFrame) -> pl.Series:
        builds = of_car(self.builds, moments, "built_at", "new_km")
        as_built = pl.when(pl.col("at") == pl.col("built_at")).then("new_km")
        return builds.select(as_built.fill_null(pl.lit(self.read(moments)))).to_series()


def _leading_up(cars: pl.DataFrame, first_readings: pl.DataFrame) -> pl.DataFrame:
    """The cars, with how each came to its first reading, at which the clock stands at 0.

    It ran `km_per_day` for `days_before`. If its odometer shows more than that, the rest was run
    before anything that the logs date, and only parts as old as the car have it behind them.
    """
    first = first_readings.select("car", "since", "routine", first_km="odometer_km")
    days, first_km, daily_km = pl.col("days_before"), pl.col("first_km"), pl.col("daily_km")
    since_build = (pl.col("since") - pl.col("built_at").cast(pl.Int64)) / MICROSECONDS_PER_DAY
    mean = pl.when(pl.col("built_known") & (days > 0)).then(first_km / days)
    # A lone reading at a failure would put only the cars that failed on this clock.
    lone = pl.col("routine") & (days >= _FEWEST_DAYS_FOR_A_MEAN) & (first_km > 0)
    from_new = pl.col("built_known") & (first_km >= _LEAST_LIFETIME_SHARE * days * daily_km)
    all_observed = (pl.col("observed_from") == pl.col("built_at")) & (mean <= _FASTEST_KM_PER_DAY)
    return (
        cars.join(first, on="car", how="left", maintain_order="left")
        .with_columns(days_before=since_build.fill_null(0))
        .with_columns(daily_km=daily_km.fill_null(pl.when(lone).then(mean)))
        .with_columns(
            km_per_day=pl.when(from_new & (all_observed | (mean < daily_km)))
            .then(mean)
            .otherwise(daily_km),
            new_km=pl.when(from_new).then(-first_km),
            began_later=pl.col("built_known") & ~from_new,
        )
    )
